"""The paths of the series search, and what their unfinished segments cost."""

from libc.math cimport fabs, rint
from libc.stdint cimport int32_t, int64_t, uint8_t

from pcodec._coders.guidance cimport Steering, Strand, decoded, strain
from pcodec._core.native.bits cimport bit_length, trailing_zeros
from pcodec._coders.series.model cimport Model, fraction_bits
from pcodec._coders.series.past cimport Past
from pcodec._coders.series.question cimport Question


cdef enum:
    WIDEST_BEAM = 64
    CHOICES = 8  # levels tried for a new segment
    SWITCH_BITS = 5  # about what one more segment costs
    DELAY = 16  # segments that a path may hold before they are coded; a power of two


cdef struct Segment:
    int64_t level
    int32_t length, fraction


cdef struct Draft:  # a segment in the making
    int64_t level
    double value
    double length
    double weight, residual, error  # the samples that count, and the sums of their differences and squares
    bint pinned  # it has to decode to zero, so it takes no fraction


cdef struct Ending:  # what a draft comes to, with its best fraction
    double error, drift
    double cost  # of the error and the fraction


cdef struct Outlook:  # a draft's cost and drift if it ends now, and if it lasts on
    double ending_cost, ending_drift, lasting_cost, lasting_drift


cdef struct Path:
    Draft draft
    double cost  # of the closed segments and this one's level; errors count in bits too
    double error, drift  # of the closed segments
    double class_bits  # of the length's class
    int length_class  # that they were found for
    Past past
    Segment closed[DELAY]  # a ring, by the segment's number
    Question question  # about the length


cdef struct Option:  # a path that goes on, or one that may be born
    double score
    Draft draft
    Path* path  # NULL for a new one
    int parent
    double cost


cdef struct Births:  # drafts that could start with a piece
    Draft drafts[CHOICES]
    Outlook outlooks[CHOICES]
    int count


cdef struct Parent:
    Path* path
    Past past
    Segment segment
    double error, drift


cdef struct Search:
    Model* model
    # The pieces, between which alone a segment may start, as guidance.py describes them.
    const int64_t* ends
    const double* means
    const double* weights
    const double* floors
    const double* aims
    const double* horizons
    const double* totals  # of the samples less the first mean, up to each end; only with a bound alone
    const uint8_t* pinned  # NULL without pins
    const int64_t* lows  # NULL without an error bound
    const int64_t* highs
    Py_ssize_t lane_stop
    Strand* strand  # that of the lane; its drift is that at the lane's start
    int64_t zero  # its level for pinned pieces
    Steering steering
    double step, price, worth  # `worth` turns a squared error into bits
    double error  # of the means in the lanes before
    double firmness, tightness  # the inverse of the strand's berth
    bint rounded
    int stride  # levels in a whole step
    int paths_kept, alike, twins, breadth  # as in guidance.py
    double margin
    int64_t reach_levels[16]  # a cache for `endurance`
    Py_ssize_t reach_stops[16]
    Path* paths[WIDEST_BEAM]
    Path* spare[2 * WIDEST_BEAM]
    int count, spares
    Parent parents[WIDEST_BEAM]
    Option options[WIDEST_BEAM * (CHOICES + 1)]
    int option_count
    double best
    Py_ssize_t work
    Path storage[2 * WIDEST_BEAM]


cdef inline bint is_pinned(const Search* s, Py_ssize_t i) noexcept nogil:
    return s.pinned and s.pinned[i]


cdef inline bint serves(const Search* s, int64_t level, Py_ssize_t i) noexcept nogil:
    if is_pinned(s, i):
        return level <= s.zero
    return not s.lows or s.lows[i] <= level <= s.highs[i]


cdef inline Draft new_draft(const Search* s, int64_t level) noexcept nogil:
    return Draft(level, decoded(s.strand, level * s.step, s.rounded), 0, 0, 0, 0, False)


cdef inline Draft extended(Draft draft, double length, double weight, double mean) noexcept nogil:
    cdef double gap = mean - draft.value
    draft.length += length
    draft.weight += weight
    draft.residual += weight * gap
    draft.error += weight * gap * gap
    return draft


cdef inline Draft with_piece(const Search* s, Draft draft, Py_ssize_t i) noexcept nogil:
    draft.pinned |= is_pinned(s, i)
    return extended(draft, s.ends[i] - (s.ends[i - 1] if i else 0), s.weights[i], s.means[i])


cdef inline int best_fraction(const Search* s, const Draft* draft, int count) noexcept nogil:
    if draft.pinned or not draft.weight:
        return 0
    cdef double cells = 1 << count
    cdef double mean = draft.residual / draft.weight + draft.value
    cdef double cell = rint(((mean - s.strand.origin) / s.step - draft.level) * cells / s.stride)
    return <int>max(-cells / 2, min(cell, cells / 2 - 1)) * (256 >> count)


cdef inline Ending settled(const Search* s, const Draft* draft) noexcept nogil:
    cdef int count = fraction_bits(s.model, <int64_t>draft.length)
    if not count or draft.pinned:
        return Ending(draft.error, -draft.residual, draft.error * s.worth)
    cdef double level = draft.level + best_fraction(s, draft, count) * s.stride / 256.0
    cdef double shift = decoded(s.strand, level * s.step, s.rounded) - draft.value
    cdef double error = draft.error - shift * (2 * draft.residual - shift * draft.weight)
    return Ending(error, shift * draft.weight - draft.residual, error * s.worth + count)


cdef inline double strained(const Search* s, double drift) noexcept nogil:
    return strain(drift * s.tightness, s.firmness)


cdef inline double within_class(double length) noexcept nogil:
    """About what a length costs beyond its class."""
    cdef int bits = bit_length((<int64_t>length - 1) >> 1)
    return min(bits, 0.6 + 0.8 * bits)


cdef inline double closing_guess(const Path* path) noexcept nogil:
    """The same for a draft that ends now, which is cheaper at a round place."""
    cdef int bits = bit_length((<int64_t>path.draft.length - 1) >> 1)
    return min(bits, max(bits - trailing_zeros(path.past.position + <int64_t>path.draft.length), 0) + 2)


cdef inline Py_ssize_t endurance(Search* s, int64_t level, Py_ssize_t i) noexcept nogil:
    """The first piece after i that this level cannot serve."""
    cdef int slot = level & 15
    if s.reach_levels[slot] != level or s.reach_stops[slot] <= i:
        i += 1
        while i < s.lane_stop and serves(s, level, i):
            i += 1
        s.reach_levels[slot], s.reach_stops[slot] = level, i
    return s.reach_stops[slot]


cdef inline Outlook outlook(Search* s, const Draft* draft, Py_ssize_t i) noexcept nogil:
    """A draft's cost after piece i, with an estimate of what it leaves to pay."""
    cdef Ending now = settled(s, draft), later
    cdef double cost = now.cost + within_class(draft.length)
    cdef Draft longer
    cdef int64_t spare, last
    cdef double swing, share
    if i + 1 == s.lane_stop:
        return Outlook(cost, now.drift, cost, now.drift)
    if s.worth == 0:  # a level that lasts twice as long is worth about a bit
        last = endurance(s, draft.level, i) - 1
        spare = s.ends[last] - s.ends[i]
        swing = spare * (draft.value - s.means[0]) - (s.totals[last] - s.totals[i])
        share = 1 / max(fabs(swing) * s.tightness, 1.0)  # of the way, after which the drift would stop it
        spare = <int64_t>(spare * share)
        cost = 0.5 * within_class(draft.length + spare) - 1.25 * bit_length(spare)
        return Outlook(0.5 * within_class(draft.length), now.drift, cost, now.drift + swing * share)
    cost += SWITCH_BITS + within_class(s.horizons[i + 1])
    if not serves(s, draft.level, i + 1):
        return Outlook(cost, now.drift, cost, now.drift)
    longer = extended(draft[0], s.horizons[i + 1], s.horizons[i + 1], s.aims[i + 1])
    later = settled(s, &longer)
    return Outlook(cost, now.drift, later.cost + within_class(longer.length), later.drift)


cdef inline double prospect(const Search* s, const Outlook* ahead, double drift) noexcept nogil:
    """The better of an outlook's two costs, with the strain that it adds to a path's drift."""
    cdef double now = strained(s, drift + ahead.ending_drift)
    cdef double later = strained(s, drift + ahead.lasting_drift)
    return min(ahead.ending_cost + now, ahead.lasting_cost + max(now, later))


cdef inline void release(Search* s, Path* path) noexcept nogil:
    s.spare[s.spares] = path
    s.spares += 1


cdef inline bint begins_with(const Path* path, int number, const Segment* segment) noexcept nogil:
    cdef const Segment* own = &path.closed[number & (DELAY - 1)]
    return path.past.count > number and own.level == segment.level and own.length == segment.length
