"""Checkpoints for loops that run without the GIL."""

from libc.stdint cimport int64_t


cdef inline int pace(int64_t* work, int64_t more) except -1 nogil:
    """Count steps of a few nanoseconds each, and reach a checkpoint every two million."""
    work[0] += more
    if work[0] > 2_000_000:
        work[0] = 0
        with gil:
            from pcodec._work import checkpoint
            checkpoint()
    return 0
