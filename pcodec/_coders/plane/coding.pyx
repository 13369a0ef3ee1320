# build: also for AVX2
"""Writes or reads the numbers and the planes of a plane payload. Each model is written once, for both."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from pcodec._coders.arithmetic cimport code_plain, finish_writing, start_reading, start_writing
from pcodec._core.native.bits cimport bit_length, magnitude
from pcodec._coders.plane.context cimport MARGIN, OWN_TAPS, TAPS, Column, Spot
from pcodec._coders.plane.model cimport STRETCH, Model, code_sample, code_stretch
from pcodec._coders.plane.odds cimport VAGUE, Belief, Odds, code_decision, join, tabulate_chances

import numpy as np

from pcodec._core.work import checkpoint


cdef enum:
    PATIENCE = 1 << 14  # samples or numbers between checkpoints
    LONGEST = 32  # bits in a number


cdef int64_t code_number(Odds* odds, int kind, int64_t value) noexcept nogil:
    """Code a signed number: its bit length in unary, its other bits, and its sign."""
    cdef int64_t size = magnitude(value)
    cdef int32_t length = 0, prior = VAGUE
    cdef uint32_t key
    while length < LONGEST:
        key = join(3 << 27, 64 * kind + length)
        if not code_decision(odds, size >> length != 0, &key, &prior, 1):
            break
        length += 1
    if not length:
        return 0
    size = <int64_t>1 << length - 1 | code_plain(&odds.coder, size, length - 1)
    return -size if code_plain(&odds.coder, value < 0, 1) else size


cdef class Stream:
    """A payload being read or, with `payload` None, written in the style that `graphic` names."""

    cdef Odds odds
    cdef Model model
    cdef bint graphic
    cdef bytes payload
    cdef int64_t[::1] beliefs
    cdef int32_t[:, ::1] canvas, first, second  # the latest three channels, with their margins
    cdef Py_ssize_t rows, width, channels, unchecked

    def __cinit__(self, bytes payload, Py_ssize_t rows, Py_ssize_t width, bint graphic=False):
        self.payload, self.rows, self.width = payload, rows, width
        if payload is None:
            start_writing(&self.odds.coder)
        else:
            start_reading(&self.odds.coder, <const uint8_t*><const char*>payload, len(payload))
        self.graphic = code_plain(&self.odds.coder, graphic, 1)
        cdef int bits = min(bit_length(rows * width) + 6, 20 if self.graphic else 18)
        self.beliefs = np.zeros(1 << bits, np.int64)
        self.odds.beliefs, self.odds.shift = <Belief*>&self.beliefs[0], 32 - bits
        tabulate_chances(&self.odds)
        self.canvas = self.first = self.blank_canvas()

    def __dealloc__(self):
        if not self.odds.coder.reading:
            free(self.odds.coder.data)

    def finish(self):
        """The payload that was written."""
        return finish_writing(&self.odds.coder)

    def number(self, int kind, int64_t value=0):
        """Write `value`, or read a number, and return it."""
        return code_number(&self.odds, kind, value)

    def numbers(self, int kind, int64_t[::1] values):
        """Write `values`, or read into them."""
        cdef Py_ssize_t i
        with nogil:
            for i in range(values.shape[0]):
                values[i] = code_number(&self.odds, kind, values[i])
                self.count_work(1)

    def plane(self, int32_t[:, ::1] values, int32_t low, int32_t high):
        """Write the next channel, or read into it. `low` <= 0 <= `high` bound it, at most 2^25 apart."""
        cdef int32_t[:, ::1] columns = np.zeros((self.width + 4, sizeof(Column) // 4), np.int32)
        cdef Model* m = &self.model
        cdef Py_ssize_t y
        self.second = self.first
        self.first = self.canvas
        self.canvas = self.blank_canvas()
        memset(m, 0, sizeof(Model))
        m.odds, m.graphic, m.channel, m.low, m.high = &self.odds, self.graphic, self.channels, low, high
        m.predictor.taps = TAPS if m.channel else OWN_TAPS
        self.channels += 1
        with nogil:
            for y in range(self.rows if low < high else 0):
                self.code_row(MARGIN + y, &values[y, 0], <Column*>&columns[2, 0])

    cdef blank_canvas(self):
        return np.zeros((MARGIN + self.rows + 1, self.width + 2 * MARGIN), np.int32)

    cdef inline int count_work(self, Py_ssize_t amount) except -1 nogil:
        self.unchecked += amount
        if self.unchecked > PATIENCE:
            self.unchecked = 0
            with gil:
                checkpoint()
        return 0

    cdef inline Spot spot(self, Py_ssize_t y, Py_ssize_t x) noexcept nogil:
        cdef Py_ssize_t stride = self.width + 2 * MARGIN
        x += MARGIN
        return Spot(&self.canvas[y, x], &self.first[y, x], &self.second[y, x], stride, y * stride + x)

    cdef int code_row(self, Py_ssize_t y, int32_t* values, Column* columns) except -1 nogil:
        cdef int32_t* row = &self.canvas[y, MARGIN]
        cdef Py_ssize_t start = 0, stop, x
        cdef Model* m = &self.model
        cdef Spot spot
        while start < self.width:
            stop, spot = min(start + STRETCH, self.width), self.spot(y, start)
            m.change_due = False
            if stop - start < STRETCH or not code_stretch(m, &spot, columns + start, values + start):
                for x in range(start, stop):
                    spot = self.spot(y, x)
                    row[x] = code_sample(m, &spot, columns + x, values[x])
            self.count_work(STRETCH)
            start = stop
        memcpy(values, row, self.width * sizeof(int32_t))
        for x in range(MARGIN):
            row[self.width + x] = row[self.width - 1]
            self.canvas[y + 1, x] = row[0]
        return 0
