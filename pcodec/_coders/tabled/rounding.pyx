"""The fast mode's quantiser: each piece takes the level nearest its mean, unless the last will do."""
# build: also for AVX2

import numpy as np

from libc.math cimport sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from pcodec._core.native.averages cimport long_mean
from pcodec._core.native.bits cimport clamp

cdef enum:
    BATCH = 128  # pieces
    SHORT = 8 * BATCH  # samples in a batch whose means come from running sums


cdef struct Batch:
    double means[BATCH]
    double lengths[BATCH]
    int64_t nearest[BATCH]
    int64_t lowest[BATCH]  # of the levels that are good enough
    int64_t highest[BATCH]


cdef inline void average(
    Batch* b, const double* x, Py_ssize_t start, const int64_t* ends, int count
) noexcept nogil:
    cdef double sums[SHORT + 1]
    cdef double total = 0, pair, first = x[start]
    cdef Py_ssize_t i, k, size = ends[count - 1] - start, done = 0
    x += start
    if size > SHORT:
        for k in range(count):
            b.lengths[k] = ends[k] - start - done
            b.means[k], done = long_mean(x + done, ends[k] - start - done), ends[k] - start
        return
    sums[0] = 0
    for i in range(size // 2):  # going by pairs halves the chain of additions
        pair = (x[2 * i] - first) + (x[2 * i + 1] - first)
        sums[2 * i + 1], sums[2 * i + 2] = total + (x[2 * i] - first), total + pair
        total += pair
    sums[size] = sums[size - 1] + (x[size - 1] - first)
    for k in range(count):
        b.means[k], b.lengths[k] = sums[ends[k] - start] - sums[done], ends[k] - start - done
        done = ends[k] - start
    for k in range(count):
        b.means[k] = first + b.means[k] / b.lengths[k]


cdef inline int64_t rounded(double value) noexcept nogil:
    """For a value below 2^51 in size. Adding 1.5 * 2^52 leaves the nearest whole number in the low bits."""
    cdef int64_t bits
    value += 6755399441055744.0
    memcpy(&bits, &value, 8)
    return bits - 0x4338000000000000LL


cdef inline void bracket(Batch* b, int count, double origin, double scale, double limit) noexcept nogil:
    cdef double exact, miss, room
    cdef int k
    for k in range(count):
        exact = (b.means[k] - origin) * scale
        miss = exact - ((exact + 6755399441055744.0) - 6755399441055744.0)
        room = min(sqrt(miss * miss + limit / b.lengths[k]), 1e14) - 0.5
        b.nearest[k], b.lowest[k], b.highest[k] = rounded(exact), rounded(exact - room), rounded(exact + room)


def quantise(
    const double[::1] x, const int64_t[::1] ends, const int64_t[::1] lows, const int64_t[::1] highs,
    Py_ssize_t width, double step, const double[::1] origins, double reluctance,
):
    """The ends and levels of the segments. A piece keeps the level before it when that adds less squared
    error than `reluctance`. `lows` and `highs`, unless None, confine each piece's level."""
    arrays = np.empty(ends.shape[0], np.int64), np.empty(ends.shape[0], np.int64)
    cdef int64_t[::1] segment_ends = arrays[0], levels = arrays[1]
    cdef Py_ssize_t done = 0, count = 0, start = 0, lane
    cdef int64_t level = 0, moves
    cdef bint confined = lows is not None
    cdef int k, size
    cdef Batch b
    with nogil:
        while done < ends.shape[0]:
            lane, size = start // width, <int>min(ends.shape[0] - done, BATCH)
            while ends[done + size - 1] > (lane + 1) * width:
                size -= 1
            average(&b, &x[0], start, &ends[done], size)
            bracket(&b, size, origins[lane % origins.shape[0]], 1 / step, reluctance / step / step)
            for k in range(size if confined else 0):
                b.nearest[k] = clamp(b.nearest[k], lows[done + k], highs[done + k])
                b.lowest[k] = max(b.lowest[k], lows[done + k])
                b.highest[k] = min(b.highest[k], highs[done + k])
            if start == lane * width:
                level, b.lowest[0], b.highest[0] = b.nearest[0] + 1, b.nearest[0], b.nearest[0]
            for k in range(size):
                moves = ((level < b.lowest[k]) | (level > b.highest[k])) & (level != b.nearest[k])
                level += (b.nearest[k] - level) & -moves
                count += moves
                segment_ends[count - 1], levels[count - 1] = ends[done + k], level
            done += size
            start = ends[done - 1]
    return arrays[0][:count], arrays[1][:count]
