# cython: wraparound=True
"""The contexts of a plane's samples. Flat stretches and flat places take one cheap decision.

The natural style suits photographs. The graphic style also copies from earlier places and remembers
colours, which takes longer and suits text, screens and drawings. Each kind of key starts from a multiple
of 2^27 of its own. `wraparound` only silences a warning on pointers' negative offsets.
"""

from libc.stdint cimport int32_t, int64_t, uint32_t

from pcodec._core.native.bits cimport bit_length, clamp, magnitude
from pcodec._coders.plane.context cimport Column, Matcher, Predictor, Spot, correct, find_match, predict
from pcodec._coders.plane.odds cimport VAGUE, Odds, code_decision, join, limit
from pcodec._coders.plane.questions cimport (
    IS_MATCH,
    IS_NORTH,
    IS_SURE_MATCH,
    IS_USUAL,
    IS_WEST,
    Scene,
    code_miss,
    offer,
)


cdef enum:
    STRETCH = 16  # samples that one decision can declare flat
    ROUGH = 48  # an expected error, in 16ths, at which a neighbour is too unlikely to ask about


cdef struct Usual:  # the value last seen with some colour
    int32_t value
    int32_t repeats


cdef struct Model:  # starts each plane as zeros
    Odds* odds
    bint graphic
    int channel
    int32_t low, high
    bint change_due  # this stretch was declared not flat, and has had no change yet
    Predictor predictor
    Matcher matcher
    Usual usuals[1 << 15]


cdef inline int sign(int32_t x) noexcept nogil:
    return limit(x, 1)


cdef inline int coarse_log(int64_t x) noexcept nogil:
    """About twice the binary logarithm."""
    cdef int length = bit_length(x)
    return x if x < 4 else 2 * length - 2 + (x >> length - 2 & 1)


cdef inline void set_scene(Model* m, const Spot* spot, int64_t spread, Scene* s) noexcept nogil:
    """Fill in what both styles use."""
    cdef Py_ssize_t stride = spot.stride
    cdef const int32_t* up = spot.at - stride
    cdef const int32_t* first = spot.first
    cdef const int32_t* second = spot.second
    cdef int32_t w = spot.at[-1], n = up[0], reach = 1 << 30 if m.graphic else 3
    s.odds, s.graphic, s.first_channel, s.low, s.high = m.odds, m.graphic, m.channel == 0, m.low, m.high
    s.west, s.north, s.reach = w, n, reach
    s.expected = clamp(predict(&m.predictor, spot), <int64_t>m.low * 256, <int64_t>m.high * 256)
    s.sharpness = (1 << 22) // (spread + 4)
    s.keys[0] = join(0, coarse_log(spread))
    s.keys[1] = join(9 << 27, (
        sign(spot.at[-2] - w) + 3 * sign(up[-stride] - n) + 9 * sign(up[2] - up[1])
        + 27 * sign(up[-2] - up[-1]) + 81 * sign(up[1 - stride] - up[1])
        + 243 * sign(up[-1] - w) + 729 * sign(up[1] - n)
    ))
    s.keys[2] = join(join(4 << 27, limit(n - w, reach)), limit(up[-1] - w, reach))
    s.keys[2] = join(s.keys[2], limit(up[1] - w, reach))
    if m.channel:
        s.keys[3] = join(6 << 27, m.channel + 4 * (
            limit(first[0] - first[-1], 2) + 5 * limit(first[0] - first[-stride], 2)
            + 25 * sign(second[0] - second[-1]) + 75 * sign(second[0] - second[-stride])
            + 225 * sign(first[1] - first[0]) + 675 * sign(first[stride] - first[0])
        ))
    else:
        s.keys[3] = join(join(8 << 27, w), n)


cdef inline int32_t code_natural(Scene* s, int64_t spread, int order, int32_t value) noexcept nogil:
    if spread < ROUGH and offer(s, IS_WEST, s.west, value):
        return s.west
    if spread < ROUGH and offer(s, IS_NORTH, s.north, value):
        return s.north
    return code_miss(s, order, value)


cdef inline int32_t code_graphic(
    Model* m, const Spot* spot, Column* column, Scene* s, int order, int32_t value
) noexcept nogil:
    cdef const int32_t* at = spot.at
    cdef const int32_t* up = at - spot.stride
    cdef const int32_t* up2 = up - spot.stride
    cdef int32_t w = s.west, n = s.north
    cdef uint32_t colour = join(join(join(10 << 27, m.channel), spot.first[0]), spot.second[0])
    cdef uint32_t six = join(join(s.keys[2], at[-2] - w), up2[0] - w), near = join(six ^ colour, w)
    cdef uint32_t far = join(join(join(near, up[2]), up[-2]), up2[1])
    far = join(join(join(far, up2[-1]), at[-3]), up2[-spot.stride])
    cdef int unlike = find_match(&m.matcher, spot, column, near, far)
    cdef Py_ssize_t back = column.distance
    cdef Usual* usual = m.usuals + ((colour if m.channel else s.keys[3]) >> 17)
    s.match = at[-back] if back else w
    s.keys[4], s.keys[5] = six, colour
    s.keys[6] = join(12 << 27, bit_length(unlike) + 8 * bit_length(column.streak))
    s.keys[7] = join(
        14 << 27, bit_length(unlike) + 8 * limit(w - at[-1 - back], 2) + 40 * limit(n - up[-back], 2)
    )
    if m.channel and usual.repeats == 3 and offer(s, IS_USUAL, usual.value, value):
        value = usual.value
    elif unlike < 2 and column.streak > 1 and offer(s, IS_SURE_MATCH, s.match, value):
        value = s.match
    elif offer(s, IS_WEST, w, value):
        value = w
    elif offer(s, IS_NORTH, n, value):
        value = n
    elif unlike < 24 and offer(s, IS_MATCH, s.match, value):
        value = s.match
    elif usual.repeats and offer(s, IS_USUAL, usual.value, value):
        value = usual.value
    else:
        value = code_miss(s, order, value)
    if value != s.match:
        column.streak >>= 2
    elif value != w and value != n:
        column.streak = min(column.streak + 1, 255)
    usual[0] = Usual(value, min(usual.repeats + 1, 3) if value == usual.value else 0)
    return value


cdef inline int32_t code_busy(
    Model* m, const Spot* spot, Column* column, bint not_west, int32_t value
) noexcept nogil:
    cdef int64_t spread = (
        <int64_t>column[-2].error + 3 * column[-1].error + 3 * column[0].error
        + 2 * column[1].error + column[2].error
    ) // 10
    cdef int order = max(0, bit_length(spread) - 5)
    cdef Scene s
    set_scene(m, spot, spread, &s)
    s.refused[0], s.refusals = s.west, not_west
    if m.graphic:
        value = code_graphic(m, spot, column, &s, order, value)
    else:
        value = code_natural(&s, spread, order, value)
    cdef int64_t error = <int64_t>value * 256 - s.expected
    correct(&m.predictor, error)
    column.error, column.calm, m.change_due = magnitude(error) >> 4, 0, False
    return value


cdef inline int32_t unevenness(const Spot* spot, Py_ssize_t i) noexcept nogil:
    """Zero where the place `i` to the right is flat, provided the samples up to it repeat the last one."""
    cdef Py_ssize_t above = i - spot.stride
    cdef const int32_t* at = spot.at
    cdef int32_t w = at[-1]
    return (
        w ^ at[-2] | w ^ at[above - 1] | w ^ at[above] | w ^ at[above + 1] | w ^ at[above + 2]
        | w ^ at[above - spot.stride]
        | spot.first[i] ^ spot.first[i - 1] | spot.first[i] ^ spot.first[above]
        | spot.second[i] ^ spot.second[i - 1] | spot.second[i] ^ spot.second[above]
    )


cdef inline bint code_repeat(Model* m, const Spot* spot, int kind, int detail, bint answer) noexcept nogil:
    cdef int32_t[2] priors = [VAGUE, VAGUE]
    cdef uint32_t[2] keys = [
        join(join(2 << 27, 4 * kind + m.channel), spot.at[-1]), join(join(1 << 27, kind), detail)
    ]
    return code_decision(m.odds, answer, keys, priors, 2)


cdef inline int32_t code_sample(Model* m, const Spot* spot, Column* column, int32_t value) noexcept nogil:
    if unevenness(spot, 0):
        return code_busy(m, spot, column, False, value)
    cdef Column left = column[-1]
    cdef int32_t w = spot.at[-1], calm = min(left.calm, column[0].calm, column[1].calm, 30) + 1
    cdef int doubt = 1 + bit_length(left.streak) if left.distance and spot.at[-left.distance] != w else 0
    cdef int detail = doubt if doubt else 16 * (bit_length(column[0].calm) + 8 * bit_length(left.calm))
    if not code_repeat(m, spot, m.change_due, 8 * detail + bit_length(calm), value == w):
        return code_busy(m, spot, column, True, value)
    column[0] = Column(left.distance, left.streak >> 2 if doubt else left.streak, 0, calm)
    return w


cdef inline bint code_stretch(
    Model* m, const Spot* spot, Column* column, const int32_t* values
) noexcept nogil:
    """Whether the next `STRETCH` samples were coded at once, as repeats of the last."""
    cdef Column left = column[-1]
    cdef int32_t w = spot.at[-1], uneven = 0, changes = 0, calm = 31
    cdef Py_ssize_t i
    if left.calm < 2:
        return False
    for i in range(STRETCH):
        uneven |= unevenness(spot, i)
        changes |= values[i] ^ w
        calm = min(calm, column[i].calm)
    if left.distance >= STRETCH:
        for i in range(STRETCH):
            uneven |= spot.at[i - left.distance] ^ w
    if uneven or calm < 2:
        return False
    m.change_due = not code_repeat(m, spot, 2, bit_length(calm) + 8 * bit_length(left.calm), not changes)
    if m.change_due:
        return False
    for i in range(STRETCH):
        spot.at[i] = w
        column[i] = Column(left.distance, left.streak, 0, min(column[i].calm + 1, 31))
    return True
