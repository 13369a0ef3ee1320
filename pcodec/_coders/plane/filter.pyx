# build: also for AVX2
"""Refines each segment of a plane by a linear filter over its surroundings, and helps to fit that filter."""

from libc.math cimport isnan
from libc.stdint cimport int32_t, int64_t

from pcodec._core.native.bits cimport bit_length
from pcodec._coders.plane.odds cimport limit

import numpy as np

from pcodec._core.work import checkpoint


cdef enum:
    REACH = 3
    OWN = 12
    FEATURE_COUNT = OWN + 3
    CLASS_COUNT = 6
    PATIENCE = 1 << 18  # samples between checkpoints

CLASSES = CLASS_COUNT
OWN_FEATURES = OWN


cdef struct Segment:
    Py_ssize_t y, x, length
    int kind
    int64_t features[FEATURE_COUNT]  # means over the segment, in 64ths


cdef inline int32_t pair(const int32_t* at, Py_ssize_t offset, int32_t most) noexcept nogil:
    return limit(at[offset] - at[0], most) + limit(at[-offset] - at[0], most)


cdef class Filter:
    """The segments of one channel of `indexes`, which is shaped (channels, rows, width)."""

    cdef const int32_t[:, :, ::1] padded
    cdef Py_ssize_t rows, width, channels, channel, count, unchecked

    def __cinit__(self, indexes, Py_ssize_t channel):
        self.channels, self.rows, self.width = indexes.shape
        self.padded = np.pad(indexes, ((0, 0), (REACH, REACH), (REACH, REACH)), "edge")
        self.channel, self.count = channel, OWN + self.channels - 1

    cdef int advance(self, Segment* segment) except -1 nogil:
        """Move on to the next segment, if there is one. An empty one at the origin comes before the first."""
        segment.x += segment.length
        if segment.x == self.width:
            segment.y, segment.x = segment.y + 1, 0
        if segment.y == self.rows:
            return False
        self.describe(segment.y, segment.x, segment)
        self.unchecked += segment.length
        if self.unchecked > PATIENCE:
            self.unchecked = 0
            with gil:
                checkpoint()
        return True

    cdef void describe(self, Py_ssize_t y, Py_ssize_t x, Segment* segment) noexcept nogil:
        cdef const int32_t* start = &self.padded[self.channel, y + REACH, x + REACH]
        cdef const int32_t* at
        cdef Py_ssize_t down = self.width + 2 * REACH, length = 1, i, other, k = OWN
        cdef int32_t sums[FEATURE_COUNT]
        while x + length < self.width and start[length] == start[0]:
            length += 1
        for i in range(FEATURE_COUNT):
            sums[i] = 0
        for i in range(length):
            at = start + i
            sums[0] += pair(at, 1, 1)
            sums[1] += pair(at, down, 1)
            sums[2] += pair(at, down + 1, 1) + pair(at, down - 1, 1)
            sums[3] += pair(at, 2, 1)
            sums[4] += pair(at, 2 * down, 1)
            sums[5] += pair(at, down + 2, 1) + pair(at, down - 2, 1)
            sums[6] += pair(at, 2 * down + 1, 1) + pair(at, 2 * down - 1, 1)
            sums[7] += pair(at, 3 * down, 1)
            sums[8] += pair(at, 1, 3)
            sums[9] += pair(at, down, 3)
            sums[10] += pair(at, down + 1, 3) + pair(at, down - 1, 3)
            sums[11] += pair(at, 2, 3) + pair(at, 2 * down, 3)
        for other in range(self.channels):
            if other != self.channel:
                at = &self.padded[other, y + REACH, x + REACH]
                for i in range(length):
                    sums[k] += pair(at + i, 1, 2) + pair(at + i, down, 2)
                k += 1
        segment.length, segment.kind = length, min(bit_length(length - 1), CLASS_COUNT - 1)
        for i in range(self.count):
            segment.features[i] = <int64_t>sums[i] * 64 // length if length > 1 else sums[i] * 64

    def refinements(self, const int64_t[:, ::1] weights):
        """What the filter adds to each sample, in 256ths of a level."""
        result = np.empty((self.rows, self.width), np.int64)
        cdef int64_t[:, ::1] out = result
        cdef Py_ssize_t i
        cdef int64_t total
        cdef Segment segment
        segment.y = segment.x = segment.length = 0
        with nogil:
            while self.advance(&segment):
                total = 16
                for i in range(self.count):
                    total += weights[segment.kind, i] * segment.features[i]
                for i in range(segment.length):
                    out[segment.y, segment.x + i] = total >> 5
        return result

    def normal_equations(self, const double[:, ::1] errors):
        """For each class, the matrix and the right side whose solution are the weights that fit `errors`.
        A NaN counts as 0."""
        matrices = np.zeros((CLASS_COUNT, self.count, self.count))
        sides = np.zeros((CLASS_COUNT, self.count))
        cdef double[:, :, ::1] matrix = matrices
        cdef double[:, ::1] side = sides
        cdef double effects[FEATURE_COUNT]
        cdef double error, total, weighted
        cdef Py_ssize_t i, j
        cdef Segment segment
        segment.y = segment.x = segment.length = 0
        with nogil:
            while self.advance(&segment):
                total = 0
                for i in range(segment.length):
                    error = errors[segment.y, segment.x + i]
                    total += 0 if isnan(error) else error
                for i in range(self.count):
                    effects[i] = segment.features[i] / (32.0 * 256)
                for i in range(self.count):
                    side[segment.kind, i] += total * effects[i]
                    weighted = effects[i] * segment.length
                    for j in range(self.count):
                        matrix[segment.kind, i, j] += weighted * effects[j]
        return matrices, sides
