"""The series model: how a segment's step, length and detail become binary decisions, and what informs each.

The same functions write, read and, for the search, only add up the price in bits.
"""

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from pcodec._kernels.arithmetic cimport Coder, code_bit, code_plain
from pcodec._kernels.bits cimport bit_length, clamp, magnitude
from pcodec._kernels.series_mixer cimport (
    COUNT_LIMIT, COUNTERS, EXPERTS, FEATURES, HIDDEN, LOGIT_LIMIT, MASSES, NODES, Decision, Mixer, Prior, Topic,
    learn, predict, squash, think, weight_above,
)
from pcodec._kernels.series_past cimport (
    CELLS, KNOB, REACH, Memory, Past, adapt_filter, census_below, compand, expected_step, matched_length,
    matched_step, neighbour_length, neighbour_step, push_length, push_level, record, stir,
)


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

cdef enum:
    WIDEST_CLASS = 24  # past this, only the top bits of a number are modelled
    MOST_DETAIL = 7


cdef struct Trace:  # a record of the decisions, for training
    int16_t* topics  # rows of FEATURES + 1
    float* decisions  # rows of 4 + 2 EXPERTS
    Py_ssize_t topic_count, decision_count, room


cdef struct Model:
    Mixer mixer
    Memory memory
    Past past
    Coder coder
    Trace trace
    int style
    int detail_from  # segments of 2^detail_from samples or more carry detail; 0 for none


cdef struct Question:
    Topic topic
    const Past* past
    int32_t centre, sharpness  # of the forecast's logistic curve
    int32_t matched, matched_mass, beside
    bint pricing
    float bits
    # Pricing asks the same nodes again and again.
    uint8_t known[NODES]
    int16_t logits[NODES]
    int32_t tails[NODES][MASSES]


cdef inline Model* new_model(const uint8_t[::1] prior, int64_t* ends, int64_t* levels, int width) except NULL:
    if prior.shape[0] != sizeof(Prior):
        raise ValueError("the prior does not fit this build of the series model")
    cdef Model* m = <Model*>calloc(1, sizeof(Model))
    if not m:
        raise MemoryError
    m.mixer.prior = <const Prior*>&prior[0]
    m.mixer.weights = m.mixer.prior.weights
    m.memory.ends, m.memory.levels, m.memory.width = ends, levels, width
    return m


cdef inline int code_options(Model* m, int style, int detail_from, Py_ssize_t runs) except -1:
    """Open the stream. `runs` is roughly how many will come, which sizes the hash tables."""
    cdef int hash_bits = 12 + 2 * <int>code_plain(&m.coder, clamp((bit_length(runs) - 6) // 2 - 1, 0, 3), 2)
    m.style = WEIGHED if code_plain(&m.coder, style == WEIGHED, 1) else 2 * code_plain(&m.coder, style // 2, 1)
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
    free(m)


cdef inline int detail_bits(const Model* m, int64_t length) noexcept nogil:
    """Four times the samples deserve one more bit of their level."""
    return <int>clamp((bit_length(length) - m.detail_from + 1) >> 1, 0, MOST_DETAIL) if m.detail_from else 0


cdef inline void pose(Model* m, Question* q, const Past* p, int kind, bint pricing) noexcept nogil:
    """Prepare to code the step, or the length, that follows `p`."""
    cdef const Memory* memory = &m.memory
    cdef int16_t f[FEATURES]
    cdef int32_t ahead = p.direction, i, trust
    cdef uint32_t here = stir(stir(kind, p.level), ahead if kind == STEP else 0)
    cdef uint32_t shape = stir(stir(kind + 2, p.steps[0] * ahead >> 5), p.spans[0] >> 5)
    q.topic.kind, q.past, q.pricing = kind, p, pricing
    if kind == STEP:
        q.centre = expected_step(p, memory)
        q.sharpness = (KNOB[12] << 20) // ((p.near_error + p.far_error) // 2 + 4)
        q.matched, q.beside, trust = matched_step(p, memory), neighbour_step(p, memory), p.step_trust
        f[0] = compand(16 * q.matched) * ahead
        f[1] = compand(16 * q.beside) * ahead
    else:
        q.centre = p.forecast
        q.matched, q.beside, trust = matched_length(p, memory), neighbour_length(p, memory), p.length_trust
        f[0] = compand(16 * q.matched)
        f[1] = compand(16 * q.beside)
    q.matched_mass = 4 + (trust * trust >> 3) * 16 // (272 - trust)
    for i in range(6):
        f[2 + i] = p.steps[i] * ahead
        f[8 + i] = p.spans[i]
    f[14] = compand(16 * p.levels[1]) * ahead
    f[15] = compand(16 * p.levels[2]) * ahead
    f[16] = compand(16 * p.levels[3]) * ahead
    f[17] = compand(p.near_mean) * ahead
    f[18] = compand(p.far_mean) * ahead
    f[19] = compand(q.centre) * ahead
    f[20] = p.near_activity >> 4
    f[21] = p.far_activity >> 4
    f[22] = p.mean_span >> 4
    f[23] = compand(p.near_error)
    f[24] = compand(p.far_error)
    f[25] = p.step_trust
    f[26] = p.length_trust
    f[27] = 256 // (p.count + 1) + 256 * (p.position == 0)
    f[28] = 64 * ahead
    f[29] = 128 * (m.style == BOUNDED) - 128 * (m.style == EXACT)
    f[30] = 32 * m.detail_from
    f[31] = compand(16 * (memory.width - p.position)) >> min(p.count >> 2, 11)
    think(m.mixer.prior, &q.topic, f)
    q.topic.contexts[0] = here
    q.topic.contexts[1] = stir(stir(here, p.step), p.spans[0] >> 6)
    q.topic.contexts[2] = stir(stir(stir(q.topic.contexts[1], p.levels[1]), p.levels[2]), p.spans[1] >> 6)
    q.topic.contexts[3] = stir(stir(shape, f[3] >> 5), p.spans[1] >> 6)
    if pricing:
        memset(q.known, 0, sizeof(q.known))
    elif m.trace.topics:
        memcpy(m.trace.topics + m.trace.topic_count * (FEATURES + 1), f, sizeof(f))
        m.trace.topics[m.trace.topic_count * (FEATURES + 1) + FEATURES] = kind
        m.trace.topic_count += 1


cdef inline void tail(const Model* m, const Question* q, int32_t sign, uint64_t size, int32_t* mass) noexcept nogil:
    """Each expert's mass on the numbers that have this sign and are larger than `size`."""
    cdef const Past* p = q.past
    cdef int32_t bound = <int32_t>min(size, <uint64_t>REACH)
    cdef uint32_t first, last
    mass[0] = q.matched_mass if q.matched * sign > bound else 0
    if q.topic.kind == LENGTH:
        mass[1] = weight_above(p.lengths, m.mixer.prior.recency[LENGTH], 1, bound)
        mass[2] = 256 if q.beside > bound else 0
        mass[3] = 256 if p.lengths[1] > bound else 0
        return
    mass[1] = weight_above(p.levels, m.mixer.prior.recency[STEP], sign, bound)
    mass[2] = squash(m.mixer.prior, <int64_t>(q.centre * sign - 16 * bound - 8) * q.sharpness >> 20) - 1
    mass[3] = 0
    if bound < CELLS // 2 - 1:
        first = <uint32_t>p.level + (bound + 1 if sign > 0 else 1 - CELLS // 2) & (CELLS - 1)
        last = <uint32_t>p.level + (CELLS // 2 if sign > 0 else -bound) & (CELLS - 1)
        mass[3] = 16 * (
            census_below(&m.memory, last) - census_below(&m.memory, first) + (last < first) * m.memory.population
        )


cdef inline void note(Trace* trace, const Decision* d, int bit) noexcept nogil:
    cdef float* row = trace.decisions + trace.decision_count * (4 + 2 * EXPERTS)
    cdef int i
    if trace.decision_count == trace.room:
        return
    trace.decision_count += 1
    row[0], row[1], row[2], row[3] = trace.topic_count - 1, d.node, d.group, bit
    for i in range(COUNTERS):
        row[4 + EXPERTS + i] = 16 * (d.entries[i] & COUNT_LIMIT)
        row[4 + i] = row[4 + EXPERTS + i] * ((d.entries[i] >> 6) & 0xFFFF) / 65535
    for i in range(MASSES):
        row[4 + COUNTERS + i], row[4 + EXPERTS + COUNTERS + i] = d.ones[i], d.totals[i]


cdef inline int decide(Model* m, Question* q, Decision* d, uint32_t key, int bit) noexcept nogil:
    if not q.pricing:
        predict(&m.mixer, &q.topic, d, key)
        bit = code_bit(&m.coder, bit, squash(m.mixer.prior, d.logit))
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
    d.node, d.group = node, group
    memset(d.ones, 0, sizeof(d.ones))
    memset(d.totals, 0, sizeof(d.totals))
    return decide(m, q, &d, key, bit)


cdef struct Bracket:  # the sizes that are still possible
    int32_t sign, tree
    int32_t low[MASSES]  # the tails beyond its two ends
    int32_t high[MASSES]


cdef inline int exceeds(
    Model* m, Question* q, Bracket* b, int node, int group, uint64_t split, uint64_t size
) noexcept nogil:
    """Code whether `size` is above `split`, and narrow the bracket."""
    cdef Decision d
    cdef int32_t* middle = q.tails[node]
    cdef int i, bit
    cdef uint32_t key = 2 * <uint32_t>split + (b.tree & 1)
    if not (q.pricing and q.known[node]):
        tail(m, q, b.sign, split, middle)
    d.node, d.group = node, group + 5 * q.topic.kind
    for i in range(MASSES):
        d.ones[i], d.totals[i] = middle[i] - b.high[i], b.low[i] - b.high[i]
    bit = decide(m, q, &d, key if split < 64 else stir(key, split >> 31), size > split)
    for i in range(MASSES):
        b.low[i], b.high[i] = middle[i] if bit else b.low[i], b.high[i] if bit else middle[i]
    return bit


cdef inline int code_class(Model* m, Question* q, Bracket* b, uint64_t size, uint64_t most) noexcept nogil:
    """Class c holds the sizes above 2^(c - 1), up to 2^c."""
    cdef int c = 0
    memset(b.high, 0, sizeof(b.high))
    while (<uint64_t>1 << c) < most and exceeds(
        m, q, b, 64 * b.tree + 4 * min(c, 15), min(c, 2), <uint64_t>1 << c, size
    ):
        c += 1
    return c


cdef inline uint64_t code_within(
    Model* m, Question* q, Bracket* b, int c, uint64_t size, uint64_t most
) noexcept nogil:
    """Halve class c until one size is left."""
    cdef uint64_t low = (<uint64_t>1 << c) >> 1, split
    cdef int depth, node = 64 * b.tree + 4 * min(c, 15) + 1, bit
    for depth in range(c - 1):
        if c > WIDEST_CLASS and depth == 8:
            if q.pricing:
                q.bits += c - 1 - depth
                return size
            return low + 1 + code_plain(&m.coder, size - low - 1, c - 1 - depth)
        split = low + (<uint64_t>1 << (c - 2 - depth))
        bit = split < most and exceeds(m, q, b, node, 3 + (depth > 1), split, size)
        low = split if bit else low
        node = node + 1 + bit if depth == 0 else DEEP_NODE + q.topic.kind
    return low + 1


cdef inline int64_t code_level(Model* m, Question* q, int64_t level) noexcept nogil:
    cdef const Past* p = q.past
    cdef int64_t step = <int64_t>(<uint64_t>level - <uint64_t>p.level)
    cdef uint64_t size = magnitude(step), most = <uint64_t>1 << 63
    cdef int32_t* onward = q.tails[REPEAT_NODE]
    cdef int32_t* back = q.tails[TURN_NODE]
    cdef Decision d
    cdef Bracket b
    cdef int i
    if p.may_repeat and decide_unaided(m, q, REPEAT_NODE, 11, 1, step == 0):
        return p.level
    if not (q.pricing and q.known[TURN_NODE]):
        tail(m, q, p.direction, 0, onward)
        tail(m, q, -p.direction, 0, back)
    d.node, d.group = TURN_NODE, 10
    for i in range(MASSES):
        d.ones[i], d.totals[i] = back[i], back[i] + onward[i]
    b.tree = decide(m, q, &d, 0, (step < 0) != (p.direction < 0))
    b.sign = -p.direction if b.tree else p.direction
    memcpy(b.low, back if b.tree else onward, sizeof(b.low))
    size = code_within(m, q, &b, code_class(m, q, &b, size, most), size, most)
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
    """The top `count` bits of a level's fraction, which runs from -128 to 127 in 256ths."""
    cdef const Past* p = q.past
    cdef int depth, path = 1
    q.topic.kind = DETAIL
    q.topic.contexts[0] = stir(4, p.level)
    q.topic.contexts[1] = stir(q.topic.contexts[0], p.step)
    q.topic.contexts[2] = stir(stir(5, count), clamp(p.step, -2, 2))
    q.topic.contexts[3] = stir(6, count)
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
