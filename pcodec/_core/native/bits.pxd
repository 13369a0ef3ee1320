"""Small integer helpers."""

from libc.stdint cimport int64_t, uint64_t


cdef extern from "platform.h" nogil:
    int bit_length(uint64_t x)
    void prefetch(const void* address)


cdef inline int64_t clamp(int64_t x, int64_t low, int64_t high) noexcept nogil:
    return low if x < low else high if x > high else x


cdef inline uint64_t magnitude(int64_t x) noexcept nogil:
    return 0 - <uint64_t>x if x < 0 else <uint64_t>x


cdef inline int trailing_zeros(uint64_t x) noexcept nogil:
    return bit_length(x & (0 - x)) - 1
