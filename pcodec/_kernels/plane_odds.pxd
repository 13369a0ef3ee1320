"""Predicts a bit by Bayesian logistic regression over hashed contexts.

Each context holds a Gaussian belief about what it adds to the bit's log-odds. The means are summed, and
the surprise is shared out in proportion to the variances (assumed-density filtering), so a new context
learns at once and a well-known one hardly moves.
"""

from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t, uint64_t

from pcodec._kernels.arithmetic cimport Coder, code_bit
from pcodec._kernels.bits cimport clamp


cdef enum:
    MOST_CONTEXTS = 12
    ODDS_LIMIT = 1420  # log-odds in 128ths; beyond it a 16-bit chance is 1 or 65535
    MEAN_LIMIT = 1 << 20


cdef struct Belief:
    int32_t mean  # 16 fraction bits
    uint32_t tagged  # the variance, with 20 fraction bits, above an 8-bit tag


cdef struct Odds:
    Coder coder
    Belief* beliefs
    int shift  # from a 32-bit hash to a place in `beliefs`
    uint16_t chance[2 * ODDS_LIMIT + 1]
    int T[64]


cdef inline void tabulate_chances(Odds* odds) noexcept nogil:
    cdef uint64_t against = <uint64_t>1 << 31  # exp(-i / 128), with 31 fraction bits
    cdef int i
    for i in range(ODDS_LIMIT + 1):
        odds.chance[ODDS_LIMIT - i] = clamp((against << 16) // (against + (<uint64_t>1 << 31)), 1, 65535)
        odds.chance[ODDS_LIMIT + i] = 65536 - odds.chance[ODDS_LIMIT - i]
        against = against * 65026 >> 16


cdef inline uint32_t join(uint32_t key, int64_t value) noexcept nogil:
    key = (key + <uint32_t>value + 1) * 0x9E3779B1U
    return key ^ key >> 15


cdef inline int code_decision(
    Odds* odds, int bit, const uint32_t* keys, const int* priors, int count
) noexcept nogil:
    """Write or read a bit in the contexts `keys`. A new context starts with its variance in `priors`."""
    cdef Belief* beliefs[MOST_CONTEXTS]
    cdef Belief* belief
    cdef int64_t mean = 0, total = 0, variance, chance, curvature, damping, push, shrink
    cdef uint32_t tag
    cdef int i
    for i in range(count):
        beliefs[i] = belief = odds.beliefs + (keys[i] >> odds.shift)
        tag = keys[i] & 255 | 1
        if belief.tagged & 255 != tag:
            belief[0] = Belief(0, priors[i] << 22 | tag)
        mean += belief.mean
        total += belief.tagged >> 8
    chance = odds.chance[ODDS_LIMIT + clamp(mean * 2048 * odds.T[0] // (total + (odds.T[0] << 20)), -ODDS_LIMIT, ODDS_LIMIT)]
    bit = code_bit(&odds.coder, bit, chance)
    curvature = chance * (65536 - chance) >> 16
    damping = (<int64_t>1 << 36) // ((1 << 20) + (total * curvature >> 16))
    push = ((bit << 16) - chance) * damping >> 12
    shrink = curvature * damping * odds.T[1] >> 16
    for i in range(count):
        belief = beliefs[i]
        variance = belief.tagged >> 8
        belief.mean = clamp(belief.mean + (variance * push + (1 << 23) >> 24), -MEAN_LIMIT, MEAN_LIMIT)
        belief.tagged -= <uint32_t>((variance * variance >> 20) * shrink >> odds.T[2] + 20) << odds.T[2] + 8
    return bit
