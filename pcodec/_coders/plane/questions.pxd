"""Codes a sample as answers to questions, each of which compares it with some value."""

from libc.stdint cimport int32_t, int64_t, uint32_t

from pcodec._coders.arithmetic cimport code_plain
from pcodec._core.native.bits cimport clamp
from pcodec._coders.plane.odds cimport CONTEXTS, Odds, code_decision, limit


cdef enum:
    NATURAL_CONTEXTS = 4
    WIDEST = 26  # a group of 2^26 values holds any sample


cdef enum Question:
    IS_WEST
    IS_NORTH
    IS_SURE_MATCH
    IS_MATCH
    IS_USUAL
    IS_ABOVE
    IS_FARTHER = 6  # 32 of them
    IS_UPPER_HALF = 40  # 8 of them


cdef struct Scene:  # all that the questions about one sample share
    Odds* odds
    uint32_t keys[CONTEXTS]
    bint graphic, first_channel
    int32_t low, high, west, north, match
    int32_t reach  # the largest difference between neighbours that contexts tell apart
    int64_t expected  # in 256ths
    int64_t sharpness  # the inverse of the expected error
    int32_t refused[4]
    int refusals


cdef inline bint decide(
    const Scene* s, int question, const int32_t* views, int count, bint answer
) noexcept nogil:
    cdef int32_t[CONTEXTS] priors = [8192, 12288, 12288, 8192, 12288, 12288, 12288, 8192]
    cdef uint32_t keys[CONTEXTS]
    cdef int i
    for i in range(count):
        keys[i] = s.keys[i] + (<uint32_t>views[i] * 64 + question) * 0x2C1B3C6DU
    return code_decision(s.odds, answer, keys, priors, count)


cdef inline bint ask(const Scene* s, int question, int32_t value, bint answer) noexcept nogil:
    """Code an answer. Each context sees `value` from its own point of view."""
    cdef int32_t views[CONTEXTS]
    views[0] = clamp((<int64_t>value * 256 - s.expected) * s.sharpness >> 24, -24, 24)
    views[1] = 8 * limit(value - s.west, 3) + limit(value - s.north, 3)
    views[2] = limit(value - s.west, s.reach)
    views[3] = value if s.first_channel else views[1]
    if not s.graphic:
        return decide(s, question, views, NATURAL_CONTEXTS, answer)
    views[4] = views[2]
    views[5] = value
    views[6] = limit(value - s.match, 2)
    views[7] = 64 * views[6] + views[1]
    return decide(s, question, views, CONTEXTS, answer)


cdef inline bint offer(Scene* s, Question question, int32_t candidate, int32_t value) noexcept nogil:
    """Whether the sample is `candidate`. One that was refused before is not asked about again."""
    cdef int i
    for i in range(s.refusals):
        if s.refused[i] == candidate:
            return False
    if ask(s, question, candidate, value == candidate):
        return True
    s.refused[s.refusals] = candidate
    s.refusals += 1
    return False


cdef inline int32_t walk(const Scene* s, int32_t start, int direction, int32_t distance) noexcept nogil:
    """The value `distance` from `start`, not counting those that were refused."""
    cdef int32_t reach = distance, before = -1
    cdef int i
    while reach != before:
        before, reach = reach, distance
        for i in range(s.refusals):
            reach += 0 <= (s.refused[i] - start) * direction <= before
    return start + direction * reach


cdef inline int32_t code_miss(const Scene* s, int order, int32_t value) noexcept nogil:
    """Code a sample that is no candidate: its side of the prediction, then how far out it lies.

    The distance is an exponential Golomb code whose first groups hold 2^order values.
    """
    cdef int32_t start = s.expected >> 8, distance, passed = 0, last
    cdef bint up = walk(s, start + 1, 1, 0) <= s.high and (
        walk(s, start, -1, 0) < s.low or ask(s, IS_ABOVE, start, value > start)
    )
    cdef int direction = 1 if up else -1, group = 0, width = order, question, i
    start += up
    distance = (value - start) * direction
    for i in range(s.refusals):
        distance -= 0 <= (s.refused[i] - start) * direction < (value - start) * direction
    while width < WIDEST:
        last, question = passed + (1 << width) - 1, IS_FARTHER + 16 * (order > 0) + 2 * min(group, 7) + up
        if not ask(s, question, walk(s, start, direction, last), distance > last):
            break
        passed, group = last + 1, group + 1
        width += group > 2
    for i in range(width - 1, max(width - 3, -1), -1):
        last = passed + (1 << i) - 1
        if ask(s, IS_UPPER_HALF + 2 * min(i, 3) + up, walk(s, start, direction, last), distance > last):
            passed = last + 1
    passed += code_plain(&s.odds.coder, distance - passed, max(width - 2, 0))
    return clamp(walk(s, start, direction, passed), s.low, s.high)
