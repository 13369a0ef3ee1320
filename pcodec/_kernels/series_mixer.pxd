"""The odds of one binary decision: a trained network's guess, corrected by what this stream has shown."""

from libc.stdint cimport int16_t, int32_t, int64_t, uint16_t, uint32_t

from pcodec._kernels.bits cimport clamp
from pcodec._kernels.series_past cimport KNOB


cdef extern from "vectors.h" nogil:
    void layer(int16_t* out, int outputs, const int16_t* values, int inputs, const int16_t* weights,
               const int32_t* biases)
    int32_t weigh(const int32_t* weights, const int32_t* values, int count)
    void nudge(int32_t* weights, const int32_t* values, int count, int32_t gain)
    int32_t weight_above(const int32_t* values, const int32_t* weights, int32_t sign, int32_t bound)


cdef enum:
    FEATURES = 32
    WIDE = 64
    HIDDEN = 32
    NODES = 200
    GROUPS = 16
    COUNTERS = 4  # experts that count what followed a hashed context
    MASSES = 4  # experts that spread a mass over the possible numbers
    EXPERTS = COUNTERS + MASSES
    LOGIT_LIMIT = 2815  # in 256ths of a nat
    COUNT_LIMIT = 63


cdef struct Network:
    int16_t first[FEATURES * WIDE]
    int16_t second[WIDE * HIDDEN]
    int32_t first_biases[WIDE]
    int32_t second_biases[HIDDEN]


cdef struct Weights:
    int32_t nodes[NODES][HIDDEN]
    int32_t groups[GROUPS][EXPERTS]


cdef struct Prior:  # laid out by _coders/series_prior.py
    Network networks[2]
    Weights weights
    int32_t doubts[3][EXPERTS]  # for each kind of number, the evidence that the network's guess is worth
    int32_t trusts[3][COUNTERS][COUNT_LIMIT + 1]
    int32_t rates[COUNT_LIMIT + 1]
    int32_t recency[2][16]
    uint16_t squash[2 * LOGIT_LIMIT + 2]
    int16_t stretch[4096]
    float bits[2 * LOGIT_LIMIT + 2]  # the cost of a 1, for the search alone


cdef struct Mixer:
    const Prior* prior
    Weights weights
    int32_t uses[GROUPS]
    uint32_t* counters  # a table for each; an entry is 10 bits of check, 16 of probability, 6 of count
    int hash_bits


cdef struct Topic:  # what the decisions about one number share
    int32_t hidden[HIDDEN]
    uint32_t contexts[COUNTERS]
    int kind


cdef struct Decision:
    int32_t inputs[EXPERTS]
    int32_t ones[MASSES]  # the mass on the outcome 1
    int32_t totals[MASSES]
    uint32_t* places[COUNTERS]
    uint32_t entries[COUNTERS]
    int node, group
    int32_t guess, logit


cdef inline void think(const Prior* prior, Topic* topic, const int16_t* features) noexcept nogil:
    cdef const Network* network = &prior.networks[topic.kind]
    cdef int16_t wide[WIDE]
    cdef int16_t hidden[HIDDEN]
    cdef int i
    layer(wide, WIDE, features, FEATURES, network.first, network.first_biases)
    layer(hidden, HIDDEN, wide, WIDE, network.second, network.second_biases)
    for i in range(HIDDEN):
        topic.hidden[i] = hidden[i]


cdef inline int32_t squash(const Prior* prior, int64_t logit) noexcept nogil:
    return prior.squash[clamp(logit, -LOGIT_LIMIT, LOGIT_LIMIT) + LOGIT_LIMIT]


cdef inline void predict(const Mixer* m, const Topic* topic, Decision* d, uint32_t key) noexcept nogil:
    """Each expert moves the network's probability towards its own evidence; the mixer adds up the moves."""
    cdef const Prior* prior = m.prior
    cdef int32_t base = weigh(m.weights.nodes[d.node], topic.hidden, HIDDEN)
    cdef int32_t guess = squash(prior, base), centre = prior.stretch[guess >> 4], chance
    cdef int64_t doubt
    cdef uint32_t address, entry
    cdef int i
    for i in range(COUNTERS):
        address = topic.contexts[i] + key
        d.places[i] = &m.counters[(i << m.hash_bits) + (address & ((1U << m.hash_bits) - 1))]
        entry = d.places[i][0]
        d.entries[i] = entry = entry if (entry ^ address) >> 22 == 0 else address >> 22 << 22
        chance = (entry >> 6) & 0xFFFF
        chance = guess + ((chance - guess) * prior.trusts[topic.kind][i][entry & COUNT_LIMIT] >> 12)
        d.inputs[i] = prior.stretch[chance >> 4] - centre
    for i in range(MASSES):
        doubt = prior.doubts[topic.kind][COUNTERS + i]
        chance = <int32_t>((65535 * <int64_t>d.ones[i] + doubt * guess) // (d.totals[i] + doubt))
        d.inputs[COUNTERS + i] = prior.stretch[chance >> 4] - centre
    d.guess = guess
    d.logit = <int32_t>clamp(
        base + weigh(m.weights.groups[d.group], d.inputs, EXPERTS), -LOGIT_LIMIT, LOGIT_LIMIT
    )


cdef inline void learn(Mixer* m, const Topic* topic, const Decision* d, int bit) noexcept nogil:
    cdef int32_t error = (bit << 16) - squash(m.prior, d.logit), chance, count
    cdef int32_t rate = KNOB[7] + KNOB[8] * KNOB[9] // (m.uses[d.group] + KNOB[9])
    cdef int i
    m.uses[d.group] += m.uses[d.group] < 1 << 20
    nudge(m.weights.groups[d.group], d.inputs, EXPERTS, error * rate >> 12)
    nudge(m.weights.nodes[d.node], topic.hidden, HIDDEN, (error * KNOB[10] + ((bit << 16) - d.guess) * KNOB[11]) >> 12)
    for i in range(COUNTERS):
        chance, count = (d.entries[i] >> 6) & 0xFFFF, d.entries[i] & COUNT_LIMIT
        chance += (65535 * bit - chance) * m.prior.rates[count] >> 14
        d.places[i][0] = d.entries[i] >> 22 << 22 | <uint32_t>(chance << 6 | min(count + 1, COUNT_LIMIT))
