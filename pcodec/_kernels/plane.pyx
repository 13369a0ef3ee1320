# build: also for AVX2
"""Writes or reads the numbers and the planes of a plane payload. Each model is written once, for both."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.stdlib cimport free
from libc.string cimport memset

from pcodec._kernels.arithmetic cimport code_plain, finish_writing, start_reading, start_writing
from pcodec._kernels.bits cimport bit_length, clamp, magnitude
from pcodec._kernels.plane_context cimport (
    MARGIN, OWN_TAPS, PLACE_BITS, TAPS, Column, Predictor, coarse_log, correct, mismatch, predict,
)
from pcodec._kernels.plane_odds cimport Belief, Odds, code_decision, join, tabulate_chances

import numpy as np

from pcodec._work import checkpoint

TUNE = np.zeros(64, np.int32)
TUNE[:30] = [16, 16, 0, 2, 32, 0, 0, 0, 0, 0,  64, 32, 24, 24, 24, 64, 32, 24, 24, 24, 24, 24, 128, 64, 0, 0, 0, 0, 0, 0]

cdef enum:
    CONTEXTS = 11
    PATIENCE = 1 << 16  # samples between checkpoints
    SIDE = 4  # questions 0 to 3 offer a candidate
    FARTHER = 5
    DIGIT = 40
    LONGEST = 32


cdef struct Model:
    Odds odds
    Predictor predictor
    int32_t places[2 << PLACE_BITS]  # by a hash of its surroundings, the latest sample's place
    int32_t successors[1 << PLACE_BITS]  # by a hash of its neighbours, the latest sample
    int32_t* plane
    const int32_t* first  # the previous channel
    const int32_t* second  # and the one before it
    Py_ssize_t stride
    int channel
    int32_t low, high


cdef struct Scene:  # all that the questions about one sample share
    uint32_t keys[CONTEXTS]
    int32_t west, north, match
    int64_t expected  # in 256ths
    int64_t sharpness  # the inverse of the expected error
    int32_t refused[4]
    int refusals


cdef inline int ask(Model* m, const Scene* s, int question, int64_t value, bint answer) noexcept nogil:
    """Code the answer to a question about how the sample compares with `value`."""
    cdef uint32_t keys[CONTEXTS]
    cdef int32_t views[CONTEXTS]
    cdef int64_t off = value * 256 - s.expected
    cdef int west = clamp(value - s.west, -3, 3), north = clamp(value - s.north, -3, 3), i
    cdef int match = clamp(value - s.match, -2, 2)
    views[0] = clamp(off * s.sharpness >> 24, -24, 24)
    views[1] = 8 * west + north
    views[2] = value - s.west
    views[3] = value - s.west
    views[4] = value - s.west
    views[5] = match
    views[6] = value
    views[7] = value
    views[8] = 8 * west + north
    views[9] = 64 * match + 8 * west + north
    views[10] = clamp(off >> 6, -32, 32)
    for i in range(CONTEXTS):
        keys[i] = join(s.keys[i], <int64_t>views[i] * 64 + question)
    return code_decision(&m.odds, answer, keys, m.odds.T + 10, CONTEXTS)


cdef inline bint offer(Model* m, Scene* s, int question, int32_t candidate, int32_t value) noexcept nogil:
    """Whether the sample is `candidate`. One that was refused before is not asked about again."""
    cdef int i
    for i in range(s.refusals):
        if s.refused[i] == candidate:
            return False
    if ask(m, s, question, candidate, value == candidate):
        return True
    s.refused[s.refusals] = candidate
    s.refusals += 1
    return False


cdef inline int64_t walk(const Scene* s, int64_t start, int direction, int64_t steps) noexcept nogil:
    """The value `steps` from `start`, not counting those that were refused."""
    cdef int64_t reach = steps, before = -1
    cdef int i
    while reach != before:
        before, reach = reach, steps
        for i in range(s.refusals):
            reach += 0 <= (s.refused[i] - start) * direction <= before
    return start + direction * reach


cdef inline int32_t code_miss(Model* m, Scene* s, int order, int32_t value) noexcept nogil:
    """Code a sample that is no candidate: its side of the prediction, then how far out it lies."""
    cdef int64_t start = s.expected >> 8, steps, passed = 0
    cdef int direction = -1, i, group = 0, width = order
    if walk(s, start + 1, 1, 0) <= m.high and (
        walk(s, start, -1, 0) < m.low or ask(m, s, SIDE, start, value > start)
    ):
        start, direction = start + 1, 1
    steps = (value - start) * direction
    for i in range(s.refusals):
        steps -= 0 <= (s.refused[i] - start) * direction < (value - start) * direction
    while width < 26 and ask(
        m, s, FARTHER + 2 * min(group, 7) + (direction > 0) + 16 * (order > 0),
        walk(s, start, direction, passed + (1 << width) - 1), steps >= passed + (1 << width),
    ):
        passed += 1 << width
        group += 1
        width += group > 2
    for i in range(width - 1, -1, -1):
        if i < width - 2:
            passed += code_plain(&m.odds.coder, steps - passed >> i, 1) << i
        else:
            passed += ask(
                m, s, DIGIT + 2 * min(i, 3) + (direction > 0), walk(s, start, direction, passed + (1 << i) - 1),
                steps >= passed + (1 << i),
            ) << i
    return clamp(walk(s, start, direction, passed), m.low, m.high)


cdef inline int find_match(Model* m, Py_ssize_t place, Column* column, uint32_t near, uint32_t far) noexcept nogil:
    """Leave the best of the matches on offer in `column`, and return its mismatch."""
    cdef int32_t* by_near = m.places + (near >> 32 - PLACE_BITS)
    cdef int32_t* by_far = m.places + (1 << PLACE_BITS) + (far >> 32 - PLACE_BITS)
    cdef Column offers[5]
    cdef int best = 63, unlike, i
    offers[0], offers[1], offers[2] = column[-1], column[0], column[1]
    offers[3] = Column(place - by_far[0] if by_far[0] else 0, 0, 0, 0)
    offers[4] = Column(place - by_near[0] if by_near[0] else 0, 0, 0, 0)
    by_near[0] = by_far[0] = place
    column.distance = column.streak = 0
    for i in range(5):
        if offers[i].distance == column.distance or not 0 < offers[i].distance <= place - MARGIN * (m.stride + 1):
            continue
        unlike = mismatch(m.plane + place, m.first + place, offers[i].distance, m.stride)
        if unlike < best or (unlike == best and offers[i].streak > column.streak):
            best, column.distance, column.streak = unlike, offers[i].distance, offers[i].streak
    return best


cdef inline int near(int32_t a, int32_t b) noexcept nogil:
    return clamp(a - b, -2, 2)


cdef inline int sign(int32_t a, int32_t b) noexcept nogil:
    return (a > b) - (a < b)


cdef int32_t code_busy(Model* m, Py_ssize_t place, Column* column, bint not_west, int32_t value) noexcept nogil:
    cdef Py_ssize_t stride = m.stride
    cdef const int32_t* at = m.plane + place
    cdef const int32_t* up = at - stride
    cdef const int32_t* up2 = up - stride
    cdef const int32_t* first = m.first + place
    cdef const int32_t* second = m.second + place
    cdef int32_t w = at[-1], n = up[0]
    cdef Scene s
    cdef int64_t spread = (
        3 * (<int64_t>column[-1].error + column[0].error) + 2 * <int64_t>column[1].error + column[-2].error + column[2].error
    ) // 10
    cdef uint32_t four = join(join(join(0, n - w), up[-1] - w), up[1] - w)
    cdef uint32_t six = join(join(four, at[-2] - w), up2[0] - w)
    cdef uint32_t twelve = join(six, (up[2] - w) + 67 * ((up[-2] - w) + 67 * ((up2[1] - w) + 67 * <int64_t>(up2[-1] - w))))
    cdef uint32_t shape = 0, colour = join(join(m.channel, first[0]), second[0])
    cdef int i, unlike, scale = coarse_log(spread)
    twelve = join(twelve, (at[-3] - w) + 67 * (up2[-stride] - w))
    shape = (
        sign(at[-2], w) + 3 * sign(up2[0], n) + 9 * sign(up[2], up[1]) + 27 * sign(up[-2], up[-1])
        + 81 * sign(up2[1], up[1]) + 243 * sign(up[-1], w) + 729 * sign(up[1], n)
    )
    unlike = find_match(m, place, column, join(join(six, w), colour), join(join(twelve, w), colour))
    s.west, s.north, s.match = w, n, at[-column.distance] if column.distance else w
    s.expected = clamp(predict(&m.predictor, at, first, second, stride), <int64_t>m.low * 256, <int64_t>m.high * 256)
    s.sharpness = (1 << 22) // (spread + 4)
    s.refused[0], s.refusals = w, not_west
    s.keys[0] = join(0, scale)
    s.keys[1] = join(1, shape)
    s.keys[2] = join(2, four)
    s.keys[3] = join(3, six)
    s.keys[4] = join(4, twelve)
    s.keys[5] = join(5, coarse_log(unlike) + 16 * bit_length(column.streak))
    s.keys[6] = join(6, colour)
    s.keys[7] = join(join(join(7, colour), w), n)
    s.keys[8] = join(8, m.channel + 4 * (
        near(first[0], first[-1]) + 5 * near(first[0], first[-stride]) + 25 * sign(second[0], second[-1])
        + 75 * sign(second[0], second[-stride]) + 225 * sign(first[1], first[0]) + 675 * sign(first[stride], first[0])
    ))
    s.keys[9] = join(9, bit_length(unlike) + 8 * (
        near(w, at[-1 - column.distance]) + 5 * near(n, up[-column.distance])
    ))
    s.keys[10] = join(10, m.channel + 4 * (bit_length(column[-1].error >> 2) + 32 * bit_length(column[0].error >> 2)))
    cdef int32_t* successor = m.successors + (join(join(colour, w if not m.channel else 0), 0) >> 32 - PLACE_BITS)
    cdef bint sharp = scale < m.odds.T[5] + 99
    if unlike < m.odds.T[6] + 4 and column.streak > 3 and offer(m, &s, 2, s.match, value):
        value = s.match
    elif offer(m, &s, 0, w, value):
        value = w
    elif offer(m, &s, 1, n, value):
        value = n
    elif unlike < m.odds.T[7] + 16 and offer(m, &s, 3, s.match, value):
        value = s.match
    else:
        value = code_miss(m, &s, max(0, bit_length(spread) - 5 - m.odds.T[8]), value)
    correct(&m.predictor, <int64_t>value * 256 - s.expected, m.odds.T[3], m.odds.T[4])
    column.error = magnitude(<int64_t>value * 256 - s.expected) >> 4
    column.streak = min(column.streak + 1, 255) if value == s.match else column.streak >> 2
    column.calm = 0
    return value


cdef inline bint is_flat(const int32_t* at, Py_ssize_t stride) noexcept nogil:
    cdef const int32_t* up = at - stride
    cdef int32_t w = at[-1]
    return not (w ^ at[-2] | w ^ up[-1] | w ^ up[0] | w ^ up[1] | w ^ up[2] | w ^ up[-stride])


cdef inline bint is_steady(const int32_t* at, Py_ssize_t stride) noexcept nogil:
    return not (at[0] ^ at[-1] | at[0] ^ at[-stride])


cdef inline int32_t code_sample(Model* m, Py_ssize_t place, Column* column, int32_t value) noexcept nogil:
    cdef const int32_t* at = m.plane + place
    cdef uint32_t keys[2]
    cdef int calm, doubt = 0
    cdef int32_t distance = column[-1].distance
    if not (is_flat(at, m.stride) and is_steady(m.first + place, m.stride) and is_steady(m.second + place, m.stride)):
        return code_busy(m, place, column, False, value)
    calm = min(column[-1].calm, column[0].calm, column[1].calm, 30) + 1
    if 0 < distance <= place and at[-distance] != at[-1]:
        doubt = 1 + bit_length(column[-1].streak)
    keys[0] = join(join(11, m.channel), at[-1])
    keys[1] = join(12, bit_length(calm) + 8 * doubt + 128 * (bit_length(column[0].calm) + 8 * bit_length(column[-1].calm)) * (doubt == 0))
    if not code_decision(&m.odds, value == at[-1], keys, m.odds.T + 22, 2):
        return code_busy(m, place, column, True, value)
    column[0] = Column(distance, 0, calm, column[-1].streak >> 2 if doubt else column[-1].streak)
    return at[-1]


cdef int64_t code_number(Odds* odds, int kind, int64_t value) noexcept nogil:
    """Code a signed number below 2^32 in size: its bit length in unary, its sign, its other bits."""
    cdef int length = 0, prior = 128
    cdef int64_t size = magnitude(value)
    cdef uint32_t key
    while length < LONGEST:
        key = join(join(13, kind), length)
        if not code_decision(odds, size >> length != 0, &key, &prior, 1):
            break
        length += 1
    if not length:
        return 0
    size = <int64_t>1 << length - 1 | code_plain(&odds.coder, size, length - 1)
    return -size if code_plain(&odds.coder, value < 0, 1) else size


cdef class Stream:
    """A payload being read or, with `payload` None, written. Its planes are coded in order."""

    cdef Model m
    cdef bytes payload
    cdef object beliefs
    cdef list planes
    cdef Py_ssize_t rows, width

    def __cinit__(self, bytes payload, Py_ssize_t rows, Py_ssize_t width):
        cdef int bits = min(bit_length(rows * width) + 6, 20)
        self.payload, self.rows, self.width = payload, rows, width
        self.beliefs = np.zeros(1 << bits, np.int64)
        self.planes = [self.blank_plane()] * 2
        cdef int64_t[::1] beliefs = self.beliefs
        self.m.odds.beliefs, self.m.odds.shift = <Belief*>&beliefs[0], 32 - bits
        self.m.stride = width + 2 * MARGIN
        for i in range(64):
            self.m.odds.T[i] = TUNE[i]
        tabulate_chances(&self.m.odds)
        if payload is None:
            start_writing(&self.m.odds.coder)
        else:
            start_reading(&self.m.odds.coder, <const uint8_t*><const char*>payload, len(payload))

    def __dealloc__(self):
        if not self.m.odds.coder.reading:
            free(self.m.odds.coder.data)

    cdef blank_plane(self):
        return np.zeros((MARGIN + self.rows + 1, self.width + 2 * MARGIN), np.int32)

    def finish(self):
        """The payload that was written."""
        return finish_writing(&self.m.odds.coder)

    def number(self, int kind, int64_t value=0):
        """Write `value`, or read a number, and return it."""
        return code_number(&self.m.odds, kind, value)

    def numbers(self, int kind, int64_t[::1] values):
        """Write `values`, or read into them."""
        cdef Py_ssize_t i
        with nogil:
            for i in range(values.shape[0]):
                values[i] = code_number(&self.m.odds, kind, values[i])
                if i % PATIENCE == PATIENCE - 1:
                    with gil:
                        checkpoint()

    def plane(self, int32_t[:, ::1] values, int32_t low, int32_t high):
        """Write the next channel, or read into it. `low` <= 0 <= `high` bound it, at most 2^25 apart."""
        self.planes.append(self.blank_plane())
        if low == high:
            return
        cdef int32_t[:, ::1] plane = self.planes[len(self.planes) - 1]
        cdef int32_t[:, ::1] first = self.planes[len(self.planes) - 2]
        cdef int32_t[:, ::1] second = self.planes[len(self.planes) - 3]
        cdef int32_t[:, ::1] columns = np.zeros((self.width + 4, 4), np.int32)
        cdef Model* m = &self.m
        cdef Py_ssize_t x, y, place, done = 0
        m.plane, m.first, m.second = &plane[0, 0], &first[0, 0], &second[0, 0]
        m.channel, m.low, m.high = len(self.planes) - 3, low, high
        memset(m.places, 0, sizeof(m.places))
        memset(&m.predictor, 0, sizeof(Predictor))
        m.predictor.taps = TAPS if m.channel else OWN_TAPS
        with nogil:
            for y in range(self.rows):
                place = (MARGIN + y) * m.stride + MARGIN
                for x in range(self.width):
                    values[y, x] = code_sample(m, place + x, <Column*>&columns[x + 2, 0], values[y, x])
                    m.plane[place + x] = values[y, x]
                    done += 1
                    if done % PATIENCE == 0:
                        with gil:
                            checkpoint()
                for x in range(MARGIN):
                    m.plane[place + self.width + x] = m.plane[place + self.width - 1]
                    m.plane[place + m.stride - 1 - x] = m.plane[place]
