"""The quick quantiser: each piece takes the level nearest its mean, unless the last will do."""
# build: also for AVX2

import numpy as np

from libc.math cimport fabs, sqrt
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

from pcodec._coders.guidance cimport (
    Steering, Strand, decoded, lean, new_steering, steady_factor, steer, working_copy, zero_level,
)
from pcodec._core.native.bits cimport clamp

cdef enum:
    BATCH = 128  # pieces between two looks at the error and the drift
    EXPOSURE = 2  # leeways by which a batch may drift at most, if each of its samples is a step off


cdef struct Batch:
    const double* means
    const double* weights
    const double* aims
    const double* horizons
    int count
    int64_t nearest[BATCH]
    int64_t lowest[BATCH]  # of the levels that are good enough
    int64_t highest[BATCH]


cdef inline int64_t nearest_whole(double value) noexcept nogil:
    """For a value below 2^51 in size. Adding 1.5 * 2^52 leaves the nearest whole number in the low bits."""
    cdef int64_t bits
    value += 6755399441055744.0
    memcpy(&bits, &value, 8)
    return bits - 0x4338000000000000LL


cdef inline double as_double(int64_t whole) noexcept nogil:
    """The inverse, which compilers vectorise."""
    cdef double value
    whole += 0x4338000000000000LL
    memcpy(&value, &whole, 8)
    return value - 6755399441055744.0


cdef inline void bracket(Batch* b, double origin, double scale, double limit) noexcept nogil:
    """A level is good enough if it adds at most `limit` squared steps of error to that of the nearest."""
    cdef const double* aims = b.aims
    cdef const double* horizons = b.horizons
    cdef double exact, miss, room
    cdef int k
    for k in range(b.count):
        exact = (aims[k] - origin) * scale
        miss = exact - ((exact + 6755399441055744.0) - 6755399441055744.0)
        room = min(sqrt(miss * miss + limit / (horizons[k] + 1e-30)), 1e14) - 0.5
        b.nearest[k] = nearest_whole(exact)
        b.lowest[k], b.highest[k] = nearest_whole(exact - room), nearest_whole(exact + room)


cdef inline double account(Batch* b, Strand* strand, double step, bint rounded) noexcept nogil:
    """With the chosen levels in `nearest`: move the strand on, and return the squared error of the means."""
    cdef double gaps[BATCH]
    cdef double error = 0, drift = 0, mass = 0
    cdef Strand own = strand[0]
    cdef int k
    for k in range(b.count):
        gaps[k] = decoded(&own, as_double(b.nearest[k]) * step, rounded) - b.means[k]
    for k in range(b.count):
        drift += b.weights[k] * gaps[k]
        error += b.weights[k] * gaps[k] * gaps[k]
        mass += b.weights[k] * fabs(b.means[k])
    strand.drift += drift
    strand.mass -= mass
    return error


def quantise(pieces, guide, double reluctance):
    """The ends and levels of the segments, the squared error, and the steady price. A piece keeps the level
    before it when that costs less than `reluctance` bits' worth of error."""
    cdef const int64_t[::1] ends = pieces.ends, lows = pieces.lows, highs = pieces.highs
    cdef const double[::1] means = pieces.means, weights = pieces.weights, floors = pieces.floors
    cdef const double[::1] aims = means if pieces.aims is None else pieces.aims
    cdef const double[::1] horizons = weights if pieces.aims is None else pieces.horizons
    cdef const uint8_t[::1] pinned = pieces.pinned
    cdef double[:, ::1] strands = working_copy(guide.strands)
    cdef Py_ssize_t total = ends.shape[0], width = guide.width, done = 0, count = 0, start = 0, lane
    cdef Steering steering = new_steering(guide.plan, ends[total - 1], guide.elasticity)
    cdef double step = guide.step, price = guide.price, firmness = guide.firmness
    cdef double factor = 1, error = 0, stop, worth, shift
    cdef bint confined = lows is not None, has_pins = pinned is not None, rounded = guide.rounded
    arrays = np.empty(total, np.int64), np.empty(total, np.int64)
    cdef int64_t[::1] segment_ends = arrays[0], levels = arrays[1]
    cdef int64_t level = 0, moves
    cdef Strand* strand
    cdef Batch b
    cdef int k
    with nogil:
        while done < total:
            lane = start // width
            strand = <Strand*>&strands[lane % strands.shape[0], 0]
            if done and start >= steering.due:
                factor = steer(&steering, start, error + floors[done - 1])
            stop = min(<double>((lane + 1) * width), start + EXPOSURE * strand.leeway / step)
            b.means, b.weights, b.count = &means[done], &weights[done], <int>min(total - done, BATCH)
            b.aims, b.horizons = &aims[done], &horizons[done]
            stop = min(stop, start + steering.spacing) if steering.plan else stop
            if ends[done + b.count - 1] > stop:
                b.count = 1
                while ends[done + b.count] <= stop if done + b.count < total else False:
                    b.count += 1
            worth = 1 / (price * factor)
            shift = lean(
                strand, firmness, max(<double>(ends[done + b.count - 1] - start), horizons[done]), &worth
            )
            bracket(&b, strand.origin - shift, 1 / step, min(reluctance / (worth * step * step), 1e200))
            for k in range(b.count if confined else 0):
                b.nearest[k] = clamp(b.nearest[k], lows[done + k], highs[done + k])
                b.lowest[k] = max(b.lowest[k], lows[done + k])
                b.highest[k] = min(b.highest[k], highs[done + k])
            for k in range(b.count if has_pins else 0):
                if pinned[done + k]:
                    b.nearest[k] = b.lowest[k] = b.highest[k] = zero_level(strand, step)
            if start == lane * width:
                level, b.lowest[0], b.highest[0] = b.nearest[0] + 1, b.nearest[0], b.nearest[0]
            for k in range(b.count):
                moves = ((level < b.lowest[k]) | (level > b.highest[k])) & (level != b.nearest[k])
                level += (b.nearest[k] - level) & -moves
                count += moves
                segment_ends[count - 1], levels[count - 1], b.nearest[k] = ends[done + k], level, level
            error += account(&b, strand, step, rounded)
            done += b.count
            start = ends[done - 1]
    return arrays[0][:count], arrays[1][:count], error + floors[total - 1], price * steady_factor(&steering)
