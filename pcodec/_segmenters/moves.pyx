"""Local moves on a segmentation, and what they are worth. Each function takes time linear in the samples."""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport int64_t

from pcodec._core.native.pacing cimport pace
from pcodec._segmenters.spans cimport cut_gain, net_gain, prefix_sums


cdef struct Choice:
    int64_t count
    int64_t cuts[2]
    double gain


def squared_error(const double[::1] differences, const int64_t[::1] ends):
    cdef double level, total, squares, error = 0
    cdef int64_t i, k, start = 0, work = 0
    with nogil:
        for k in range(ends.shape[0]):
            level = total = squares = 0
            for i in range(start + 1, ends[k]):
                level += differences[i]
                total += level
            level = -total / (ends[k] - start)
            for i in range(start + 1, ends[k]):
                squares += level * level
                level += differences[i]
            error += squares + level * level
            pace(&work, ends[k] - start)
            start = ends[k]
    return error


cdef int64_t best_cut(const double* sums, int64_t start, int64_t end) noexcept nogil:
    """For a segment of at least two samples."""
    cdef int64_t cut, best = start + 1
    cdef double gain, most = 0
    for cut in range(start + 1, end):
        gain = cut_gain(sums, start, cut, end)
        best = cut if gain > most else best
        most = max(gain, most)
    return best


def splits(const double[::1] differences, const int64_t[::1] ends):
    result = np.zeros(ends.shape[0], np.int64), np.zeros(ends.shape[0])
    cdef int64_t[::1] cuts = result[0]
    cdef double[::1] gains = result[1], sums = np.empty(differences.shape[0] + 1)
    cdef int64_t k, cut, length, start = 0, work = 0
    with nogil:
        for k in range(ends.shape[0]):
            length = ends[k] - start
            if length > 1:
                prefix_sums(&differences[start], length, &sums[0])
                cut = best_cut(&sums[0], 0, length)
                cuts[k], gains[k] = start + cut, cut_gain(&sums[0], 0, cut, length)
            start = ends[k]
            pace(&work, length)
    return result


def merge_losses(const double[::1] differences, const int64_t[::1] ends):
    result = np.empty(ends.shape[0] - 1)
    cdef double[::1] losses = result, sums = np.empty(differences.shape[0] + 1)
    cdef int64_t k, start = 0, work = 0
    with nogil:
        for k in range(losses.shape[0]):
            prefix_sums(&differences[start], ends[k + 1] - start, &sums[0])
            losses[k] = cut_gain(&sums[0], 0, ends[k] - start, ends[k + 1] - start)
            pace(&work, ends[k + 1] - start)
            start = ends[k]
    return result


cdef int64_t farthest_sample(const double* sums, int64_t length) noexcept nogil:
    cdef double distance, most = 0, mean = sums[length] / length
    cdef int64_t i, farthest = 0
    for i in range(length):
        distance = fabs(sums[i + 1] - sums[i] - mean)
        farthest = i if distance > most else farthest
        most = max(distance, most)
    return farthest


cdef inline void consider(
    Choice* best, Choice other, const double* sums, int64_t length, double penalty
) noexcept nogil:
    other.gain = net_gain(sums, other.cuts, other.count, length, penalty)
    if other.gain > best.gain + 1e-12 * fabs(best.gain):  # rounding alone moves nothing
        best[0] = other


cdef void consider_pairs(
    Choice* best, int64_t cut, const double* sums, int64_t length, double penalty
) noexcept nogil:
    """Add a second cut on either side of `cut`, then move the first to suit it."""
    cdef Choice pair
    pair.count = 2
    if cut > 1:
        pair.cuts[0] = best_cut(sums, 0, cut)
        pair.cuts[1] = best_cut(sums, pair.cuts[0], length)
        consider(best, pair, sums, length, penalty)
    if cut < length - 1:
        pair.cuts[1] = best_cut(sums, cut, length)
        pair.cuts[0] = best_cut(sums, 0, pair.cuts[1])
        consider(best, pair, sums, length, penalty)


cdef void recut(Choice* best, const double* sums, int64_t length, double penalty, bint fixed) noexcept nogil:
    """Replace a span's cuts by none, one or two better ones; if `fixed`, by as many as it has."""
    cdef Choice other
    cdef int count
    best.gain = net_gain(sums, best.cuts, best.count, length, penalty)
    other.cuts[0] = other.cuts[1] = best_cut(sums, 0, length)
    for count in range(2):
        other.count = count
        if not fixed or best.count == other.count:
            consider(best, other, sums, length, penalty)
    if not fixed or best.count == 2:
        consider_pairs(best, other.cuts[0], sums, length, penalty)
        # No single cut reveals a short pulse in a long segment.
        consider_pairs(best, max(farthest_sample(sums, length), 1), sums, length, penalty)


def sweep(const double[::1] differences, const int64_t[::1] ends, int64_t group, int64_t first, penalty):
    if not 1 <= first <= group <= 3:
        raise ValueError("a group holds one to three segments")
    result = np.empty(min(3 * ends.shape[0], differences.shape[0]), np.int64)
    cdef int64_t[::1] out = result
    cdef double[::1] sums = np.empty(differences.shape[0] + 1)
    cdef bint fixed = penalty is None
    cdef double price = penalty or 0
    cdef int64_t i, last, length, k = 0, count = 0, start = 0, work = 0
    cdef Choice choice
    with nogil:
        while k < ends.shape[0]:
            last = min(k + (group if k else first), ends.shape[0]) - 1
            length = ends[last] - start
            choice.count = last - k
            for i in range(choice.count):
                choice.cuts[i] = ends[k + i] - start
            if length > 1:
                prefix_sums(&differences[start], length, &sums[0])
                recut(&choice, &sums[0], length, price, fixed)
            for i in range(choice.count):
                out[count + i] = start + choice.cuts[i]
            count += choice.count + 1
            out[count - 1] = start = ends[last]
            k = last + 1
            pace(&work, 4 * length)
    return result[:count]
