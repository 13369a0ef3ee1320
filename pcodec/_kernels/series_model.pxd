"""The series model: how a segment's step, length and detail become binary decisions, and what informs each.

The same functions write, read and, for the search, only add up the price in bits.
"""

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from pcodec._kernels.arithmetic cimport Coder, code_bit, code_plain
from pcodec._kernels.bits cimport bit_length, clamp, magnitude
from pcodec._kernels.series_mixer cimport (
    COUNTERS, EXPERTS, FEATURES, LOGIT_LIMIT, MASSES, NODES, Decision, Mixer, Prior, Topic, learn, predict,
    squash, think,
)
from pcodec._kernels.series_past cimport (
    CELLS, REACH, Memory, Past, adapt_filter, census_below, matched_length, neighbour_length, push_length,
    push_level, record, stir,
)
from pcodec._kernels.vectors cimport aligned_release, aligned_zeros, compand, compand_eight, set_four, signed_eight, subtract_four, weight_above


cdef enum:  # kinds of number
    STEP = 0
    LENGTH = 1
    DETAIL = 2

cdef enum:  # styles of stream
    EXACT = 0
    WEIGHED = 1
    BOUNDED = 2

cdef enum:  # nodes: three trees of 64 (steps on, steps back, lengths), then these
    REPEAT_NODE = 192
    TURN_NODE = 193
    LAST_NODE = 194
    DEEP_NODE = 195  # and one more for lengths
    DETAIL_NODE = 197
    ROUND_NODE = 198  # and 31 more

cdef enum:
    WIDEST_CLASS = 24  # past this, only the top bits of a number are modelled
    MOST_DETAIL = 7
    ROUND_DEPTHS = 4


cdef struct Trace:  # a record of the decisions, for training
    int16_t* topics  # rows of FEATURES + 1
    float* decisions  # rows of 5 + 2 EXPERTS
    Py_ssize_t topic_count, decision_count, room


cdef struct Model:
    Mixer mixer
    Memory memory
    Past past
    Coder coder
    Trace trace
    int style
    int trellis  # levels are half steps, and the past decides whether the next is odd or even
    int detail_from  # segments of 2^detail_from samples or more carry detail; 0 for none


cdef struct Question:
    Topic topic
    const Past* past
    int32_t centre, sharpness  # of the forecast's logistic curve
    int32_t matched, matched_mass, beside
    int32_t census_ends[2]  # half the cells below the level and above it
    bint pricing
    int stride, short  # a step of size k goes k * stride - short levels
    float bits
    # Pricing asks the same nodes again and again.
    uint8_t known[NODES]
    int16_t logits[NODES]
    int32_t tails[NODES][MASSES]


cdef inline Model* new_model(const uint8_t[::1] prior, int64_t* ends, int64_t* levels, int width) except NULL:
    if prior.shape[0] != sizeof(Prior):
        raise ValueError("the prior does not fit this build of the series model")
    cdef Model* m = <Model*>aligned_zeros(sizeof(Model))
    if not m:
        raise MemoryError
    m.mixer.prior = <const Prior*>&prior[0]
    m.mixer.weights = m.mixer.prior.weights
    m.memory.ends, m.memory.levels, m.memory.width = ends, levels, width
    return m


cdef inline int code_options(Model* m, int style, bint trellis, int detail_from, Py_ssize_t runs) except -1:
    """Open the stream. `runs` is roughly how many will come, which sizes the hash tables."""
    cdef int hash_bits = 12 + 2 * <int>code_plain(&m.coder, clamp((bit_length(runs) - 6) // 2 - 1, 0, 3), 2)
    m.style = WEIGHED if code_plain(&m.coder, style == WEIGHED, 1) else 2 * code_plain(&m.coder, style // 2, 1)
    m.trellis = <int>code_plain(&m.coder, trellis, 1) if m.style == WEIGHED else 0
    m.detail_from = <int>code_plain(&m.coder, detail_from, 4) if m.style == WEIGHED else 0
    m.mixer.hash_bits = m.memory.hash_bits = hash_bits
    m.mixer.counters = <uint32_t*>calloc((COUNTERS + 1) << hash_bits, 4)
    if not m.mixer.counters:
        raise MemoryError
    m.memory.matches = <int32_t*>m.mixer.counters + (COUNTERS << hash_bits)
    return 0


cdef inline void free_model(Model* m) noexcept:
    if not m.coder.reading:
        free(m.coder.data)
    free(m.mixer.counters)
    aligned_release(m)


cdef inline int detail_bits(const Model* m, int64_t length) noexcept nogil:
    """Four times the samples deserve one more bit of their level."""
    return <int>clamp((bit_length(length) - m.detail_from + 1) >> 1, 0, MOST_DETAIL) if m.detail_from else 0


cdef inline void describe(const Model* m, const Question* q, int16_t* f, int odd) noexcept nogil:
    """The network's inputs. Steps are turned so that the latest one is positive."""
    cdef const Past* p = q.past
    cdef int32_t ahead = p.direction, own = 16 if q.topic.kind == STEP else 16 * ahead
    signed_eight(&f[0], p.steps, ahead)
    memcpy(&f[7], p.spans, sizeof(p.spans))
    compand_eight(
        &f[13], ahead, q.matched * own, q.beside * own, 16 * p.levels[1], 16 * p.levels[2], 16 * p.levels[3],
        p.near_mean, p.far_mean, q.centre,
    )
    f[21] = p.near_activity >> 4
    f[22] = p.far_activity >> 4
    f[23] = p.mean_span >> 4
    f[24] = compand(p.near_error)
    f[25] = compand(p.far_error)
    f[26] = p.step_trust
    f[27] = p.length_trust
    f[28] = (256 // (p.count + 1) if p.count < 256 else 0) + 256 * (p.position == 0)
    f[29] = 64 * ahead
    f[30] = 128 * (m.style == BOUNDED) - 128 * (m.style == EXACT)
    f[31] = 32 * m.detail_from
    f[32] = compand(16 * (m.memory.width - p.position)) >> (p.count >> 2) if p.count < 44 else 0
    f[33] = 128 * m.trellis
    f[34] = 128 * odd
    f[35] = p.roundness


cdef inline void pose(Model* m, Question* q, const Past* p, int kind, bint pricing) noexcept nogil:
    """Prepare to code the step, or the length, that follows `p`."""
    cdef int16_t f[FEATURES]
    cdef int32_t ahead = p.direction, odd = m.trellis & (p.state ^ <int32_t>p.level), cell = p.level & (CELLS - 1)
    cdef uint32_t here = stir(stir(kind, p.level), ahead + 4 * odd if kind == STEP else 0)
    cdef uint32_t arrival = stir(stir(here, p.step), p.spans[0] >> 6)
    cdef uint32_t route = stir(stir(stir(arrival, p.levels[1]), p.levels[2]), p.spans[1] >> 6)
    cdef uint32_t shape = stir(stir(kind + 2 + 8 * odd, p.steps[0] * ahead >> 5), p.spans[0] >> 5)
    shape = stir(stir(shape, p.steps[1] * ahead >> 5), p.spans[1] >> 6)
    set_four(<int32_t*>q.topic.contexts, here, arrival, route, shape)
    q.topic.kind, q.past, q.pricing = kind, p, pricing
    if kind == STEP:
        q.stride, q.short = 1 + m.trellis, odd
        q.centre, q.matched, q.beside = p.expected, p.matched_step, p.neighbour_step
        q.sharpness = (420 << 20) // ((p.near_error + p.far_error) // 2 + 4)
        q.matched_mass = m.mixer.prior.match_masses[p.step_trust]
        q.census_ends[0] = census_below(&m.memory, cell + 1 - CELLS // 2)
        q.census_ends[1] = census_below(&m.memory, cell + CELLS // 2)
    else:
        q.centre, q.matched, q.beside = p.forecast, matched_length(p, &m.memory), neighbour_length(p, &m.memory)
        q.matched_mass = m.mixer.prior.match_masses[p.length_trust]
    describe(m, q, f, odd)
    think(m.mixer.prior, &q.topic, f)
    if pricing:
        memset(q.known, 0, sizeof(q.known))
    elif m.trace.topics:
        memcpy(m.trace.topics + m.trace.topic_count * (FEATURES + 1), f, sizeof(f))
        m.trace.topics[m.trace.topic_count * (FEATURES + 1) + FEATURES] = kind
        m.trace.topic_count += 1


cdef inline void tail(const Model* m, const Question* q, int32_t sign, uint64_t size, int32_t* mass) noexcept nogil:
    """Each expert's mass on the numbers that have this sign and are larger than `size`."""
    cdef const Past* p = q.past
    cdef const Prior* prior = m.mixer.prior
    cdef int32_t bound = <int32_t>min(size, <uint64_t>REACH), edge, cell, inside
    if q.topic.kind == LENGTH:
        set_four(
            mass, q.matched_mass * (q.matched > bound), weight_above(p.lengths, prior.recency, 1, bound),
            256 * (q.beside > bound), 256 * (p.lengths[1] > bound),
        )
        return
    # Halfway from this size to the next, in sixteenths of a level. A level right on that edge counts as beyond.
    edge = min(16 * (bound * q.stride - q.short) + 8 * q.stride, 16 * REACH) if bound else 8
    bound, cell = (edge - 1) >> 4, <int32_t>(p.level & (CELLS - 1)) + (sign > 0)
    inside = census_below(&m.memory, cell + sign * min(bound, CELLS // 2 - 1))
    set_four(
        mass, q.matched_mass * (q.matched * sign > bound), weight_above(p.levels, prior.recency, sign, bound),
        squash(prior, <int64_t>(q.centre * sign - edge) * q.sharpness >> 20) - 1,
        sign * (q.census_ends[sign > 0] - inside),
    )


cdef inline void note(Trace* trace, const Decision* d, int bit) noexcept nogil:
    cdef float* row = trace.decisions + trace.decision_count * (5 + 2 * EXPERTS)
    cdef int i
    if trace.decision_count == trace.room:
        return
    trace.decision_count += 1
    row[0], row[1], row[2], row[3], row[4] = trace.topic_count - 1, d.node, d.group, bit, d.tilt / 256.0
    for i in range(COUNTERS):
        row[5 + i], row[5 + EXPERTS + i] = d.entries[i] >> 12 & 4095, d.entries[i] & 4095
    for i in range(MASSES):
        row[5 + COUNTERS + i], row[5 + EXPERTS + COUNTERS + i] = d.ones[i], d.zeros[i]


cdef inline int decide(Model* m, Question* q, Decision* d, uint32_t key, int bit) noexcept nogil:
    if not q.pricing:
        predict(&m.mixer, &q.topic, d, key)
        bit = code_bit(&m.coder, bit, m.mixer.prior.squash[d.logit + LOGIT_LIMIT])
        if m.trace.topics:
            note(&m.trace, d, bit)
        learn(&m.mixer, &q.topic, d, bit)
        return bit
    if not q.known[d.node]:
        predict(&m.mixer, &q.topic, d, key)
        q.logits[d.node] = d.logit
        q.known[d.node] = d.node < LAST_NODE and (d.node & 63) < 60 or d.node == LAST_NODE
    q.bits += m.mixer.prior.bits[LOGIT_LIMIT + (q.logits[d.node] if bit else -q.logits[d.node])]
    return bit


cdef inline int decide_unaided(Model* m, Question* q, int node, int group, uint32_t key, int bit) noexcept nogil:
    """A decision on which the mass experts have no say."""
    cdef Decision d
    d.node, d.group, d.tilt = node, group, 0
    set_four(d.ones, 0, 0, 0, 0)
    set_four(d.zeros, 0, 0, 0, 0)
    return decide(m, q, &d, key, bit)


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
    """Halve class c until one size is left. A length may stop early, at the roundest end that is still possible."""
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
            roundest = ((q.past.position + low) | ((<uint64_t>1 << (c - 1 - depth)) - 1)) + 1 - q.past.position
            if roundest != refused and roundest <= most and decide_unaided(
                m, q, ROUND_NODE + ROUND_DEPTHS * min(c - depth - 3, 7) + depth, 14, 3 + 2 * depth, size == roundest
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
    cdef int64_t step = <int64_t>(<uint64_t>level - <uint64_t>p.level)
    cdef uint64_t size = (magnitude(step) + q.short) >> (q.stride - 1), most = <uint64_t>1 << 63
    cdef int32_t* onward = q.tails[REPEAT_NODE]
    cdef int32_t* back = q.tails[TURN_NODE]
    cdef Decision d
    cdef Bracket b
    if p.may_repeat and decide_unaided(m, q, REPEAT_NODE, 11, 1, step == 0):
        return p.level
    if not (q.pricing and q.known[TURN_NODE]):
        tail(m, q, p.direction, 0, onward)
        tail(m, q, -p.direction, 0, back)
    d.node, d.group, d.tilt = TURN_NODE, 10, 0
    memcpy(d.ones, back, sizeof(d.ones))
    memcpy(d.zeros, onward, sizeof(d.zeros))
    b.tree = decide(m, q, &d, 0, (step < 0) != (p.direction < 0))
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
    if (1 << c) < rest:
        return <int32_t>code_within(m, q, &b, c, length, rest)
    if rest == (1 << c >> 1) + 1 or decide_unaided(m, q, LAST_NODE, 12, 1, length == rest):
        return rest
    return <int32_t>code_within(m, q, &b, c, length, rest - 1)


cdef inline int code_detail(Model* m, Question* q, int count, int detail) noexcept nogil:
    """The top `count` bits of a level's fraction, which runs from -128 to 127 in 256ths of a whole step."""
    cdef const Past* p = q.past
    cdef int depth, path = 1
    q.topic.kind = DETAIL
    set_four(
        <int32_t*>q.topic.contexts, stir(4, p.level), stir(stir(4, p.level), p.step),
        stir(stir(5, count), clamp(p.step, -2, 2)), stir(6, count),
    )
    for depth in range(count):
        path = 2 * path + decide_unaided(m, q, DETAIL_NODE, 13, path, (detail + 128) >> (7 - depth) & 1)
    return ((path << (8 - count)) & 255) - 128


cdef inline int code_segment(Model* m, int64_t level, int32_t length, int detail) noexcept nogil:
    """Write one segment, or read it, into the model's memory. Returns its detail."""
    cdef Past* p = &m.past
    cdef Question q
    cdef int count
    pose(m, &q, p, STEP, False)
    level = code_level(m, &q, level)
    if p.position:
        adapt_filter(&m.memory, p, level)
    push_level(p, &m.memory, level)
    pose(m, &q, p, LENGTH, False)
    length = code_length(m, &q, length)
    count = detail_bits(m, length)
    detail = code_detail(m, &q, count, detail) if count else 0
    push_length(p, &m.memory, length, count > 0)
    record(&m.memory, p)
    return detail
