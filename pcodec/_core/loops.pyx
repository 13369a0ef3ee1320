"""Loops over segments: stretches of samples, given by their ends, that share a value."""
# build: also for AVX2

import numpy as np

from libc.math cimport INFINITY, ldexp, rint
from libc.stdint cimport int64_t
from libc.string cimport memcmp

from pcodec._core.native.spreading cimport spread, word


cdef enum:
    BURST = 32  # samples that are passed over at once if none of them changes


cdef struct Rule:  # how a grid turns levels into values; see grid.py
    double step, low, high, origin, exponent, part, divisor, base, least, most


def fill(word[::1] out, const int64_t[::1] ends, const word[::1] values):
    """Expand segments into `out`, which they must cover."""
    with nogil:
        spread(&out[0], 0, out.shape[0], &ends[0], &values[0], 0)


def changes(const word[::1] samples, Py_ssize_t width):
    """The ends of the longest stretches of equal samples within lanes."""
    result = np.empty(samples.shape[0], np.int64)
    cdef int64_t[::1] ends = result
    cdef Py_ssize_t i, lane, start, stop, size, count = 0
    with nogil:
        for lane in range(samples.shape[0] // width):
            start, stop = lane * width + 1, (lane + 1) * width
            while start < stop:
                size = min(<Py_ssize_t>BURST, stop - start)
                if size < BURST or memcmp(&samples[start], &samples[start - 1], BURST * sizeof(word)):
                    for i in range(start, start + size):
                        ends[count] = i
                        count += samples[i] != samples[i - 1]
                start += size
            ends[count] = (lane + 1) * width
            count += 1
    return result[:count] if 4 * count > samples.shape[0] else result[:count].copy()


cdef inline void apply(Rule rule, double* levels, Py_ssize_t count) noexcept nogil:
    cdef double scale = ldexp(1, <int>rule.exponent)
    cdef Py_ssize_t i
    for i in range(count):
        levels[i] = min(max(levels[i] * rule.step, rule.low), rule.high) + rule.origin
    if -1000 <= rule.exponent <= 1000:
        for i in range(count):
            levels[i] *= scale
    else:
        for i in range(count):
            levels[i] = ldexp(levels[i], <int>rule.exponent)
    if rule.divisor == 1:
        for i in range(count):
            levels[i] = rint(levels[i] + rule.part) + rule.base  # never -0.0
    elif rule.divisor:
        for i in range(count):
            levels[i] = rint(levels[i]) / rule.divisor + 0.0  # never -0.0
    if rule.most < INFINITY:
        for i in range(count):
            levels[i] = min(max(levels[i], rule.least), rule.most)


def to_values(double[::1] levels, const int64_t[::1] ends, Py_ssize_t width, rules):
    """Turn the segments' levels into values, in place. Lane k follows rule k modulo their number."""
    cdef const double[:, ::1] table = np.array(rules, np.float64)
    cdef Py_ssize_t start = 0, stop = 0, lane = 0, count = levels.shape[0]
    with nogil:
        while start < count:
            stop = count if table.shape[0] == 1 else stop + 1
            while stop < count and ends[stop - 1] < (lane + 1) * width:
                stop += 1
            apply((<const Rule*>&table[lane % table.shape[0], 0])[0], &levels[start], stop - start)
            start, lane = stop, lane + 1
