"""Checkpoints for loops that run without the GIL."""

from libc.stdint cimport int64_t


cdef inline int reach_checkpoint() except -1 with gil:
    # A function of its own, since one that holds Python objects takes the GIL on every call.
    from pcodec._core.work import checkpoint
    checkpoint()
    return 0


cdef inline int pace(int64_t* work, int64_t more) except -1 nogil:
    """Count steps of a few nanoseconds each, and reach a checkpoint every two million."""
    work[0] += more
    if work[0] > 2_000_000:
        work[0] = 0
        reach_checkpoint()
    return 0
