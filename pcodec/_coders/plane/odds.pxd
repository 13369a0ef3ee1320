"""Predicts a bit by Bayesian logistic regression over hashed contexts.

Each context holds a Gaussian belief about what it adds to the bit's log-odds. The means are summed, and
the surprise is shared out in proportion to the variances (assumed-density filtering), so a new context
learns at once and a well-known one hardly moves.
"""

from libc.stdint cimport int32_t, uint16_t, uint32_t, uint64_t

from pcodec._coders.arithmetic cimport Coder, code_bit


cdef enum:
    CONTEXTS = 8  # at most, for one bit
    ODDS_LIMIT = 1420  # log-odds in 128ths; from here on a 16-bit chance is 1 or 65535
    MEAN_LIMIT = 1 << 20
    VAGUE = 32000  # the largest variance; the products below stay within 31 bits


cdef struct Belief:
    int32_t mean  # 16 fraction bits
    uint32_t tagged  # the variance, with 14 fraction bits, in the low half; a tag in the high half


cdef struct Odds:
    Coder coder
    Belief* beliefs
    int shift  # from a key to its place in `beliefs`
    uint16_t chance[2 * ODDS_LIMIT + 1]


cdef inline int32_t limit(int32_t x, int32_t most) noexcept nogil:
    return min(max(x, -most), most)


cdef inline uint32_t join(uint32_t key, int32_t value) noexcept nogil:
    key = (key + <uint32_t>value + 1) * 0x9E3779B1U
    return key ^ key >> 15


cdef inline void tabulate_chances(Odds* odds) noexcept nogil:
    cdef uint64_t one = <uint64_t>1 << 31, against = one  # exp(-i / 128)
    cdef int i
    for i in range(ODDS_LIMIT + 1):
        odds.chance[ODDS_LIMIT - i] = max(1, <int>((against << 16) // (against + one)))
        odds.chance[ODDS_LIMIT + i] = 65536 - odds.chance[ODDS_LIMIT - i]
        against = against * 65026 >> 16


cdef inline int code_decision(
    Odds* odds, int bit, const uint32_t* keys, const int32_t* priors, int count
) noexcept nogil:
    """Write or read a bit in the contexts `keys`. A new context starts with its variance in `priors`."""
    cdef int32_t means[CONTEXTS]
    cdef int32_t variances[CONTEXTS]
    cdef uint32_t tags[CONTEXTS]
    cdef Belief* beliefs = odds.beliefs
    cdef int32_t mean = 0, total = 0, known, chance, curvature, damping, push, shrink
    cdef int i, shift = odds.shift
    for i in range(count):
        means[i], tags[i] = beliefs[keys[i] >> shift].mean, beliefs[keys[i] >> shift].tagged
    for i in range(count):
        known = -(tags[i] >> 16 == (keys[i] & 0xFFFF | 1))  # a mask, so that the loop is vectorised
        means[i] &= known
        variances[i] = tags[i] & 0xFFFF & known | priors[i] & ~known
        mean += means[i]
        total += variances[i]
    chance = odds.chance[ODDS_LIMIT + limit(mean >> 9, ODDS_LIMIT)]
    bit = code_bit(&odds.coder, bit, chance)
    curvature = chance * (65536 - chance) >> 18
    damping = (1 << 28) // ((1 << 14) + (total * curvature >> 14))
    push = ((bit << 16) - chance) * damping >> 15
    shrink = curvature * damping * 10 >> 16
    for i in range(count):
        means[i] = limit(means[i] + (variances[i] * push + 4096 >> 13), MEAN_LIMIT)
        variances[i] -= (variances[i] * variances[i] >> 14) * shrink >> 16
        tags[i] = (keys[i] | 1) << 16 | variances[i]
    for i in range(count):
        beliefs[keys[i] >> shift] = Belief(means[i], tags[i])
    return bit
