"""A question to the series model: what informs the decisions about one difference or length.

The same functions write, read and, for the search, only add up the price in bits.
"""

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from pcodec._coders.arithmetic cimport code_bit
from pcodec._coders.series.mixer cimport (
    COUNTERS, EXPERTS, FEATURES, LOGIT_LIMIT, MASSES, NODES, Decision, Prior, Topic, fetch_counters, learn,
    predict, squash, think,
)
from pcodec._coders.series.model cimport BOUNDED, EXACT, Model, Trace
from pcodec._coders.series.past cimport (
    CELLS, REACH, Past, census_below, matched_length, neighbour_length, stir,
)
from pcodec._coders.series.vectors cimport compand, compand_eight, set_four, signed_eight, weight_above


cdef enum:  # kinds of number
    DIFFERENCE = 0
    LENGTH = 1
    FRACTION = 2

cdef enum:  # nodes: three trees of 64 (differences on, differences back, lengths), then these
    REPEAT_NODE = 192
    TURN_NODE = 193
    LAST_NODE = 194
    DEEP_NODE = 195  # and one more for lengths
    FRACTION_NODE = 197
    ROUND_NODE = 198  # and 31 more


cdef struct Question:
    Topic topic
    const Past* past
    int32_t centre, sharpness  # of the forecast's logistic curve
    int32_t matched, matched_mass, beside
    int32_t census_ends[2]  # half the cells below the level and above it
    bint pricing
    int stride, short  # a difference of size k goes k * stride - short levels
    float bits
    # Pricing asks the same nodes again and again.
    uint8_t known[NODES]
    int16_t logits[NODES]
    int32_t tails[NODES][MASSES]


cdef inline void describe(const Model* m, const Question* q, int16_t* f, int odd) noexcept nogil:
    """The network's inputs. Differences are turned so that the latest one is positive."""
    cdef const Past* p = q.past
    cdef int32_t ahead = p.direction, own = 16 if q.topic.kind == DIFFERENCE else 16 * ahead
    signed_eight(&f[0], p.differences, ahead)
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
    f[26] = p.difference_trust
    f[27] = p.length_trust
    f[28] = (256 // (p.count + 1) if p.count < 256 else 0) + 256 * (p.position == 0)
    f[29] = 64 * ahead
    f[30] = 128 * (m.style == BOUNDED) - 128 * (m.style == EXACT)
    f[31] = 32 * m.fraction_from
    f[32] = compand(16 * (m.memory.width - p.position)) >> (p.count >> 2) if p.count < 44 else 0
    f[33] = 128 * m.trellis
    f[34] = 128 * odd
    f[35] = p.roundness


cdef inline void pose(Model* m, Question* q, const Past* p, int kind, bint pricing) noexcept nogil:
    """Prepare to code the difference, or the length, that follows `p`."""
    cdef int16_t f[FEATURES]
    cdef int table
    cdef int32_t ahead = p.direction, odd = m.trellis & (p.state ^ <int32_t>p.level)
    cdef int32_t cell = p.level & (CELLS - 1)
    cdef uint32_t here = stir(stir(kind, p.level), ahead + 4 * odd if kind == DIFFERENCE else 0)
    cdef uint32_t arrival = stir(stir(here, p.difference), p.spans[0] >> 6)
    cdef uint32_t route = stir(stir(stir(arrival, p.levels[1]), p.levels[2]), p.spans[1] >> 6)
    cdef uint32_t shape = stir(stir(kind + 2 + 8 * odd, p.differences[0] * ahead >> 5), p.spans[0] >> 5)
    shape = stir(stir(shape, p.differences[1] * ahead >> 5), p.spans[1] >> 6)
    set_four(<int32_t*>q.topic.contexts, here, arrival, route, shape)
    for table in range(COUNTERS):
        fetch_counters(&m.mixer, table, q.topic.contexts[table])
    q.topic.kind, q.past, q.pricing = kind, p, pricing
    if kind == DIFFERENCE:
        q.stride, q.short = 1 + m.trellis, odd
        q.centre, q.matched, q.beside = p.expected, p.matched_difference, p.neighbour_difference
        q.sharpness = (420 << 20) // ((p.near_error + p.far_error) // 2 + 4)
        q.matched_mass = m.mixer.prior.match_masses[p.difference_trust]
        q.census_ends[0] = census_below(&m.memory, cell + 1 - CELLS // 2)
        q.census_ends[1] = census_below(&m.memory, cell + CELLS // 2)
    else:
        q.centre = p.forecast
        q.matched, q.beside = matched_length(p, &m.memory), neighbour_length(p, &m.memory)
        q.matched_mass = m.mixer.prior.match_masses[p.length_trust]
    describe(m, q, f, odd)
    think(m.mixer.prior, &q.topic, f)
    if pricing:
        memset(q.known, 0, sizeof(q.known))
    elif m.trace.topics:
        memcpy(m.trace.topics + m.trace.topic_count * (FEATURES + 1), f, sizeof(f))
        m.trace.topics[m.trace.topic_count * (FEATURES + 1) + FEATURES] = kind
        m.trace.topic_count += 1


cdef inline void tail(
    const Model* m, const Question* q, int32_t sign, uint64_t size, int32_t* mass
) noexcept nogil:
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
    # Halfway from this size to the next, in sixteenths of a level. A level on that edge counts as beyond.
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


cdef inline int decide_unaided(
    Model* m, Question* q, int node, int group, uint32_t key, int bit
) noexcept nogil:
    """A decision on which the mass experts have no say."""
    cdef Decision d
    d.node, d.group, d.tilt = node, group, 0
    set_four(d.ones, 0, 0, 0, 0)
    set_four(d.zeros, 0, 0, 0, 0)
    return decide(m, q, &d, key, bit)
