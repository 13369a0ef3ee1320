# build: also for AVX2
"""Prepares a plane for the search: where its segments must end, a flattened start, and each level's error."""

from libc.stdint cimport int32_t, uint8_t

import numpy as np

from pcodec._core.work import checkpoint


def cut_where_forced(const int32_t[::1] low, const int32_t[::1] high, uint8_t[::1] cuts):
    """Add a cut wherever no one level keeps a segment within its bounds any longer."""
    cdef int32_t least = 0, most = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(cuts.shape[0]):
            least, most = max(least, low[i]), min(most, high[i])
            if cuts[i] or least > most:
                cuts[i], least, most = True, low[i], high[i]


cdef void push(
    float[:, ::1] edges, const float* change, Py_ssize_t apart, float strength, float momentum
) noexcept nogil:
    """Move the flows between samples that are `apart`."""
    cdef const float* difference = &edges[0, apart]
    cdef float* flow = &edges[1, apart]
    cdef float* guess = &edges[2, apart]
    cdef float moved
    cdef Py_ssize_t i
    for i in range(edges.shape[1] - 2 * apart):
        moved = guess[i] + (difference[i] + change[i + apart] - change[i]) * <float>0.125
        moved = min(max(moved, -strength), strength)
        guess[i], flow[i] = moved + momentum * (moved - flow[i]), moved


def flattening(wanted, float strength, int rounds):
    """What to add to `wanted` for least squared error / 2 + `strength` * total variation, roughly.

    This is the fast gradient projection method, on the flows between neighbouring samples.
    """
    cdef Py_ssize_t rows = wanted.shape[0], width = wanted.shape[1], size = rows * width, i
    # For the edge before each sample: the wanted's difference, the flow, and a guess at the next flow.
    across_edges, down_edges = np.zeros((3, size + 1), np.float32), np.zeros((3, size + width), np.float32)
    across_edges[0, 1:size] = np.diff(wanted.ravel())
    down_edges[0, width:size] = np.diff(wanted, axis=0).ravel()
    result = np.zeros(size, np.float32)
    cdef float[:, ::1] across = across_edges, down = down_edges
    cdef float[::1] change = result
    cdef int number
    for number in range(rounds):
        checkpoint()
        with nogil:
            push(across, &change[0], 1, strength, number / (number + 3.0))
            push(down, &change[0], width, strength, number / (number + 3.0))
            for i in range(rows):
                across[1, i * width] = across[2, i * width] = 0
            for i in range(size):
                change[i] = across[2, i + 1] - across[2, i] + down[2, i + width] - down[2, i]
    return result.reshape(rows, width)


def tally(
    const double[:, ::1] wanted, const int32_t[:, ::1] levels, int32_t base, Py_ssize_t count, double low,
    double high,
):
    """The squared error of levels that are clamped to `low` and `high`; and for `count` levels from `base`
    on, how many samples each has and by how much they exceed it. NaNs are left out."""
    results = np.zeros((2, count))
    cdef double[:, ::1] sums = results
    cdef double gap, squares = 0
    cdef Py_ssize_t x, y
    with nogil:
        for y in range(wanted.shape[0]):
            for x in range(wanted.shape[1]):
                if wanted[y, x] != wanted[y, x]:
                    continue
                gap = min(max(wanted[y, x], low), high) - min(max(<double>levels[y, x], low), high)
                squares += gap * gap
                if count:
                    sums[0, levels[y, x] - base] += 1
                    sums[1, levels[y, x] - base] += gap
    return squares, results[0], results[1]
