"""Single passes over a block: what it holds, and how far a trial is from it."""
# build: also for AVX2

import numpy as np

from libc.math cimport INFINITY, fabs, floor
from libc.stdint cimport int64_t, uint8_t, uint64_t

from pcodec._core.native.quads cimport (
    Quad, first_of, greater, greatest_of, last, least_of, lesser, load, minus, plus, quad, running, sizes,
    sum_of, times,
)
from pcodec._core.native.spreading cimport spread

cdef enum:
    CHUNK = 1024  # samples that are worked on in the cache
    PHASES = 32


cdef struct Course:  # of one strand
    double drift, least_drift, most_drift


def survey(const double[::1] x, double centre):
    """The least and the greatest sample, the sums of their differences from a centre and of the squares of
    those, and the sum of their sizes. The last is not finite if any sample is not."""
    cdef Quad lows = quad(x[0]), highs = lows, totals = quad(0), squares = totals, masses = totals, some
    cdef Py_ssize_t i, whole = x.shape[0] // 4
    cdef double low, high, total, square, mass
    with nogil:
        for i in range(whole):
            some = load(&x[4 * i])
            lows, highs, masses = lesser(some, lows), greater(some, highs), plus(masses, sizes(some))
            some = minus(some, quad(centre))
            totals, squares = plus(totals, some), plus(squares, times(some, some))
        low, high = least_of(lows), greatest_of(highs)
        total, square, mass = sum_of(totals), sum_of(squares), sum_of(masses)
        for i in range(4 * whole, x.shape[0]):
            low, high, mass = min(low, x[i]), max(high, x[i]), mass + fabs(x[i])
            total, square = total + (x[i] - centre), square + (x[i] - centre) * (x[i] - centre)
    return low, high, total, square, mass


def census(const double[::1] ordered):
    """Of sorted samples: the commonest value, its share, and the geometric middle of the gaps between
    distinct ones (infinite without any)."""
    cdef Py_ssize_t i, start = 0, longest = 0, count = 0
    cdef double commonest = ordered[0]
    gaps = np.empty(ordered.shape[0])
    cdef double[::1] found = gaps
    for i in range(ordered.shape[0]):
        if ordered[i] != ordered[start]:
            found[count], count, start = ordered[i] - ordered[start], count + 1, i
        if i + 1 - start > longest:
            commonest, longest = ordered[i], i + 1 - start
    gaps[:count].partition(count // 2) if count else None
    return commonest, longest / <double>ordered.shape[0], found[count // 2] if count else INFINITY


def best_phase(const double[::1] witnesses, double step):
    """The share of a step, from the first witness, at which a grid passes nearest to them all."""
    cdef double counts[PHASES]
    cdef double place, cost, least = INFINITY
    cdef Py_ssize_t i, k, best = 0, apart
    for k in range(PHASES):
        counts[k] = 0
    for i in range(witnesses.shape[0]):
        place = (witnesses[i] - witnesses[0]) / step
        counts[<int>((place - floor(place)) * PHASES + 0.5) & (PHASES - 1)] += 1
    for k in range(PHASES):
        cost = 0
        for i in range(PHASES):
            apart = ((i - k + PHASES // 2) & (PHASES - 1)) - PHASES // 2
            cost += counts[i] * apart * apart
        if cost < least:
            best, least = k, cost
    return best / <double>PHASES


def zero_stretches(const uint8_t[:, ::1] zeros, Py_ssize_t least, bint open_ends):
    """The starts and stops, counted through all the rows, of each row's stretches of at least `least` flags.
    With `open_ends`, those at a row's ends count at any length."""
    cdef Py_ssize_t width = zeros.shape[1], row, start, stop, place, count = 0
    result = np.empty(2 * zeros.shape[0] * (width // least + 2), np.int64)
    cdef int64_t[::1] edges = result
    with nogil:
        for row in range(zeros.shape[0]):
            place = stop = 0
            while stop < width:
                start = stop = place
                if zeros[row, place]:
                    while start and zeros[row, start - 1]:
                        start -= 1
                    while stop < width and zeros[row, stop]:
                        stop += 1
                    if stop - start >= least or (open_ends and (start == 0 or stop == width)):
                        edges[count], edges[count + 1] = row * width + start, row * width + stop
                        count += 2
                else:
                    stop += 1
                # Any long stretch from `stop` on holds this place or a later look.
                place = min(stop + least - 1, width - 1)
    return result[:count]


cdef inline double follow(
    Course* course, const double* gaps, Py_ssize_t count, double* largest
) noexcept nogil:
    """Moves the course on, and returns the sum of the squares. The gaps are followed by zeros."""
    cdef Quad drift = quad(course.drift), least = quad(course.least_drift), most = quad(course.most_drift)
    cdef Quad squares = quad(0), widest = quad(largest[0]), some, drifts
    cdef Py_ssize_t i
    for i in range((count + 3) // 4):
        some = load(gaps + 4 * i)
        squares, widest = plus(squares, times(some, some)), greater(sizes(some), widest)
        some = running(some)
        drifts, drift = plus(drift, some), plus(drift, last(some))
        least, most = lesser(drifts, least), greater(drifts, most)
    course[0], largest[0] = Course(first_of(drift), least_of(least), greatest_of(most)), greatest_of(widest)
    return sum_of(squares)


def errors(
    const double[::1] x, const uint8_t[::1] holes, const int64_t[::1] ends, const double[::1] values,
    Py_ssize_t width, Py_ssize_t strands, Py_ssize_t marks,
):
    """How segments differ from the samples outside the holes: the squared error up to each of `marks` + 1
    evenly spaced places, the largest error, and for each strand its last, least and greatest drift."""
    results = np.zeros(marks + 1), np.zeros((strands, 3))
    cdef double[::1] profile = results[0]
    cdef double[:, ::1] courses = results[1]
    cdef double gaps[CHUNK + 4]
    cdef Py_ssize_t size = x.shape[0], mark, i, count, stop, own = 0, start = 0
    cdef double total = 0, largest = 0
    cdef bint has_holes = holes is not None
    with nogil:
        for mark in range(1, marks + 1):
            stop = mark * size // marks
            while start < stop:
                count = min(stop - start, width - start % width, <Py_ssize_t>CHUNK)
                own += ends[own] == start
                own = spread(<uint64_t*>gaps, start, start + count, &ends[0], <uint64_t*>&values[0], own)
                for i in range(count):
                    gaps[i] -= x[start + i]
                for i in range(count if has_holes else 0):
                    gaps[i] = 0 if holes[start + i] else gaps[i]
                for i in range(4):
                    gaps[count + i] = 0
                total += follow(<Course*>&courses[start // width % strands, 0], gaps, count, &largest)
                start += count
            profile[mark] = total
    return results[0], largest, results[1]
