"""Expanding segments into samples."""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t

ctypedef fused word:
    uint8_t
    uint16_t
    uint32_t
    uint64_t


cdef inline Py_ssize_t spread(
    word* out, Py_ssize_t start, Py_ssize_t stop, const int64_t* ends, const word* values, Py_ssize_t k
) noexcept nogil:
    """Expand samples `start` to `stop` into `out`, from segment k on. Returns the last one used."""
    cdef Py_ssize_t j, i = 0, end, size = stop - start
    cdef Py_ssize_t burst = 32 if sizeof(word) == 1 else 64 // sizeof(word)
    cdef word value
    while True:
        value, end = values[k], min(ends[k] - start, size)
        while i <= size - burst:  # whole bursts; the next segment overwrites any excess
            for j in range(burst):
                out[i + j] = value
            i += burst
            if i >= end:
                break
        for j in range(i, end):
            out[j] = value
        if end == size:
            return k
        i, k = end, k + 1
