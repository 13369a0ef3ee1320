"""The odds of one binary decision: a trained network's guess, corrected by what this stream has shown."""

from libc.stdint cimport int16_t, int32_t, int64_t, uint16_t, uint32_t

from pcodec._core.native.bits cimport bit_length, clamp, prefetch
from pcodec._coders.series.vectors cimport (
    Alignment, count_bit, find_counters, layer, nudge, weigh, weigh_evidence, widen,
)


cdef enum:
    FEATURES = 36
    HIDDEN = 32
    NODES = 230
    GROUPS = 16
    COUNTERS = 4  # experts that count what followed a hashed context
    MASSES = 4  # experts that spread a mass over the possible numbers
    EXPERTS = COUNTERS + MASSES
    LOGIT_LIMIT = 2815  # in 256ths of a nat


cdef struct Network:
    int16_t first[FEATURES * HIDDEN]
    int16_t second[HIDDEN * HIDDEN]
    int32_t first_biases[HIDDEN]
    int32_t second_biases[HIDDEN]


cdef struct Weights:
    int32_t nodes[NODES][HIDDEN]
    int32_t groups[GROUPS][EXPERTS]


cdef struct Prior:  # laid out by prior.py
    Network networks[2]
    Weights weights
    int32_t doubts[3][EXPERTS]  # for each kind of number, the evidence that the network's guess is worth
    int32_t recency[16]
    int32_t match_masses[256]
    uint16_t squash[2 * LOGIT_LIMIT + 2]
    float bits[2 * LOGIT_LIMIT + 2]  # the cost of a 1, for the search alone


cdef struct Mixer:
    Alignment alignment
    Weights weights
    const Prior* prior
    uint32_t node_uses[NODES]
    uint32_t group_uses[GROUPS]
    uint32_t* counters  # a table for each
    int hash_bits


cdef struct Topic:  # what the decisions about one number share
    Alignment alignment
    int32_t hidden[HIDDEN]
    uint32_t contexts[COUNTERS]
    int kind


cdef struct Decision:
    int32_t inputs[EXPERTS]
    int32_t ones[MASSES]  # the mass on the outcome 1
    int32_t zeros[MASSES]
    uint32_t places[COUNTERS]
    uint32_t entries[COUNTERS]
    int node, group
    int32_t tilt  # log odds that are known beforehand
    int32_t guess, logit


cdef inline void think(const Prior* prior, Topic* topic, const int16_t* features) noexcept nogil:
    cdef const Network* network = &prior.networks[topic.kind]
    cdef int16_t first[HIDDEN]
    cdef int16_t hidden[HIDDEN]
    layer(first, features, FEATURES, network.first, network.first_biases)
    layer(hidden, first, HIDDEN, network.second, network.second_biases)
    widen(topic.hidden, hidden, HIDDEN)


cdef inline void fetch_counters(const Mixer* m, int table, uint32_t context) noexcept nogil:
    """Start loading a context's first counters, so that they come while the network thinks."""
    cdef const uint32_t* first = &m.counters[(table << m.hash_bits) + (context & ((1U << m.hash_bits) - 1))]
    prefetch(first)
    prefetch(<const void*>(<size_t>first + 64))


cdef inline int32_t squash(const Prior* prior, int64_t logit) noexcept nogil:
    return prior.squash[clamp(logit, -LOGIT_LIMIT, LOGIT_LIMIT) + LOGIT_LIMIT]


cdef inline void predict(const Mixer* m, const Topic* topic, Decision* d, uint32_t key) noexcept nogil:
    """Each expert moves the network's log odds towards its own evidence; the mixer adds up the moves."""
    cdef int32_t base = d.tilt + weigh(m.weights.nodes[d.node], topic.hidden, HIDDEN)
    d.guess = squash(m.prior, base)
    find_counters(d.entries, d.places, m.counters, m.hash_bits, topic.contexts, key)
    weigh_evidence(d.inputs, d.entries, d.ones, d.zeros, m.prior.doubts[topic.kind], d.guess)
    base += weigh(m.weights.groups[d.group], d.inputs, EXPERTS)
    d.logit = <int32_t>clamp(base, -LOGIT_LIMIT, LOGIT_LIMIT)


cdef inline void learn(Mixer* m, const Topic* topic, const Decision* d, int bit) noexcept nogil:
    cdef int32_t error = (bit << 16) - m.prior.squash[d.logit + LOGIT_LIMIT]
    cdef int32_t own_error = (bit << 16) - d.guess
    # Learning slows with the root of the uses, to a pace that still follows a signal whose character drifts.
    cdef int32_t group_rate = 80 + (640 >> (bit_length(m.group_uses[d.group] >> 7) >> 1))
    cdef int32_t node_rate = 24 + (256 >> (bit_length(m.node_uses[d.node] >> 6) >> 1))
    nudge(m.weights.groups[d.group], d.inputs, EXPERTS, (error * group_rate + 8192) >> 14)
    nudge(m.weights.nodes[d.node], topic.hidden, HIDDEN, ((error + own_error) * node_rate + 8192) >> 14)
    m.group_uses[d.group] += 1
    m.node_uses[d.node] += 1
    count_bit(m.counters, d.places, d.entries, bit)
