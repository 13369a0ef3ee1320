# build: also for AVX2
"""Chooses a plane's levels row by row, for least squared error plus bits.

The bits come from a table over a sample and four neighbours. A sample is also a neighbour of three samples
in the row below, so their bits count too, and each sweep lowers one total for the whole plane.
"""

from libc.math cimport INFINITY, floor
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport abs

from pcodec._kernels.bits cimport bit_length

import numpy as np

from pcodec._work import checkpoint

TUNE = np.zeros(16)
TUNE[:5] = [24, 0.85, 1.5, 6, .85]
cdef double T[16]

cdef enum:
    BEAM = 8
    OPTIONS = 8
    PATIENCE = 1 << 15  # samples between checkpoints

SURROUNDINGS = (7, 5, 5)  # north - west, north-west - west, north-east - north
OUTCOMES = (5, 5)  # sample - west, sample - north


cdef inline int32_t limit(int32_t x, int32_t most) noexcept nogil:
    return min(max(x, -most), most)


cdef inline int cell(int32_t v, int32_t w, int32_t n, int32_t nw, int32_t ne) noexcept nogil:
    return (
        625 * limit(n - w, 3) + 125 * limit(nw - w, 2) + 25 * limit(ne - n, 2)
        + 5 * limit(v - w, 2) + limit(v - n, 2) + 2187
    )


cdef inline float bits(const float* table, int32_t v, int32_t w, int32_t n, int32_t nw, int32_t ne) noexcept nogil:
    cdef int32_t jump = min(abs(v - w), abs(v - n))
    return table[cell(v, w, n, nw, ne)] + (<float>T[2] * (bit_length(jump - 1) - 1) if jump > 2 else 0)


cdef struct Path:
    double cost
    int32_t level, before
    int origin


cdef struct Beam:
    Path paths[BEAM]
    int size


cdef inline void admit(Beam* beam, Path path) noexcept nogil:
    """Keep the cheapest path for each of the best pairs of last two levels."""
    cdef int i, worst = 0
    for i in range(beam.size):
        if beam.paths[i].level == path.level and beam.paths[i].before == path.before:
            worst = i
            break
        if beam.paths[i].cost > beam.paths[worst].cost:
            worst = i
    else:
        if beam.size < T[3]:
            beam.paths[beam.size] = path
            beam.size += 1
            return
    if path.cost < beam.paths[worst].cost:
        beam.paths[worst] = path


cdef inline int add_option(int32_t* options, int count, int32_t level) noexcept nogil:
    cdef int i
    for i in range(count):
        if options[i] == level:
            return count
    options[count] = level
    return count + 1


cdef class Search:
    """One channel's levels as the search has them, between `low` and `high`, changing only at `cuts`."""

    cdef const int32_t[:, ::1] low, high
    cdef const uint8_t[:, ::1] cuts
    cdef const double[:, ::1] target
    cdef const double[::1] centres
    cdef int32_t[:, ::1] padded, trail
    cdef uint8_t[:, ::1] origins
    cdef const float* table
    cdef Py_ssize_t rows, width, unchecked
    cdef int32_t base
    cdef double weight
    cdef float ahead
    cdef readonly object levels

    def __cinit__(self, start, low, high, cuts):
        self.rows, self.width = start.shape
        self.low, self.high, self.cuts = low, high, cuts
        padded = np.pad(start, 1, "edge")
        self.padded, self.levels = padded, padded[1:self.rows + 1, 1:self.width + 1]
        self.trail = np.empty((self.width, BEAM), np.int32)
        self.origins = np.empty((self.width, BEAM), np.uint8)
        for i in range(16):
            T[i] = TUNE[i]

    def counts(self):
        """How often each outcome is met in each of the surroundings."""
        result = np.zeros(SURROUNDINGS + OUTCOMES, np.int64)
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

    def sweep(self, target, const float[::1] table, double weight, float ahead, centres, int32_t base):
        """Improve each row in turn. A squared error of 1 costs `weight` bits, the next row's bits count
        `ahead` times, and level `base + i` stands for `centres[i]`."""
        cdef Py_ssize_t y
        self.target, self.table, self.weight, self.ahead = target, &table[0], weight, ahead
        self.centres, self.base = centres, base
        with nogil:
            for y in range(self.rows):
                self.improve(y)

    cdef inline double error(self, double target, int32_t level) noexcept nogil:
        cdef Py_ssize_t i = level - self.base
        target -= self.centres[i] if 0 <= i < self.centres.shape[0] else level
        return self.weight * target * target

    cdef inline int list_options(self, Py_ssize_t y, Py_ssize_t x, int32_t* options) noexcept nogil:
        """The levels at which a run may start here."""
        cdef double target = self.target[y, x]
        cdef int32_t low = self.low[y, x], high = self.high[y, x]
        cdef int32_t under = <int32_t>floor(target)
        cdef int count = 0, i
        for i in range(3):
            count = add_option(options, count, min(max(self.padded[y + i, x + 1], low), high))
        cdef double reach = T[1] if count > 1 or self.padded[y + 1, x] != self.padded[y + 1, x + 2] else T[4]
        for i in range(2):
            if -reach <= target - (under + i) <= reach:
                count = add_option(options, count, min(max(under + i, low), high))
        return count

    cdef int improve(self, Py_ssize_t y) except -1 nogil:
        cdef int32_t* row = &self.padded[y + 1, 1]
        cdef const int32_t* up = &self.padded[y, 1]
        cdef const int32_t* down = &self.padded[y + 2, 1]
        cdef float ahead = self.ahead if y + 1 < self.rows else 0
        cdef Beam beams[2]
        cdef Beam* old = beams
        cdef Beam* new = beams + 1
        cdef int32_t options[OPTIONS]
        cdef double errors[OPTIONS]
        cdef double best = 0, bar, cost
        cdef Path* path
        cdef Py_ssize_t x
        cdef int count, i, k, tries
        cdef int32_t level
        cdef bint free
        old.paths[0], old.size = Path(0, up[0], up[0], 0), 1
        for x in range(self.width):
            free = x == 0 or self.cuts[y, x]
            count = self.list_options(y, x, options) if free else 0
            if old.size == 1 and count == 1 and options[0] == old.paths[0].level:
                old.paths[0].before = options[0]
                self.trail[x, 0], self.origins[x, 0] = options[0], 0
                continue
            for k in range(count):
                errors[k] = self.error(self.target[y, x], options[k])
            bar, best, new.size = best + T[0], INFINITY, 0
            for i in range(old.size):
                path = old.paths + i
                if path.cost > bar:
                    continue
                tries = count
                if self.low[y, x] <= path.level <= self.high[y, x]:
                    tries = add_option(options, count, path.level)
                    if tries > count:
                        errors[count] = self.error(self.target[y, x], path.level)
                for k in range(tries):
                    level = options[k]
                    cost = path.cost + errors[k]
                    if cost > best + T[0]:
                        continue
                    cost += bits(self.table, level, path.level, up[x], up[x - 1], up[x + 1])
                    if x:
                        cost += ahead * bits(self.table, down[x - 1], down[x - 2], path.level, path.before, level)
                    if cost <= best + T[0]:
                        best = min(best, cost)
                        admit(new, Path(cost, level, path.level, i))
            for i in range(new.size):
                self.trail[x, i], self.origins[x, i] = new.paths[i].level, new.paths[i].origin
            old, new = new, old
            self.unchecked += 1
            if self.unchecked % PATIENCE == 0:
                with gil:
                    checkpoint()
        k = 0
        for i in range(old.size):
            if old.paths[i].cost == best:
                k = i
        for x in range(self.width - 1, -1, -1):
            row[x], k = self.trail[x, k], self.origins[x, k]
        self.padded[y + 1, 0], row[self.width] = up[0], row[self.width - 1]
        return 0


def cut_where_forced(const int32_t[::1] low, const int32_t[::1] high, uint8_t[::1] cuts):
    """Add a cut wherever no one level keeps a run within its bounds any longer."""
    cdef int32_t least = 0, most = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(cuts.shape[0]):
            least, most = max(least, low[i]), min(most, high[i])
            if cuts[i] or least > most:
                cuts[i], least, most = True, low[i], high[i]


def flattening(const double[:, ::1] target, float strength, int rounds):
    """What to add to `target` for least squared error / 2 + `strength` * total variation.

    This is Beck and Teboulle's fast gradient projection, on the flows between neighbouring samples.
    """
    cdef Py_ssize_t rows = target.shape[0], width = target.shape[1], size = rows * width, i
    cdef float[:, ::1] across = np.zeros((3, size + 1), np.float32)  # the step, the flow, the flow's next guess
    cdef float[:, ::1] down = np.zeros((3, size + width), np.float32)
    cdef const double* values = &target[0, 0]
    result = np.zeros(size, np.float32)
    cdef float[::1] change = result
    cdef float momentum
    for i in range(1, size):
        across[0, i] = values[i] - values[i - 1]
    for i in range(width, size):
        down[0, i] = values[i] - values[i - width]
    for number in range(rounds):
        checkpoint()
        momentum = number / (number + 3.0)
        with nogil:
            push(&across[0, 1], &across[1, 1], &across[2, 1], &change[0], 1, size - 1, strength, momentum)
            push(&down[0, width], &down[1, width], &down[2, width], &change[0], width, size - width, strength, momentum)
            for i in range(rows):
                across[1, i * width] = across[2, i * width] = 0
            for i in range(size):
                change[i] = across[2, i + 1] - across[2, i] + down[2, i + width] - down[2, i]
    return result.reshape(rows, width)


cdef void push(
    const float* step, float* flow, float* guess, const float* change,
    Py_ssize_t apart, Py_ssize_t count, float strength, float momentum,
) noexcept nogil:
    cdef Py_ssize_t i
    cdef float new
    for i in range(count):
        new = min(max(guess[i] + (step[i] + change[i + apart] - change[i]) * <float>0.125, -strength), strength)
        guess[i], flow[i] = new + momentum * (new - flow[i]), new
