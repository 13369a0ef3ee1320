"""The paths of the series search, and what their unfinished segments cost."""

from libc.math cimport rint
from libc.stdint cimport int32_t, int64_t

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
    double length, residual, error  # the samples so far, and the sums of their differences and squares


cdef struct Path:
    Draft draft
    double cost  # of the closed segments and this one's level; errors count in bits too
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
    double outlooks[CHOICES]
    int count


cdef struct Parent:
    Path* path
    Past past
    Segment segment


cdef struct Search:
    Model* model
    # The pieces, between which alone a segment may start.
    const int64_t* ends
    const double* means
    const double* aims  # the mean from a piece's start to the next likely boundary
    const double* horizons  # how many samples that is
    const int64_t* lows  # the levels that keep the error bound; NULL without one
    const int64_t* highs
    Py_ssize_t lane_stop
    Py_ssize_t turn  # the piece from which `later_worth` applies
    double later_worth
    double step, origin, worth  # `worth` turns a squared error into bits
    bint rounded
    int stride  # levels in a whole step
    int paths_kept, alike, twins, breadth  # as in inputs.py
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
    Py_ssize_t effort
    Path storage[2 * WIDEST_BEAM]


cdef inline double piece_length(const Search* s, Py_ssize_t i) noexcept nogil:
    return s.ends[i] - (s.ends[i - 1] if i else 0)


cdef inline Draft new_draft(const Search* s, int64_t level) noexcept nogil:
    cdef double value = level * s.step + s.origin
    return Draft(level, rint(value) if s.rounded else value, 0, 0, 0)


cdef inline Draft extended(Draft draft, double length, double mean) noexcept nogil:
    cdef double gap = mean - draft.value
    return Draft(
        draft.level, draft.value, draft.length + length, draft.residual + length * gap,
        draft.error + length * gap * gap
    )


cdef inline int best_fraction(const Search* s, const Draft* draft, int count) noexcept nogil:
    cdef double cells = 1 << count
    cdef double mean = draft.residual / draft.length + draft.value
    cdef double cell = rint(((mean - s.origin) / s.step - draft.level) * cells / s.stride)
    return <int>max(-cells / 2, min(cell, cells / 2 - 1)) * (256 >> count)


cdef inline double settled(const Search* s, const Draft* draft) noexcept nogil:
    """The cost of a draft's error, and of the fraction that lessens it, were the draft to end here."""
    cdef int count = fraction_bits(s.model, <int64_t>draft.length)
    cdef double shift
    if not count:
        return draft.error * s.worth
    shift = (draft.level + best_fraction(s, draft, count) * s.stride / 256.0) * s.step + s.origin
    shift = (rint(shift) if s.rounded else shift) - draft.value
    return (draft.error - shift * (2 * draft.residual - shift * draft.length)) * s.worth + count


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
        while i < s.lane_stop and s.lows[i] <= level <= s.highs[i]:
            i += 1
        s.reach_levels[slot], s.reach_stops[slot] = level, i
    return s.reach_stops[slot]


cdef inline double outlook(Search* s, const Draft* draft, Py_ssize_t i) noexcept nogil:
    """A draft's cost after piece i, with an estimate of what it leaves to pay: it ends now, or lasts on."""
    cdef double ending = settled(s, draft) + within_class(draft.length)
    cdef Draft longer
    cdef int64_t spare
    if i + 1 == s.lane_stop:
        return ending
    if s.worth == 0:  # a level that lasts twice as long is worth about a bit
        spare = s.ends[endurance(s, draft.level, i) - 1] - s.ends[i]
        return 0.5 * within_class(draft.length + spare) - 1.25 * bit_length(spare)
    longer = extended(draft[0], s.horizons[i + 1], s.aims[i + 1])
    return min(
        settled(s, &longer) + within_class(longer.length),
        ending + SWITCH_BITS + within_class(s.horizons[i + 1]),
    )


cdef inline void release(Search* s, Path* path) noexcept nogil:
    s.spare[s.spares] = path
    s.spares += 1


cdef inline bint begins_with(const Path* path, int number, const Segment* segment) noexcept nogil:
    cdef const Segment* own = &path.closed[number & (DELAY - 1)]
    return path.past.count > number and own.level == segment.level and own.length == segment.length
