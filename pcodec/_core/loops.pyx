"""Loops over segments: stretches of samples, given by their ends, that share a value."""
# build: also for AVX2

from math import fsum

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from pcodec._core.native.averages cimport long_mean

cdef enum:
    CHUNK = 1024  # samples that are worked on in the cache


ctypedef fused word:
    uint8_t
    uint16_t
    uint32_t
    uint64_t


cdef inline Py_ssize_t spread(
    word* out, Py_ssize_t start, Py_ssize_t stop, const int64_t* ends, const word* values, Py_ssize_t k
) noexcept nogil:
    """Expand samples `start` to `stop` into `out`, from segment k on. Returns the last one used."""
    cdef Py_ssize_t j, i = 0, end, burst = 32 // sizeof(word), size = stop - start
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


def fill(word[::1] out, const int64_t[::1] ends, const word[::1] values):
    """Expand segments into `out`, which they must cover."""
    with nogil:
        spread(&out[0], 0, out.shape[0], &ends[0], &values[0], 0)


def means(const double[::1] x, const int64_t[::1] ends):
    cdef double[::1] result = np.empty(ends.shape[0])
    cdef Py_ssize_t k, i, start = 0
    cdef double total
    with nogil:
        for k in range(ends.shape[0]):
            if ends[k] - start >= 32:
                result[k] = long_mean(&x[start], ends[k] - start)
            else:
                total = 0
                for i in range(start + 1, ends[k]):
                    total += x[i] - x[start]
                result[k] = x[start] + total / (ends[k] - start)
            start = ends[k]
    return np.asarray(result)


def errors(const double[::1] x, const int64_t[::1] ends, const double[::1] values):
    """The sum of the squared differences between the samples and the segments, and the largest difference."""
    cdef double decoded[CHUNK]
    cdef double totals[8]
    cdef double largest[8]
    cdef const double* samples
    cdef Py_ssize_t i, k, size, own = 0, start = 0
    cdef double gap
    with nogil:
        for k in range(8):
            totals[k] = largest[k] = 0
        while start < x.shape[0]:
            size, samples = min(x.shape[0] - start, CHUNK), &x[start]
            own += ends[own] == start
            own = spread(<uint64_t*>decoded, start, start + size, &ends[0], <const uint64_t*>&values[0], own)
            for i in range(size // 8):
                for k in range(8):
                    gap = fabs(samples[8 * i + k] - decoded[8 * i + k])
                    totals[k], largest[k] = totals[k] + gap * gap, max(largest[k], gap)
            for i in range(size // 8 * 8, size):
                gap = fabs(samples[i] - decoded[i])
                totals[0], largest[0] = totals[0] + gap * gap, max(largest[0], gap)
            start += size
    return fsum(list(totals)), max(list(largest))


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
