"""Choose boundaries and levels together: a beam search for least error plus bits, priced by the series model
itself. Segments that the search has settled on are coded as it goes, so the prices keep learning."""
# build: also for AVX2

import numpy as np

from libc.math cimport INFINITY, fabs, floor
from libc.stdint cimport int32_t, int64_t, uint8_t

from pcodec._coders.arithmetic cimport finish_writing, start_writing
from pcodec._coders.guidance cimport (
    Strand, berth, new_steering, steady_factor, steer, working_copy, zero_level,
)
from pcodec._core.native.bits cimport bit_length, clamp
from pcodec._core.native.pacing cimport pace
from pcodec._coders.series.model cimport (
    BOUNDED, WEIGHED, Model, code_options, fraction_bits, free_model, new_model,
)
from pcodec._coders.series.past cimport Past, next_state, push_length, push_level, start_lane
from pcodec._coders.series.paths cimport (
    CHOICES, DELAY, WIDEST_BEAM, Births, Draft, Ending, Option, Outlook, Parent, Path, Search, Segment,
    begins_with, best_fraction, closing_guess, is_pinned, new_draft, outlook, prospect, release, serves,
    settled, strained, with_piece,
)
from pcodec._coders.series.question cimport LENGTH, DIFFERENCE, Question, pose
from pcodec._coders.series.segment cimport Bracket, code_length, code_length_class, code_level, code_segment
from pcodec._coders.series.vectors cimport aligned_release, aligned_zeros

# Rough prices in bits, for ranking paths before the model has been asked.
cdef double LEAST_DIFFERENCE_BITS = 1.5
cdef double NEWCOMER_BITS = 1  # the class of a new segment's length

cdef enum:  # about the nanoseconds that each takes
    PIECE_WORK = 60
    PATH_WORK = 25
    POSE_WORK = 300
    BIRTH_WORK = 200
    SEGMENT_WORK = 400


cdef double open_cost(Search* s, Path* path, double length) noexcept nogil:
    """A path's cost with the class of this length."""
    cdef int length_class = bit_length(<int64_t>length - 1)
    cdef Bracket bracket
    if path.length_class != length_class:
        if path.length_class < 0:
            pose(s.model, &path.question, &path.past, LENGTH, True)
        path.question.bits = 0
        code_length_class(s.model, &path.question, &bracket, <int32_t>length)
        path.class_bits, path.length_class = path.question.bits, length_class
    return path.cost + path.class_bits


cdef double close(Search* s, Path* path, Parent* parent) noexcept nogil:
    """A path's cost if its draft ends here. Leaves the segment, the error and the drift in `parent`."""
    cdef Ending ending = settled(s, &path.draft)
    cdef int count = fraction_bits(s.model, <int64_t>path.draft.length)
    cdef int fraction = best_fraction(s, &path.draft, count) if count else 0
    parent.segment = Segment(path.draft.level, <int32_t>path.draft.length, fraction)
    parent.path, parent.error, parent.drift = path, path.error + ending.error, path.drift + ending.drift
    path.question.bits = 0
    code_length(s.model, &path.question, parent.segment.length)
    return path.cost + path.question.bits + ending.cost


cdef inline void offer(Search* s, Option option) noexcept nogil:
    """Keep the options in order of score."""
    cdef int k = s.option_count
    if k and option.score > s.options[0].score + s.margin:
        return
    while k and s.options[k - 1].score > option.score:
        s.options[k] = s.options[k - 1]
        k -= 1
    s.options[k] = option
    s.option_count += 1
    s.best = s.options[0].score


cdef inline void add_birth(Search* s, Births* births, int64_t level, Py_ssize_t i) noexcept nogil:
    cdef int k
    if s.lows and not is_pinned(s, i):
        level = clamp(level, s.lows[i], s.highs[i])
    for k in range(births.count):
        if births.drafts[k].level == level:
            return
    births.drafts[births.count] = with_piece(s, new_draft(s, level), i)
    births.outlooks[births.count] = outlook(s, &births.drafts[births.count], i)
    births.count += 1


cdef void choose_levels(Search* s, Births* births, Py_ssize_t i) noexcept nogil:
    """The levels around piece i's own mean and around that of the segment likely to start there."""
    cdef int64_t near, far, k, count
    births.count = 0
    if is_pinned(s, i):
        for k in range(s.stride):
            add_birth(s, births, s.zero - k, i)
        return
    near = <int64_t>floor((s.means[i] - s.strand.origin) / s.step) + 1 - s.stride
    if s.worth == 0:  # those on both sides of the mean, or the drift could not turn back
        count = min(s.highs[i] - s.lows[i] + 1, CHOICES)
        near = clamp(near + 1 - CHOICES // 2, s.lows[i], s.highs[i] + 1 - count)
        for k in range(count):
            add_birth(s, births, near + k, i)
        return
    far = <int64_t>floor((s.aims[i] - s.strand.origin) / s.step) + 1 - s.stride
    for k in range(2 * s.stride):
        add_birth(s, births, far + k, i)
        add_birth(s, births, near + k, i)


cdef inline bint allows(const Search* s, const Past* past, int64_t level, bint may_repeat) noexcept nogil:
    return may_repeat if level == past.level else s.stride == 1 or not (level ^ past.state) & 1


cdef void branch(Search* s, int index, double cost, const Births* births) noexcept nogil:
    """Offer new drafts as children of a parent whose last segment has closed."""
    cdef const Past* past = &s.parents[index].past
    cdef Question question
    cdef bint posed = False, hopeless
    cdef double born, ahead
    cdef int k
    cdef const Draft* draft
    for k in range(births.count):
        draft = &births.drafts[k]
        ahead = prospect(s, &births.outlooks[k], s.parents[index].drift) + NEWCOMER_BITS
        hopeless = cost + ahead + LEAST_DIFFERENCE_BITS > s.best + s.margin
        if hopeless or not allows(s, past, draft.level, past.may_repeat):
            continue
        if not posed:
            pose(s.model, &question, past, DIFFERENCE, True)
            s.work += POSE_WORK
            posed = True
        question.bits = 0
        code_level(s.model, &question, draft.level)
        born = cost + question.bits
        offer(s, Option(born + ahead, draft[0], NULL, index, born))


cdef void branch_all(Search* s, Py_ssize_t i) noexcept nogil:
    """Let the paths that are cheapest to close start new segments at piece i."""
    cdef Births births
    cdef double guesses[WIDEST_BEAM]
    cdef double drifts[WIDEST_BEAM]
    cdef Ending ending
    cdef int index, k, pick
    cdef double cost, hope
    cdef bint may_repeat
    cdef Parent* parent
    cdef Path* path
    choose_levels(s, &births, i)
    if not s.count:
        s.parents[0].path, s.parents[0].past = NULL, s.model.past
        s.parents[0].error, s.parents[0].drift = s.error, s.strand.drift
        branch(s, 0, 0, &births)
        return
    for k in range(s.count):
        path = s.paths[k]
        ending = settled(s, &path.draft)
        drifts[k] = path.drift + ending.drift
        guesses[k] = path.cost + path.class_bits + ending.cost + closing_guess(path) + strained(s, drifts[k])
    for index in range(min(s.breadth, s.count)):
        pick = 0
        for k in range(s.count):
            pick = k if guesses[k] < guesses[pick] else pick
        path, hope = s.paths[pick], INFINITY
        may_repeat = fraction_bits(s.model, <int64_t>path.draft.length) > 0
        for k in range(births.count):
            if allows(s, &path.past, births.drafts[k].level, may_repeat):
                hope = min(hope, prospect(s, &births.outlooks[k], drifts[pick]))
        hope += NEWCOMER_BITS - strained(s, drifts[pick])
        if guesses[pick] + hope + LEAST_DIFFERENCE_BITS <= s.best + s.margin:
            parent = &s.parents[index]
            cost = close(s, path, parent)
            parent.past = path.past
            push_length(
                &parent.past, &s.model.memory, parent.segment.length,
                fraction_bits(s.model, parent.segment.length) > 0,
            )
            branch(s, index, cost, &births)
        guesses[pick] = INFINITY


cdef Path* bear(Search* s, const Option* option) noexcept nogil:
    cdef const Parent* parent = &s.parents[option.parent]
    s.spares -= 1
    s.work += BIRTH_WORK
    cdef Path* child = s.spare[s.spares]
    child.cost, child.past, child.length_class = option.cost, parent.past, -1
    child.error, child.drift = parent.error, parent.drift
    if parent.path:
        child.closed = parent.path.closed
        child.closed[parent.path.past.count & (DELAY - 1)] = parent.segment
    push_level(&child.past, &s.model.memory, option.draft.level)
    open_cost(s, child, option.draft.length)
    return child


cdef void select(Search* s) noexcept nogil:
    """Keep the best options, but only a few of any one level, which would crowd out the others."""
    cdef Path* kept[WIDEST_BEAM]
    cdef const Option* option
    cdef int count = 0, j, k, alike, twins, state
    for k in range(s.option_count):
        option = &s.options[k]
        if count == s.paths_kept or option.score > s.best + s.margin:
            break
        alike = twins = 0
        if option.path:
            state = option.path.past.state
        else:
            state = next_state(s.parents[option.parent].past.state, option.draft.level)
        for j in range(count):
            if kept[j].draft.level == option.draft.level and (s.stride == 1 or kept[j].past.state == state):
                alike += 1
                twins += kept[j].draft.length == option.draft.length
        if alike < s.alike and twins < s.twins:
            kept[count] = option.path if option.path else bear(s, option)
            kept[count].draft = option.draft
            count += 1
    for k in range(s.count):
        for j in range(count):
            if kept[j] == s.paths[k]:
                break
        else:
            release(s, s.paths[k])
    s.count = count
    for k in range(count):
        s.paths[k] = kept[k]


cdef void write(Search* s, const Segment* segment) noexcept nogil:
    code_segment(s.model, segment.level, segment.length, segment.fraction * s.stride)
    s.work += SEGMENT_WORK


cdef void commit(Search* s) noexcept nogil:
    """Code the oldest segment if all paths share it, or if one has no room left: then the best path
    decides."""
    cdef Segment segment
    cdef int number, k, kept
    cdef bint shared, full
    while True:
        number, shared, full = s.model.past.count, True, False
        segment = s.paths[0].closed[number & (DELAY - 1)]
        for k in range(s.count):
            shared = shared and begins_with(s.paths[k], number, &segment)
            full = full or s.paths[k].past.count - number == DELAY
        if not shared and not full:
            return
        kept = 0
        for k in range(s.count):
            if (
                begins_with(s.paths[k], number, &segment)
                if s.paths[0].past.count > number
                else s.paths[k].past.count - number < DELAY
            ):
                s.paths[kept] = s.paths[k]
                kept += 1
            else:
                release(s, s.paths[k])
        s.count = kept
        if s.paths[0].past.count > number:
            write(s, &segment)


cdef void advance(Search* s, Py_ssize_t i) noexcept nogil:
    cdef double ahead
    cdef Outlook view
    cdef Path* path
    cdef Draft draft
    cdef int k
    cdef double class_bits
    s.option_count, s.best = 0, INFINITY
    s.work += PIECE_WORK + PATH_WORK * s.count
    for k in range(s.count):
        path = s.paths[k]
        open_cost(s, path, path.draft.length)
        if not serves(s, path.draft.level, i):
            continue
        draft = with_piece(s, path.draft, i)
        view = outlook(s, &draft, i)
        ahead = prospect(s, &view, path.drift)
        if path.cost + ahead <= s.best + s.margin:
            class_bits = path.class_bits
            offer(s, Option(open_cost(s, path, draft.length) + ahead, draft, path, 0, 0))
            if class_bits != path.class_bits:
                open_cost(s, path, path.draft.length)
    branch_all(s, i)
    select(s)
    commit(s)


cdef void finish_lane(Search* s) noexcept nogil:
    cdef Parent closed
    cdef Parent* winner = &s.parents[0]
    cdef double least = INFINITY, cost
    cdef int k
    for k in range(s.count):
        cost = close(s, s.paths[k], &closed)
        cost += strained(s, closed.drift)
        if not k or cost < least:
            winner[0], least = closed, cost
        release(s, s.paths[k])
    for k in range(s.model.past.count, winner.path.past.count):
        write(s, &winner.path.closed[k & (DELAY - 1)])
    write(s, &winner.segment)
    s.count, s.error, s.strand.drift = 0, winner.error, winner.drift


cdef inline Strand* strand_at(const Search* s, double[:, ::1] strands, Py_ssize_t i) noexcept nogil:
    return <Strand*>&strands[(s.ends[i] - 1) // s.model.memory.width % strands.shape[0], 0]


cdef void reprice(Search* s, Py_ssize_t i) noexcept nogil:
    """Steer by what the best path has spent up to piece i."""
    cdef const Path* path = s.paths[0]
    cdef double spent = s.floors[i] + path.error + settled(s, &path.draft).error
    cdef double before = s.worth
    cdef int k
    s.worth = 1 / (s.price * steer(&s.steering, s.ends[i], spent))
    for k in range(s.count):  # or an error would weigh more in an open segment than in a closed one
        s.paths[k].cost += (s.worth - before) * (s.paths[k].error - path.error)


cdef int search_lanes(Search* s, Py_ssize_t pieces, double[:, ::1] strands) except -1 nogil:
    cdef Py_ssize_t i, lane = 0
    cdef int64_t work = 0
    for i in range(strands.shape[0]):
        (<Strand*>&strands[i, 0]).mass = 0
    for i in range(pieces):  # as the pieces have it, so that it runs out with them
        strand_at(s, strands, i).mass += s.weights[i] * fabs(s.means[i])
    for i in range(pieces):
        if i == s.lane_stop:
            s.strand = strand_at(s, strands, i)
            s.zero = zero_level(s.strand, s.step) if s.pinned else 0
            lane += 1
            while s.ends[s.lane_stop] < lane * s.model.memory.width:
                s.lane_stop += 1
            s.lane_stop += 1
            start_lane(&s.model.past, &s.model.memory)
        s.strand.mass -= s.weights[i] * fabs(s.means[i])
        s.tightness = 1 / max(berth(s.strand), 1e-9 * s.step)
        advance(s, i)
        if s.ends[i] >= s.steering.due:
            reprice(s, i)
        if i + 1 == s.lane_stop:
            finish_lane(s)
        pace(&work, 50 * s.paths_kept)
    return 0


def search(const uint8_t[::1] prior, pieces, guide, bint trellis, int fraction_from, beam):
    """Returns the payload, then the ends, levels and fractions of its segments, then what was `Spent`."""
    cdef const int64_t[::1] ends = pieces.ends, lows = pieces.lows, highs = pieces.highs
    cdef const double[::1] means = pieces.means, weights = pieces.weights, floors = pieces.floors
    cdef const double[::1] aims = pieces.aims, horizons = pieces.horizons, totals
    cdef const uint8_t[::1] pinned = pieces.pinned
    cdef double[:, ::1] strands = working_copy(guide.strands)
    cdef Py_ssize_t count = ends.shape[0], k
    arrays = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.int16)
    cdef Model* model = new_model(prior, arrays[0], arrays[1], arrays[2], guide.width)
    cdef Search* s = <Search*>aligned_zeros(sizeof(Search))
    try:
        if not s:
            raise MemoryError
        s.model, s.ends, s.means, s.weights, s.floors = model, &ends[0], &means[0], &weights[0], &floors[0]
        if aims is not None:
            s.aims, s.horizons = &aims[0], &horizons[0]
        if lows is not None:
            s.lows, s.highs = &lows[0], &highs[0]
        if aims is None:
            totals = np.cumsum((pieces.means - means[0]) * np.diff(pieces.ends, prepend=0))
            s.totals = &totals[0]
        if pinned is not None:
            s.pinned = &pinned[0]
        s.step, s.price, s.rounded, s.firmness = guide.step, guide.price, guide.rounded, guide.firmness
        s.stride, s.worth = 1 + trellis, 1 / s.price
        s.steering = new_steering(guide.plan, ends[count - 1], guide.elasticity)
        s.paths_kept, s.alike, s.twins = min(beam.paths, WIDEST_BEAM), beam.alike, beam.twins
        s.breadth, s.margin = beam.breadth, beam.margin
        for k in range(2 * WIDEST_BEAM):
            release(s, &s.storage[k])
        start_writing(&model.coder)
        style = BOUNDED if s.worth == 0 else WEIGHED
        _tables = code_options(model, style, trellis, fraction_from, count // 2)
        with nogil:
            search_lanes(s, count, strands)
        spent = s.error + floors[count - 1], s.price * steady_factor(&s.steering), s.work
        return finish_writing(&model.coder), tuple([array[:model.memory.count] for array in arrays]), spent
    finally:
        aligned_release(s)
        free_model(model)
