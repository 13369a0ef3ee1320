# build: also for AVX2
"""Chooses a plane's levels row by row, for least squared error plus bits.

The bits come from a table over a sample and four neighbours. A sample is also a neighbour of three samples
in the row below, so their bits count too: a beam search over the last two levels adds them up exactly.
"""

from libc.math cimport INFINITY, fabs, floor, isnan
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport abs

from pcodec._coders.guidance cimport Strand, lean, working_copy
from pcodec._core.native.bits cimport bit_length
from pcodec._coders.plane.odds cimport limit

import numpy as np

from pcodec._core.work import checkpoint

# The axes of the table, each clipped: N - W, NW - W, NE - N, then the sample - W and the sample - N.
TABLE_SHAPE = (7, 5, 5, 5, 5)

cdef enum:
    BEAM = 5
    SLACK = 22  # bits by which a path may trail the best: about what it costs to leave a level and return
    OPTIONS = 6
    PATIENCE = 1 << 15  # samples between checkpoints


cdef struct Path:
    double cost
    int32_t level, before
    int origin


cdef struct Beam:
    Path paths[BEAM]
    int size
    double best


cdef struct Options:
    int32_t levels[OPTIONS]
    double errors[OPTIONS]
    int count


cdef inline int cell(int32_t v, int32_t w, int32_t n, int32_t nw, int32_t ne) noexcept nogil:
    return (
        625 * limit(n - w, 3) + 125 * limit(nw - w, 2) + 25 * limit(ne - n, 2)
        + 5 * limit(v - w, 2) + limit(v - n, 2) + 2187
    )


cdef inline double bits(
    const double* table, int32_t v, int32_t w, int32_t n, int32_t nw, int32_t ne
) noexcept nogil:
    """A jump beyond the table costs a bit and a half more each time that it doubles."""
    cdef int32_t jump = min(abs(v - w), abs(v - n))
    return table[cell(v, w, n, nw, ne)] + 1.5 * (bit_length(max(jump - 1, 1)) - 1)


cdef inline void admit(Beam* beam, Path path) noexcept nogil:
    """Keep the cheapest path for each of the best pairs of last two levels."""
    cdef int i, worst = 0
    beam.best = min(beam.best, path.cost)
    for i in range(beam.size):
        if beam.paths[i].level == path.level and beam.paths[i].before == path.before:
            worst = i
            break
        if beam.paths[i].cost > beam.paths[worst].cost:
            worst = i
    else:
        if beam.size < BEAM:
            beam.paths[beam.size] = path
            beam.size += 1
            return
    if path.cost < beam.paths[worst].cost:
        beam.paths[worst] = path


cdef inline int place_option(Options* options, int32_t level) noexcept nogil:
    """Put `level` after the others, and return how many there are with it."""
    cdef bint known = False
    cdef int i
    for i in range(options.count):
        known |= options.levels[i] == level
    options.levels[options.count] = level
    return options.count + (not known)


cdef class Sweep:
    """One pass over a channel's `levels`, which keeps them in `low` to `high` and changing only at `cuts`.

    Between cuts the bounds are constant. A row's first sample is a cut. Where `wanted` is NaN, any level will
    do.
    """

    cdef const int32_t[:, ::1] low, high
    cdef const uint8_t[:, ::1] cuts
    cdef const double[:, ::1] wanted
    cdef const double[::1] centres, table
    cdef int32_t[:, ::1] padded, trail
    cdef uint8_t[:, ::1] origins
    cdef Py_ssize_t rows, width, unchecked
    cdef int32_t base
    cdef Strand strand
    cdef double weight, shift  # for the present row

    def __cinit__(self, levels, wanted, low, high, cuts):
        self.rows, self.width = levels.shape
        self.wanted, self.low, self.high, self.cuts = wanted, low, high, cuts
        self.padded = np.ascontiguousarray(np.pad(levels, 1, "edge"))
        self.trail = np.empty((self.width, BEAM), np.int32)
        self.origins = np.empty((self.width, BEAM), np.uint8)

    def counts(self):
        """How often the levels meet each cell of the table."""
        result = np.zeros(TABLE_SHAPE, np.int64)
        cdef int64_t[::1] counts = result.reshape(-1)
        cdef const int32_t* row
        cdef const int32_t* up
        cdef Py_ssize_t x, y
        with nogil:
            for y in range(self.rows):
                row, up = &self.padded[y + 1, 1], &self.padded[y, 1]
                for x in range(self.width):
                    counts[cell(row[x], row[x - 1], up[x], up[x - 1], up[x + 1])] += 1
        return result

    def improved(self, table, double worth, double foresight, centres, int32_t base, strand, double firmness):
        """The improved levels. A squared error of 1 costs `worth` bits, and the next row's
        bits count `foresight` times. Level `base + i` stands for `centres[i]`, and any other for itself.
        `strand` is a table of one row, in levels."""
        cdef double[:, ::1] own = working_copy(strand)
        cdef Py_ssize_t y
        self.table, self.centres, self.base = table.ravel(), centres, base
        self.strand = (<Strand*>&own[0, 0])[0]
        with nogil:
            for y in range(self.rows):
                self.weight = worth
                self.shift = lean(&self.strand, firmness, self.width, &self.weight)
                self.improve(y, foresight if y + 1 < self.rows else 0)
                self.account(y)
        return np.asarray(self.padded[1:self.rows + 1, 1:self.width + 1])

    cdef inline double gap(self, Py_ssize_t y, Py_ssize_t x, int32_t level) noexcept nogil:
        cdef Py_ssize_t i = level - self.base
        cdef double value = self.centres[i] if 0 <= i < self.centres.shape[0] else level
        cdef double low = self.strand.low, high = self.strand.high
        return min(max(value, low), high) - min(max(self.wanted[y, x], low), high)

    cdef inline double error(self, Py_ssize_t y, Py_ssize_t x, int32_t level) noexcept nogil:
        cdef double gap = self.gap(y, x, level) - self.shift
        return 0 if isnan(self.wanted[y, x]) else self.weight * gap * gap

    cdef void account(self, Py_ssize_t y) noexcept nogil:
        """Move the strand past a finished row."""
        cdef double drift = 0, mass = 0
        cdef Py_ssize_t x
        for x in range(self.width if self.strand.leeway < INFINITY else 0):
            if not isnan(self.wanted[y, x]):
                drift += self.gap(y, x, self.padded[y + 1, x + 1])
                mass += fabs(max(self.wanted[y, x], self.strand.low) + self.strand.origin)
        self.strand.drift += drift
        self.strand.mass -= mass

    cdef inline void list_options(self, Py_ssize_t y, Py_ssize_t x, Options* options) noexcept nogil:
        """The levels at which a segment may start: those of this column, and those near the wanted."""
        cdef double wanted = self.wanted[y, x] + min(max(self.shift, -1.0), 1.0)
        cdef int32_t low = self.low[y, x], high = self.high[y, x], under, i
        for i in range(3):
            options.count = place_option(options, min(max(self.padded[y + i, x + 1], low), high))
        cdef bint flat = options.count == 1 and self.padded[y + 1, x] == self.padded[y + 1, x + 2]
        if isnan(wanted):
            return
        under = <int32_t>floor(wanted)
        for i in range(under, under + 2):
            if fabs(wanted - i) < (0.65 if flat else 0.85):
                options.count = place_option(options, min(max(i, low), high))

    cdef inline void extend(
        self, Py_ssize_t y, Py_ssize_t x, const Beam* old, Beam* new, Options* options, double foresight
    ) noexcept nogil:
        cdef const int32_t* up = &self.padded[y, x + 1]
        cdef const int32_t* down = &self.padded[y + 2, x]  # the sample whose NE is being chosen
        cdef const double* table = &self.table[0]
        cdef int32_t north = up[0], north_west = (up - 1)[0], north_east = up[1], level
        cdef int32_t below = down[0], below_west = (down - 1)[0]
        cdef int i, k, count
        cdef double cost
        cdef Path path
        for k in range(options.count):
            options.errors[k] = self.error(y, x, options.levels[k])
        new.size, new.best = 0, INFINITY
        for i in range(old.size):
            path, count = old.paths[i], options.count
            if path.cost > old.best + SLACK:
                continue
            if self.low[y, x] <= path.level <= self.high[y, x]:
                count = place_option(options, path.level)
                options.errors[options.count] = self.error(y, x, path.level)
            for k in range(count):
                level = options.levels[k]
                cost = (
                    path.cost + options.errors[k]
                    + bits(table, level, path.level, north, north_west, north_east)
                    + foresight * bits(table, below, below_west, path.level, path.before, level)
                )
                if cost <= new.best + SLACK:
                    admit(new, Path(cost, level, path.level, i))

    cdef int improve(self, Py_ssize_t y, double foresight) except -1 nogil:
        cdef Beam beams[2]
        cdef Beam* beam = beams
        cdef Beam* spare = beams + 1
        cdef Options options
        cdef Py_ssize_t x
        cdef int i, chosen = 0
        beam.paths[0], beam.size, beam.best = Path(0, self.padded[y, 1], self.padded[y, 1], 0), 1, 0
        for x in range(self.width):
            options.count = 0
            if self.cuts[y, x]:
                self.list_options(y, x, &options)
            if beam.size == options.count == 1 and options.levels[0] == beam.paths[0].level:
                beam.paths[0].before, beam.paths[0].origin = options.levels[0], 0
            else:
                self.extend(y, x, beam, spare, &options, foresight if x else 0)
                beam, spare = spare, beam
            for i in range(beam.size):
                self.trail[x, i], self.origins[x, i] = beam.paths[i].level, beam.paths[i].origin
            self.unchecked += 1
            if self.unchecked % PATIENCE == 0:
                with gil:
                    checkpoint()
        while beam.paths[chosen].cost > beam.best:
            chosen += 1
        for x in range(self.width - 1, -1, -1):
            self.padded[y + 1, x + 1], chosen = self.trail[x, chosen], self.origins[x, chosen]
        self.padded[y + 1, 0] = self.padded[y, 1]
        self.padded[y + 1, self.width + 1] = self.padded[y + 1, self.width]
        return 0
