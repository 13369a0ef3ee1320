"""Squared errors within a span of samples, from its prefix sums."""

from libc.stdint cimport int64_t


cdef inline void prefix_sums(const double* differences, int64_t length, double* sums) noexcept nogil:
    """sums[i] adds up the span's first i samples, each less the very first."""
    cdef double level = 0, total = 0
    cdef int64_t i
    sums[0] = sums[1] = 0
    for i in range(1, length):
        level += differences[i]
        total += level
        sums[i + 1] = total


cdef inline double cut_gain(const double* sums, int64_t start, int64_t cut, int64_t end) noexcept nogil:
    """The squared error that a cut strictly inside one segment saves."""
    cdef double left = cut - start, right = end - cut
    cdef double contrast = (sums[cut] - sums[start]) * right - (sums[end] - sums[cut]) * left
    return contrast * contrast / (left * right * (left + right))


cdef inline double net_gain(
    const double* sums, const int64_t* cuts, int64_t count, int64_t length, double penalty
) noexcept nogil:
    """What rising cuts strictly inside the span save together, less their penalties."""
    cdef double total = 0
    cdef int64_t i, start = 0
    for i in range(count):
        total += cut_gain(sums, start, cuts[i], length) - penalty
        start = cuts[i]
    return total
