"""Loops over runs: stretches of samples, given by their ends, that share a value."""
# build: also for AVX2

from math import fsum

import numpy as np

from libc.math cimport fabs, rint
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t

ctypedef fused word:
    uint8_t
    uint16_t
    uint32_t
    uint64_t


def fill(word[::1] out, const int64_t[::1] ends, const word[::1] values):
    """Expand runs into `out`, which they must cover exactly."""
    cdef Py_ssize_t k, j, i = 0, stop, burst = 32 // sizeof(word), safe = out.shape[0] - burst
    cdef word* samples = &out[0]
    cdef word value
    with nogil:
        for k in range(ends.shape[0]):
            value, stop = values[k], ends[k]
            while i < stop and i <= safe:  # whole bursts; the next run overwrites any excess
                for j in range(burst):
                    samples[i + j] = value
                i += burst
            for j in range(i, stop):
                samples[j] = value
            i = stop


def means(const double[::1] x, const int64_t[::1] ends):
    cdef double[::1] result = np.empty(ends.shape[0])
    cdef Py_ssize_t k, i, start = 0
    cdef double total
    with nogil:
        for k in range(ends.shape[0]):
            total = 0
            for i in range(start + 1, ends[k]):
                total += x[i] - x[start]
            result[k] = x[start] + total / (ends[k] - start)
            start = ends[k]
    return np.asarray(result)


def errors(const double[::1] x, const int64_t[::1] ends, const double[::1] values):
    """The sum of the squared differences between the samples and the runs, and the largest difference."""
    cdef Py_ssize_t k, i, start = 0
    cdef double gap, total = 0, part, largest = 0
    with nogil:
        for k in range(ends.shape[0]):
            part = 0
            for i in range(start, ends[k]):
                gap = fabs(x[i] - values[k])
                part += gap * gap
                largest = max(largest, gap)
            total += part
            start = ends[k]
    return total, largest


def quantise(
    const int64_t[::1] ends, const double[::1] centres, const int64_t[::1] lows, const int64_t[::1] highs,
    Py_ssize_t width, double step, const double[::1] origins, double reluctance,
):
    """Round the means of pieces to levels, and join neighbours that get the same one. A piece also keeps the
    level before it when that adds less squared error than `reluctance`. `lows` and `highs`, unless None, confine
    each piece's level."""
    arrays = np.empty(ends.shape[0], np.int64), np.empty(ends.shape[0], np.int64)
    cdef int64_t[::1] run_ends = arrays[0], levels = arrays[1]
    cdef Py_ssize_t k, count = 0, start = 0, stop = 0, lane = 0
    cdef double origin = 0, exact, nearest, level = 0, scale = 1 / step, limit = reluctance * scale * scale
    cdef bint moves, confined = lows is not None
    with nogil:
        for k in range(ends.shape[0]):
            moves = start == stop
            if moves:
                origin = origins[lane % origins.shape[0]]
                stop, lane = stop + width, lane + 1
            exact = (centres[k] - origin) * scale
            nearest = rint(exact)
            if confined:
                nearest = max(<double>lows[k], min(nearest, <double>highs[k]))
                moves |= level < lows[k] or level > highs[k]
            moves |= (ends[k] - start) * (nearest - level) * (2 * exact - nearest - level) > limit
            level = nearest if moves else level
            count += moves
            run_ends[count - 1] = start = ends[k]
            levels[count - 1] = <int64_t>level
    return arrays[0][:count], arrays[1][:count]


def extremes(const double[::1] x):
    """The least and the greatest sample; not both finite if any sample is not."""
    cdef double lows[8]
    cdef double highs[8]
    cdef double zeros[8]
    cdef Py_ssize_t i, k, whole = x.shape[0] // 8
    cdef const double* samples = &x[0]
    with nogil:
        for k in range(8):
            lows[k], highs[k], zeros[k] = x[0], x[0], 0
        for i in range(whole):
            for k in range(8):
                lows[k], highs[k] = min(lows[k], samples[8 * i + k]), max(highs[k], samples[8 * i + k])
                zeros[k] += samples[8 * i + k] * 0
        for i in range(8 * whole, x.shape[0]):
            lows[0], highs[0], zeros[0] = min(lows[0], x[i]), max(highs[0], x[i]), zeros[0] + x[i] * 0
    return min(list(lows)) + sum(list(zeros)), max(list(highs))


def moments(const double[::1] x, double centre):
    """The sum of the samples' differences from a centre, and the sum of their squares."""
    cdef double totals[8]
    cdef double squares[8]
    cdef double gap
    cdef Py_ssize_t i, k, whole = x.shape[0] // 8
    cdef const double* samples = &x[0]
    with nogil:
        for k in range(8):
            totals[k] = squares[k] = 0
        for i in range(whole):
            for k in range(8):
                gap = samples[8 * i + k] - centre
                totals[k] += gap
                squares[k] += gap * gap
        for i in range(8 * whole, x.shape[0]):
            totals[0] += x[i] - centre
            squares[0] += (x[i] - centre) * (x[i] - centre)
    return fsum(list(totals)), fsum(list(squares))
