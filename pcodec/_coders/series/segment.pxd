"""How a segment's difference, length and fraction become binary decisions. formats/series.md defines it."""

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from pcodec._coders.arithmetic cimport code_bit, code_plain
from pcodec._core.native.bits cimport clamp, magnitude
from pcodec._coders.series.mixer cimport MASSES, Decision
from pcodec._coders.series.model cimport EXACT, Model, fraction_bits
from pcodec._coders.series.past cimport (
    Past, adapt_filter, matched_length, push_length, push_level, record, stir,
)
from pcodec._coders.series.question cimport (
    DEEP_NODE, FRACTION, FRACTION_NODE, LAST_NODE, LENGTH, REPEAT_NODE, ROUND_NODE, DIFFERENCE, TURN_NODE,
    Question, decide, decide_unaided, pose, tail,
)
from pcodec._coders.series.vectors cimport set_four, subtract_four


cdef enum:
    WIDEST_CLASS = 24  # past this, only the top bits of a number are modelled
    ROUND_DEPTHS = 4
    ECHO_STREAK = 24  # after this many, one decision says whether the next segment is predicted too


cdef struct Bracket:  # the sizes that are still possible
    int32_t sign, tree
    int32_t low[MASSES]  # the tails beyond its two ends
    int32_t high[MASSES]


cdef inline int exceeds(
    Model* m, Question* q, Bracket* b, int node, int group, int tilt, uint64_t split, uint64_t size
) noexcept nogil:
    """Code whether `size` is above `split`, and narrow the bracket."""
    cdef Decision d
    cdef int32_t* middle = q.tails[node]
    cdef uint32_t key = 2 * <uint32_t>split + (b.tree & 1)
    if not (q.pricing and q.known[node]):
        tail(m, q, b.sign, split, middle)
    d.node, d.group, d.tilt = node, group + 5 * q.topic.kind, tilt
    subtract_four(d.ones, middle, b.high)
    subtract_four(d.zeros, b.low, middle)
    cdef int bit = decide(m, q, &d, key if split < 64 else stir(key, split >> 31), size > split)
    memcpy(&b.low[0] if bit else &b.high[0], middle, sizeof(b.low))
    return bit


cdef inline int code_class(Model* m, Question* q, Bracket* b, uint64_t size, uint64_t most) noexcept nogil:
    """Class c holds the sizes above 2^(c - 1), up to 2^c."""
    cdef int c = 0
    memset(b.high, 0, sizeof(b.high))
    while (<uint64_t>1 << c) < most and exceeds(
        m, q, b, 64 * b.tree + 4 * min(c, 15), min(c, 2), 0, <uint64_t>1 << c, size
    ):
        c += 1
    return c


cdef inline uint64_t code_within(
    Model* m, Question* q, Bracket* b, int c, uint64_t size, uint64_t most
) noexcept nogil:
    """Halve class c until one size is left. A length may stop early, at the roundest end still possible."""
    cdef uint64_t low = (<uint64_t>1 << c) >> 1, split, roundest, refused = 0
    cdef bint may_round = q.topic.kind == LENGTH and m.style != EXACT
    cdef int depth, node = 64 * b.tree + 4 * min(c, 15) + 1, bit, tilt
    for depth in range(c - 1):
        if c > WIDEST_CLASS and depth == 8:
            if q.pricing:
                q.bits += c - 1 - depth
                return size
            return low + 1 + code_plain(&m.coder, size - low - 1, c - 1 - depth)
        if may_round and depth < ROUND_DEPTHS and c - depth > 2:
            roundest = low + 1 + (~(q.past.position + low) & ((<uint64_t>1 << (c - 1 - depth)) - 1))
            if roundest != refused and roundest <= most and decide_unaided(
                m, q, ROUND_NODE + ROUND_DEPTHS * min(c - depth - 3, 7) + depth, 14, 3 + 2 * depth,
                size == roundest,
            ):
                return roundest
            refused = roundest
        split = low + (<uint64_t>1 << (c - 2 - depth))
        # A refused length leaves its half with one fewer.
        tilt = 354 >> (c - 2 - depth) if q.topic.kind == LENGTH and low < refused <= 2 * split - low else 0
        if split >= most or tilt == 354:
            bit = split < most and refused == split
        else:
            bit = exceeds(m, q, b, node, 3 + (depth > 1), -tilt if refused > split else tilt, split, size)
        low = split if bit else low
        node = node + 1 + bit if depth == 0 else DEEP_NODE + q.topic.kind
    return low + 1


cdef inline int64_t code_level(Model* m, Question* q, int64_t level) noexcept nogil:
    cdef const Past* p = q.past
    cdef int64_t difference = <int64_t>(<uint64_t>level - <uint64_t>p.level)
    cdef uint64_t size = (magnitude(difference) + q.short) >> (q.stride - 1), most = <uint64_t>1 << 63
    cdef int32_t* onward = q.tails[REPEAT_NODE]
    cdef int32_t* back = q.tails[TURN_NODE]
    cdef Decision d
    cdef Bracket b
    if p.may_repeat and decide_unaided(m, q, REPEAT_NODE, 11, 1, difference == 0):
        return p.level
    if not (q.pricing and q.known[TURN_NODE]):
        tail(m, q, p.direction, 0, onward)
        tail(m, q, -p.direction, 0, back)
    d.node, d.group, d.tilt = TURN_NODE, 10, 0
    memcpy(d.ones, back, sizeof(d.ones))
    memcpy(d.zeros, onward, sizeof(d.zeros))
    b.tree = decide(m, q, &d, 0, (difference < 0) != (p.direction < 0))
    b.sign = -p.direction if b.tree else p.direction
    memcpy(b.low, back if b.tree else onward, sizeof(b.low))
    size = code_within(m, q, &b, code_class(m, q, &b, size, most), size, most) * q.stride - q.short
    return <int64_t>(<uint64_t>p.level + (size if b.sign > 0 else 0 - size))


cdef inline int code_length_class(Model* m, Question* q, Bracket* b, int32_t length) noexcept nogil:
    b.sign, b.tree = 1, 2
    if not (q.pricing and q.known[128]):
        tail(m, q, 1, 0, q.tails[TURN_NODE])
    memcpy(b.low, q.tails[TURN_NODE], sizeof(b.low))
    return code_class(m, q, b, length, m.memory.width - q.past.position)


cdef inline int32_t code_length(Model* m, Question* q, int32_t length) noexcept nogil:
    cdef int32_t rest = m.memory.width - q.past.position
    cdef Bracket b
    cdef int c = code_length_class(m, q, &b, length)
    if (1 << c) >= rest:
        if rest == (1 << c >> 1) + 1 or decide_unaided(m, q, LAST_NODE, 12, 1, length == rest):
            return rest
        rest -= 1
    return <int32_t>code_within(m, q, &b, c, length, rest)


cdef inline int code_fraction(Model* m, Question* q, int count, int fraction) noexcept nogil:
    """The top `count` bits of a level's fraction, which goes from -128 to 127 in 256ths of a whole step."""
    cdef const Past* p = q.past
    cdef int depth, path = 1
    if not count:
        return 0
    q.topic.kind = FRACTION
    set_four(
        <int32_t*>q.topic.contexts, stir(4, p.level), stir(stir(4, p.level), p.difference),
        stir(stir(5, count), clamp(p.difference, -2, 2)), stir(6, count),
    )
    for depth in range(count):
        path = 2 * path + decide_unaided(m, q, FRACTION_NODE, 13, path, (fraction + 128) >> (7 - depth) & 1)
    return ((path << (8 - count)) & 255) - 128


cdef inline bint code_echo(Model* m, bint echoes) noexcept nogil:
    echoes = code_bit(&m.coder, echoes, m.echo_chance)
    m.echo_chance += (65535 - m.echo_chance + 31) >> 5 if echoes else -(m.echo_chance >> 5)
    return echoes


cdef inline void code_segment(Model* m, int64_t level, int32_t length, int fraction) noexcept nogil:
    """Write one segment, or read it, into the model's memory. `fraction` is in 256ths of a level."""
    cdef Past* p = &m.past
    cdef Question q
    cdef int64_t likely_level = <int64_t>(<uint64_t>p.level + <uint64_t><int64_t>p.matched_difference)
    cdef int32_t likely_length = matched_length(p, &m.memory)
    cdef int likely_fraction = m.memory.fractions[p.match] if p.match else 0
    if m.streak == ECHO_STREAK and 0 < likely_length <= m.memory.width - p.position and code_echo(
        m, level == likely_level and length == likely_length and fraction == likely_fraction
    ):
        length, fraction = likely_length, likely_fraction
        push_level(p, &m.memory, likely_level)
    else:
        pose(m, &q, p, DIFFERENCE, False)
        level = code_level(m, &q, level)
        if p.position:
            adapt_filter(&m.memory, p, level)
        push_level(p, &m.memory, level)
        pose(m, &q, p, LENGTH, False)
        length = code_length(m, &q, length)
        fraction = code_fraction(m, &q, fraction_bits(m, length), fraction >> m.trellis) * (1 + m.trellis)
        m.streak = min(m.streak + 1, ECHO_STREAK) * (
            (level == likely_level) & (length == likely_length) & (fraction == likely_fraction)
        )
    push_length(p, &m.memory, length, fraction_bits(m, length) > 0)
    m.memory.fractions[m.memory.count] = fraction
    record(&m.memory, p)
