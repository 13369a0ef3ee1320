"""Group samples into pieces, so that the level search has fewer places to consider for a boundary."""
# build: also for AVX2

import numpy as np

from libc.math cimport ceil, fabs, floor, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t

from pcodec._coders.guidance cimport Strand, working_copy
from pcodec._core.native.bits cimport bit_length
from pcodec._core.native.quads cimport Quad, last, load, minus, plus, quad, running, store, sum_of, times


cdef extern from "rivals.h" nogil:
    enum: RIVALS
    const float DEAREST
    ctypedef struct Rivals:
        float costs[RIVALS]
        float centres[RIVALS]
        float lengths[RIVALS]
        int32_t lasts[RIVALS]
        int32_t worst[RIVALS]
    int extend_rivals(Rivals* r, int32_t piece, float rise, float length)


cdef enum:
    DEEPEST = 24  # cuts within cuts
    BURST = 16  # samples that a long piece takes at once
    CHUNK = 2048  # samples whose running sums are kept in the cache


cdef struct Sums:  # of samples less a reference, which keeps an offset from costing precision
    double count, total, squares


cdef inline Sums sums_by_eights(const double* x, double first, Py_ssize_t eights) noexcept nogil:
    cdef Quad totals = quad(0), squares = totals, a, b
    cdef Py_ssize_t i
    for i in range(eights):
        a, b = minus(load(x + 8 * i), quad(first)), minus(load(x + 8 * i + 4), quad(first))
        totals, squares = plus(totals, plus(a, b)), plus(squares, plus(times(a, a), times(b, b)))
    return Sums(8 * eights, sum_of(totals), sum_of(squares))


cdef inline Sums long_sums(const double* x, const uint8_t* holes, Py_ssize_t length) noexcept nogil:
    cdef Sums sums = sums_by_eights(x, x[0], 0 if holes else length // 8)
    cdef Py_ssize_t i
    for i in range(<Py_ssize_t>sums.count, length):
        if not (holes and holes[i]):
            sums = Sums(sums.count + 1, sums.total + (x[i] - x[0]), sums.squares + (x[i] - x[0]) ** 2)
    return sums


cdef inline bint takes_burst(const double* x, double first, Sums* sums, double allowance) noexcept nogil:
    """Add the next `BURST` samples if all of them fit."""
    cdef Sums burst = sums_by_eights(x, first, BURST // 8)
    cdef double total = sums.total + burst.total, square = sums.squares + burst.squares
    if (square - allowance) * (sums.count + BURST) > total * total:
        return False
    sums[0] = Sums(sums.count + BURST, total, square)
    return True


def gather(const double[::1] x, Py_ssize_t width, double allowance):
    """The ends and means of pieces that each grow while their squared error stays within the allowance."""
    arrays = np.empty(x.shape[0], np.int64), np.empty(x.shape[0])
    cdef int64_t[::1] ends = arrays[0]
    cdef double[::1] means = arrays[1]
    cdef Py_ssize_t count = 0, i = 0, stop = 0
    cdef double first, gap
    cdef Sums sums, more
    with nogil:
        while i < x.shape[0]:
            stop += width if i == stop else 0
            first, sums = x[i], Sums(1, 0, 0)
            i += 1
            while i < stop:
                gap = x[i] - first
                more = Sums(sums.count + 1, sums.total + gap, sums.squares + gap * gap)
                if (more.squares - allowance) * more.count > more.total * more.total:
                    break
                sums, i = more, i + 1
                if sums.count == BURST:
                    while i + BURST <= stop and takes_burst(&x[i], first, &sums, allowance):
                        i += BURST
            ends[count], means[count] = i, first + sums.total / sums.count
            count += 1
    return arrays[0][:count], arrays[1][:count]


def look_ahead(const int64_t[::1] ends, const double[::1] means, Py_ssize_t width, double penalty):
    """For each piece, the segment that would best start there: its mean and its length. Also marks the
    pieces with which any such segment ends.

    This is the penalised dynamic programme run backwards, keeping only the cheapest few rivals for the end.
    """
    cdef Py_ssize_t count = ends.shape[0], i, lane_start = ends[count - 1]
    arrays = np.empty(count), np.empty(count), np.zeros(count, bool)
    cdef double[::1] aims = arrays[0], horizons = arrays[1]
    cdef uint8_t[::1] marks = arrays[2]
    cdef double unit = sqrt(penalty), scale = 1 / unit, later = 0
    cdef int32_t k, best
    cdef Rivals r
    with nogil:
        for i in range(count - 1, -1, -1):
            if ends[i] == lane_start:
                lane_start, marks[i], later = lane_start - width, True, means[i]
                for k in range(RIVALS):
                    r.costs[k], r.centres[k], r.lengths[k], r.lasts[k] = DEAREST, 0, 0, i
                    r.worst[k] = -(k == 0)
            best = extend_rivals(
                &r, i, min(max((later - means[i]) * scale, -1e5), 1e5), ends[i] - (ends[i - 1] if i else 0)
            )
            aims[i], horizons[i], later = means[i] + r.centres[best] * unit, r.lengths[best], means[i]
            marks[r.lasts[best]] = True
    return arrays


def best_ends(const int64_t[::1] ends, const double[::1] horizons):
    """The ends of the segments that `look_ahead` found best, from the first piece on."""
    result = np.empty(ends.shape[0], np.int64)
    cdef int64_t[::1] chosen = result
    cdef Py_ssize_t i, count = 0
    cdef int64_t start = 0, stop = 0, begins
    with nogil:
        for i in range(ends.shape[0]):
            begins = start == stop
            stop += <int64_t>horizons[i] & -begins
            count += begins
            chosen[count - 1], start = stop, ends[i]
    return result[:count]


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
    return np.asarray(ends)[:count]


def split(const int64_t[::1] cuts, Py_ssize_t width, Py_ssize_t grain, const int64_t[::1] pins):
    """Add the lanes' ends, and to pieces longer than `grain` the places that are multiples of it. `pins`,
    unless None, are the starts and stops of stretches that become pieces of their own."""
    cdef Py_ssize_t size = cuts[cuts.shape[0] - 1], edges = 0 if pins is None else pins.shape[0]
    result = np.empty(min(size, cuts.shape[0] + edges + size // width + size // grain), np.int64)
    cdef int64_t[::1] ends = result
    cdef Py_ssize_t k = 0, edge = 0, count = 0, start = 0, lane_start = 0, stop, place
    with nogil:
        while start < size:
            lane_start += width if start == lane_start + width else 0
            while edge < edges and pins[edge] <= start:
                edge += 1
            while cuts[k] <= start:
                k += 1
            stop = min(lane_start + width, pins[edge] if edge < edges else size)
            if not edge & 1:
                while cuts[k] < stop and cuts[k] - start <= grain:
                    ends[count] = start = cuts[k]
                    count, k = count + 1, k + 1
                stop = min(stop, cuts[k])
                place = start + grain - (start - lane_start) % grain if stop - start > grain else stop
                while place < stop:
                    ends[count] = place
                    count, place = count + 1, place + grain
            ends[count] = start = stop
            count += 1
    return result[:count]


cdef inline Py_ssize_t farthest_swing(const double* x, Py_ssize_t length, double limit) noexcept nogil:
    """Where the running sum of the samples less their mean is farthest from 0, if that is beyond the
    limit."""
    cdef Sums sums = long_sums(x, NULL, length)
    cdef double mean = x[0] + sums.total / length, drift = 0, burst
    cdef Py_ssize_t i, place = 0, stride = 4 if length > 64 else 1
    if (sums.squares - sums.total * sums.total / length) * length <= 4 * limit * limit:  # by Cauchy-Schwarz
        return 0
    for i in range((length - 1) // stride):
        if stride == 1:
            burst = x[i] - mean
        else:
            burst = (x[4 * i] + x[4 * i + 1]) + (x[4 * i + 2] + x[4 * i + 3]) - 4 * mean
        drift += burst
        if fabs(drift) > limit:
            limit, place = fabs(drift), (i + 1) * stride
    return place


def relieve(const double[::1] x, const int64_t[::1] cuts, double limit, Py_ssize_t shortest):
    """Cut segments of more than `shortest` samples until within none does the running sum of the errors about
    its mean pass the limit. Each cut goes where that sum is largest, as in binary segmentation."""
    result = np.empty(x.shape[0], np.int64)
    cdef int64_t[::1] ends = result
    cdef int64_t waiting[DEEPEST]
    cdef Py_ssize_t k, depth, place, count = 0, start = 0
    with nogil:
        for k in range(cuts.shape[0]):
            waiting[0], depth = cuts[k], 0
            while depth >= 0:
                place = 0
                if waiting[depth] - start > shortest and depth + 1 < DEEPEST:
                    place = farthest_swing(&x[start], waiting[depth] - start, limit)
                if place:
                    depth += 1
                    waiting[depth] = start + place
                else:
                    ends[count] = start = waiting[depth]
                    count, depth = count + 1, depth - 1
    return result[:count]


cdef inline void allow(
    const double* x, Py_ssize_t count, const Strand* strand, double scale, double bound, double* lows,
    double* highs,
) noexcept nogil:
    """The levels within `bound` of each sample. Of those that are clamped to a limit, one stands for all."""
    cdef double origin = strand.origin, least = strand.low, most = strand.high, low, high
    cdef double bottom = floor((least - origin) * scale), top = ceil((most - origin) * scale)
    cdef Py_ssize_t i
    for i in range(count):
        low = bottom if x[i] - least <= bound else ceil((x[i] - origin - bound) * scale)
        high = top if most - x[i] <= bound else floor((x[i] - origin + bound) * scale)
        lows[i], highs[i] = low, max(high, low)


def confine(
    const double[::1] x, const int64_t[::1] cuts, Py_ssize_t width, double step, strands, double bound,
    bint finest,
):
    """Split the pieces that end at `cuts` until each has a level within `bound` of all its samples; if
    `finest`, until its samples all allow the same levels. Returns the ends, and the lowest and highest such
    levels."""
    arrays = [np.empty(x.shape[0], np.int64) for _ in range(3)]
    cdef int64_t[::1] ends = arrays[0], lows = arrays[1], highs = arrays[2]
    cdef double[:, ::1] table = working_copy(strands)
    cdef double own_lows[CHUNK]
    cdef double own_highs[CHUNK]
    cdef Py_ssize_t count = 0, start = 0, k = 0, due = 0, i, size
    cdef int64_t low = 0, high = 0, own_low, own_high, anew
    with nogil:
        while start < x.shape[0]:
            size = min(<Py_ssize_t>CHUNK, width - start % width)
            allow(
                &x[start], size, <Strand*>&table[start // width % table.shape[0], 0], 1 / step, bound,
                own_lows, own_highs,
            )
            for i in range(size):  # whether a piece starts cannot be predicted, so there is no branch on it
                own_low, own_high, anew = <int64_t>own_lows[i], <int64_t>own_highs[i], start + i == due
                due, k = cuts[k] if anew else due, min(k + anew, cuts.shape[0] - 1)
                if finest:
                    anew |= (own_low != low) | (own_high != high)
                else:
                    anew |= (own_low > high) | (own_high < low)
                low, high = max(low, own_low), min(high, own_high)
                low, high = low ^ ((low ^ own_low) & -anew), high ^ ((high ^ own_high) & -anew)
                count += anew
                ends[count - 1], lows[count - 1], highs[count - 1] = start + i + 1, low, high
            start += size
    return tuple([array[:count] for array in arrays])


cdef inline void accumulate(
    const double* x, Py_ssize_t count, double* totals, double* squares
) noexcept nogil:
    """The running sums of the samples less the first, and of the squares of those."""
    cdef Quad first = quad(x[0]), total = quad(0), square = total, some, squared
    cdef Py_ssize_t i
    totals[0] = squares[0] = 0
    for i in range(count // 4):
        some = minus(load(x + 4 * i), first)
        some, squared = running(some), running(times(some, some))
        store(totals + 4 * i + 1, plus(total, some))
        store(squares + 4 * i + 1, plus(square, squared))
        total, square = plus(total, last(some)), plus(square, last(squared))
    for i in range(count // 4 * 4, count):
        totals[i + 1], squares[i + 1] = totals[i] + (x[i] - x[0]), squares[i] + (x[i] - x[0]) ** 2


cdef void summarise(
    const double* x, const uint8_t* holes, const int64_t* ends, Py_ssize_t count, double* means,
    double* weights, double* floors,
) noexcept nogil:
    """Short pieces are taken many at a time from running sums, so that their lengths cause no branches."""
    cdef double totals[CHUNK + 1]
    cdef double squares[CHUNK + 1]
    cdef double first, total, length, floor_so_far = 0
    cdef Py_ssize_t k = 0, start = 0, before, stop, final
    cdef Sums sums
    while k < count:
        first, final = x[start], min(k + 64, count) - 1
        if holes or ends[final] - start > CHUNK:
            for k in range(k, final + 1):
                sums = long_sums(x + start, holes + start if holes else NULL, ends[k] - start)
                total = sums.total / max(sums.count, 1.0)
                floor_so_far += max(sums.squares - total * sums.total, 0.0)
                means[k], weights[k], floors[k], start = x[start] + total, sums.count, floor_so_far, ends[k]
        else:
            accumulate(x + start, ends[final] - start, totals, squares)
            before = 0
            for k in range(k, final + 1):
                stop = ends[k] - start
                total, length = totals[stop] - totals[before], stop - before
                floor_so_far += squares[stop] - squares[before] - total * (total / length)
                means[k], weights[k], floors[k], before = first + total / length, length, floor_so_far, stop
            start = ends[final]
        k = final + 1


def describe(const double[::1] x, const int64_t[::1] ends, const uint8_t[::1] holes, pins):
    """The pieces' means, weights, floors and pins, as `Pieces` has them."""
    table = np.empty((3, ends.shape[0]))
    cdef double[:, ::1] out = table
    cdef const uint8_t* skipped = NULL
    if holes is not None:
        skipped = &holes[0]
    with nogil:
        summarise(&x[0], skipped, &ends[0], ends.shape[0], &out[0, 0], &out[1, 0], &out[2, 0])
    return table[0], table[1], table[2], None if pins is None else within(ends, pins)


cdef object within(const int64_t[::1] ends, const int64_t[::1] pins):
    result = np.empty(ends.shape[0], bool)
    cdef uint8_t[::1] flags = result
    cdef Py_ssize_t k, edge = 0
    for k in range(ends.shape[0]):
        while edge < pins.shape[0] and pins[edge] < ends[k]:
            edge += 1
        flags[k] = edge & 1
    return result


def pool(pieces, const int64_t[::1] cuts, Py_ssize_t width):
    """For pieces that subdivide the segments which end at `cuts`: the mean of each one's segment, and how
    much of that is left. A pinned piece or a lane's end parts a segment."""
    cdef const int64_t[::1] ends = pieces.ends
    cdef const double[::1] means = pieces.means, weights = pieces.weights
    cdef const uint8_t[::1] pinned = pieces.pinned
    table = np.empty((2, ends.shape[0]))
    cdef double[:, ::1] out = table
    cdef Py_ssize_t i, k, first = 0, cut = 0
    cdef double total = 0, weight = 0
    cdef bint has_pins = pinned is not None
    with nogil:
        for i in range(ends.shape[0]):
            total, weight = total + weights[i] * (means[i] - means[first]), weight + weights[i]
            while cuts[cut] < ends[i]:
                cut += 1
            if cuts[cut] == ends[i] or ends[i] % width == 0 or (has_pins and pinned[i] != pinned[i + 1]):
                for k in range(first, i + 1):
                    out[0, k] = means[first] + total / max(weight, 1.0)
                    out[1, k] = ends[i] - (ends[k - 1] if k else 0)
                first, total, weight = i + 1, 0, 0
    return table[0], table[1]
