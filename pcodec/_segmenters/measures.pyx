"""Single passes over the samples before and after a segmenter's search."""

import numpy as np

from libc.math cimport ldexp
from libc.stdint cimport int64_t


def scaled_differences(const double[::1] x, int exponent, double limit):
    result = np.empty(x.shape[0])
    cdef double[::1] differences = result
    # Shrinking first keeps the differences of the largest doubles finite, and 2^exponent may be out of range.
    cdef double before = ldexp(1, -(exponent // 2)) if exponent > 0 else 1
    cdef double after = ldexp(1, -(exponent // 2)) if exponent <= 0 else 1
    cdef double rest = ldexp(1, exponent // 2 - exponent)
    cdef Py_ssize_t i
    differences[:1] = 0
    with nogil:
        for i in range(1, x.shape[0]):
            differences[i] = min(max((x[i] * before - x[i - 1] * before) * after * rest, -limit), limit)
    return result


def moments(const double[::1] x, const int64_t[::1] ends):
    result = np.empty(ends.shape[0])
    cdef double[::1] means = result
    cdef double shift, error, squares, mse = 0
    cdef int64_t i, k, start = 0
    with nogil:
        for k in range(ends.shape[0]):
            shift = squares = 0
            for i in range(start, ends[k]):
                shift += x[i] - x[start]
            shift /= ends[k] - start
            for i in range(start, ends[k]):
                error = x[i] - x[start] - shift
                squares += error * error
            means[k] = x[start] + shift
            mse += squares
            start = ends[k]
    return result, mse / x.shape[0]
