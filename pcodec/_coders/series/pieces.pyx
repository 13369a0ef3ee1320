"""Group samples into pieces, so that the level search has fewer places to consider for a boundary."""
# build: also for AVX2

import numpy as np

from libc.math cimport INFINITY, ceil, floor
from libc.stdint cimport int64_t, uint8_t

from pcodec._core.native.bits cimport bit_length

cdef enum:
    RIVALS = 8


def gather(const double[::1] x, Py_ssize_t width, double allowance):
    """The ends of pieces that each grow while their squared error stays within the allowance."""
    cdef int64_t[::1] ends = np.empty(x.shape[0], np.int64)
    cdef Py_ssize_t count = 0, i = 0, stop = 0
    cdef double first, gap, total, squares, length
    with nogil:
        while i < x.shape[0]:
            stop += width if i == stop else 0
            first, total, squares, length = x[i], 0, 0, 1
            i += 1
            while i < stop:
                gap = x[i] - first
                total, squares, length = total + gap, squares + gap * gap, length + 1
                if (squares - allowance) * length > total * total:
                    break
                i += 1
            ends[count] = i
            count += 1
    return np.asarray(ends)[:count].copy()


def look_ahead(const int64_t[::1] ends, const double[::1] means, Py_ssize_t width, double penalty):
    """For each piece, the segment that would best start there: its mean and its length. Also marks the
    pieces with which any such segment ends.

    This is the penalised dynamic programme run backwards, keeping only the cheapest few rivals for the end.
    """
    cdef Py_ssize_t count = ends.shape[0], i, lane_start = ends[count - 1]
    cdef double[::1] aims = np.empty(count), horizons = np.empty(count)
    cdef uint8_t[::1] marks = np.zeros(count, np.uint8)
    cdef double costs[RIVALS]
    cdef double centres[RIVALS]
    cdef double lengths[RIVALS]
    cdef Py_ssize_t lasts[RIVALS]
    cdef double length, gap, share, least = 0, most
    cdef int k, best, worst = 0
    with nogil:
        for i in range(count - 1, -1, -1):
            if ends[i] == lane_start:
                lane_start -= width
                marks[i] = True
                for k in range(RIVALS):
                    costs[k], centres[k], lengths[k] = INFINITY, 0, 0
            costs[worst], centres[worst], lengths[worst], lasts[worst] = penalty, means[i], 0, i
            length = ends[i] - (ends[i - 1] if i else 0)
            for k in range(RIVALS):
                gap, share = means[i] - centres[k], length / (lengths[k] + length)
                costs[k] += gap * gap * share * lengths[k]
                centres[k] += gap * share
                lengths[k] += length
            best, worst, least, most = 0, 0, costs[0], costs[0]
            for k in range(1, RIVALS):
                best = k if costs[k] < least else best
                worst = k if costs[k] >= most else worst
                least, most = min(least, costs[k]), max(most, costs[k])
            for k in range(RIVALS):
                costs[k] -= least
            aims[i], horizons[i] = centres[best], lengths[best]
            marks[lasts[best]] = True
    return np.asarray(aims), np.asarray(horizons), np.asarray(marks).view(bool)


def confine(
    const double[::1] x, const int64_t[::1] cuts, Py_ssize_t width, double step, const double[::1] origins,
    double bound, bint finest,
):
    """Split the pieces that end at `cuts` until each has a level within `bound` of all its samples; if
    `finest`, until its samples all allow the same levels. Returns the ends, and the lowest and highest such
    levels."""
    arrays = [np.empty(x.shape[0], np.int64) for _ in range(3)]
    cdef int64_t[::1] ends = arrays[0], lows = arrays[1], highs = arrays[2]
    cdef Py_ssize_t count = 0, i = 0, k, first
    cdef double origin, low = 0, high = 0, own_low, own_high, scale = 1 / step
    with nogil:
        for k in range(cuts.shape[0]):
            origin, first = origins[i // width % origins.shape[0]], i
            for i in range(first, cuts[k]):
                own_low = ceil((x[i] - origin - bound) * scale)
                own_high = max(floor((x[i] - origin + bound) * scale), own_low)
                if i == first or (
                    own_low != low or own_high != high if finest else own_low > high or own_high < low
                ):
                    low, high = own_low, own_high
                    count += 1
                low, high = max(low, own_low), min(high, own_high)
                ends[count - 1], lows[count - 1], highs[count - 1] = i + 1, <int64_t>low, <int64_t>high
            i = cuts[k]
    return tuple([array[:count].copy() for array in arrays])


def add_round_places(const int64_t[::1] cuts, const double[::1] horizons, Py_ssize_t width, int fineness):
    """Add the places in a lane that are multiples of a power of two, at which a segment is cheaper to end.
    They are about 2^fineness to the length of the segments around them, as `horizons` gives it for each
    piece."""
    cdef int64_t[::1] ends = np.empty(cuts[cuts.shape[0] - 1], np.int64)
    cdef Py_ssize_t k, count = 0, start = 0, lane_start = 0, segment_stop = 0, grain = 1, place
    with nogil:
        for k in range(cuts.shape[0]):
            lane_start += width if start == lane_start + width else 0
            if start >= segment_stop:
                segment_stop = start + <Py_ssize_t>horizons[k]
                grain = (<Py_ssize_t>1 << bit_length(segment_stop - start)) >> (fineness + 1)
            place = lane_start + ((start - lane_start) | (grain - 1)) + 1 if grain > 1 else cuts[k]
            while place < cuts[k]:
                ends[count] = place
                count, place = count + 1, place + grain
            ends[count] = start = cuts[k]
            count += 1
    return np.asarray(ends)[:count].copy()
