"""The mean of many samples, in a form that compilers vectorise."""


cdef inline double long_mean(const double* x, Py_ssize_t length) noexcept nogil:
    """Differences from the first sample are summed, so an offset costs no precision."""
    cdef double totals[8]
    cdef Py_ssize_t i, k
    for k in range(8):
        totals[k] = 0
    for i in range(length // 8):
        for k in range(8):
            totals[k] += x[8 * i + k] - x[0]
    for i in range(length // 8 * 8, length):
        totals[0] += x[i] - x[0]
    for k in range(4):
        totals[k] += totals[k + 4]
    return x[0] + ((totals[0] + totals[1]) + (totals[2] + totals[3])) / length
