"""What the series model knows of the segments so far: `Past`, which is small enough to copy for every
path of a search, and `Memory`, which only coded segments change. formats/series.md defines both."""

from libc.stdint cimport int16_t, int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from pcodec._core.native.bits cimport bit_length, clamp, magnitude, trailing_zeros
from pcodec._coders.series.vectors cimport (
    FILTER_LIMIT, Alignment, adapt, compand, count_after, long_dot, push_front, push_front_short,
    shift_within,
)


cdef enum:
    REACH = 1 << 24  # differences that only inform the model are clamped to this: 16 times it fits 32 bits
    TAPS = 32  # of the linear forecast
    RECENT = 16
    CELLS = 1 << 16  # the census counts levels modulo this
    SECOND_TIER = CELLS
    THIRD_TIER = SECOND_TIER + (CELLS >> 4)
    FOURTH_TIER = THIRD_TIER + (CELLS >> 8)
    LOYALTY = 200  # a match that is trusted this much survives a miss


cdef struct Past:
    Alignment alignment
    int32_t taps[TAPS]  # the latest samples' differences, less what the lane before explains
    int32_t levels[RECENT]  # earlier levels, less the current one
    int32_t lengths[RECENT]
    int16_t differences[8]  # companded
    int16_t spans[8]  # companded lengths
    int64_t level
    int64_t beside  # the lane before, at the start of the current segment
    int32_t position, count, difference, direction
    int32_t near_mean, far_mean  # of the levels, less the current one, in sixteenths
    int32_t near_activity, far_activity, mean_span
    int32_t near_error, far_error, forecast  # in sixteenths
    int32_t expected  # a guess at the next difference, in sixteenths
    int32_t matched_difference, neighbour_difference  # two more
    int32_t match, difference_trust, length_trust
    int32_t roundness  # of the recent ends
    int32_t state  # of the trellis
    int32_t neighbour  # the segment of the lane before that holds `position`; -1 in the first lane
    uint32_t digest
    bint may_repeat


cdef struct Memory:
    Alignment alignment
    int32_t filter[TAPS]
    int32_t census[FOURTH_TIER + 16]  # running sums within groups of 16, in four tiers
    int32_t match_weight, neighbour_weight
    int64_t* ends  # of the coded segments, counted through all the lanes
    int64_t* levels
    int16_t* fractions
    int32_t count, width, lane_start, lane_first
    int32_t* matches
    int hash_bits


cdef inline int32_t reach(int64_t later, int64_t earlier) noexcept nogil:
    return <int32_t>clamp(<int64_t>(<uint64_t>later - <uint64_t>earlier), -REACH, REACH)


cdef inline int32_t sixteenths(int64_t value) noexcept nogil:
    return <int32_t>clamp(value, -16 * REACH, 16 * REACH)


cdef inline uint32_t stir(uint32_t state, int64_t value) noexcept nogil:
    state = (state + <uint32_t>value + 1) * 0x9E3779B1U
    return state ^ state >> 15


cdef inline int32_t next_state(int32_t state, int64_t level) noexcept nogil:
    """Ungerboeck's trellis of four states. A state's lowest bit is the parity that it allows."""
    return state >> 1 ^ (state & 1) << 1 ^ <int32_t>(level >> 1 & 1)


cdef inline int32_t matched_length(const Past* p, const Memory* m) noexcept nogil:
    return <int32_t>(m.ends[p.match] - m.ends[p.match - 1]) if p.match else 0


cdef inline int32_t neighbour_length(const Past* p, const Memory* m) noexcept nogil:
    return <int32_t>m.ends[p.neighbour] + m.width - m.lane_start - p.position if p.neighbour >= 0 else 0


cdef inline uint32_t match_slot(const Past* p, const Memory* m) noexcept nogil:
    return stir(p.digest, 0) >> (32 - m.hash_bits)


cdef inline void guess_difference(Past* p, const Memory* m) noexcept nogil:
    p.matched_difference = reach(m.levels[p.match], m.levels[p.match - 1]) if p.match else 0
    p.neighbour_difference = reach(m.levels[p.neighbour], p.beside) if p.neighbour >= 0 else 0
    cdef int64_t matched = <int64_t>m.match_weight * p.matched_difference
    cdef int64_t beside = <int64_t>m.neighbour_weight * p.neighbour_difference
    p.expected = sixteenths(p.forecast + ((matched + beside) >> 12))


cdef inline void start_lane(Past* p, Memory* m) noexcept nogil:
    """A lane starts from the first level of the lane before it, and keeps that lane's averages."""
    memset(p.taps, 0, sizeof(p.taps))
    memset(p.levels, 0, sizeof(p.levels))
    p.neighbour = m.lane_first if m.count else -1
    p.level = p.beside = m.levels[m.lane_first] if m.count else 0
    p.position = p.difference = p.near_mean = p.far_mean = p.forecast = p.state = 0
    p.direction = 1
    p.may_repeat = True
    m.lane_start = <int32_t>m.ends[m.count - 1] if m.count else 0
    m.lane_first = m.count
    guess_difference(p, m)


cdef inline void push_level(Past* p, const Memory* m, int64_t level) noexcept nogil:
    cdef int32_t difference = reach(level, p.level) if p.position else 0
    cdef int32_t size = compand(16 * difference), miss = <int32_t>magnitude(16 * difference - p.expected)
    cdef int slow = min(bit_length(p.count + 1), 5)  # averages start quick and settle
    push_front(p.levels, RECENT, 0)
    shift_within(p.levels, RECENT, -difference, REACH)
    cdef int64_t explained = (<int64_t>m.neighbour_weight * p.neighbour_difference + 32768) >> 16
    push_front(p.taps, TAPS, reach(difference, explained))
    push_front_short(p.differences, size)
    p.near_mean = sixteenths(p.near_mean - 16 * difference)
    p.far_mean = sixteenths(p.far_mean - 16 * difference)
    p.near_activity += (16 * max(size, -size) - p.near_activity) >> min(slow, 2)
    p.far_activity += (16 * max(size, -size) - p.far_activity) >> slow
    p.near_error += (miss - p.near_error) >> min(slow, 2)
    p.far_error += (miss - p.far_error) >> slow
    if p.match:
        p.difference_trust += (255 * (difference == p.matched_difference) - p.difference_trust) >> 2
    if p.neighbour >= 0:
        p.beside = m.levels[p.neighbour]
    p.direction = (difference > 0) - (difference < 0) + p.direction * (difference == 0)
    p.level, p.difference = level, difference
    p.state = next_state(p.state, level)
    p.forecast = sixteenths(long_dot(m.filter, p.taps, TAPS) >> 12)


cdef inline void push_length(Past* p, const Memory* m, int32_t length, bint fractional) noexcept nogil:
    cdef int32_t span = compand(16 * (length - 1)), candidate
    cdef int32_t moved[2 * TAPS]
    cdef int slow = min(bit_length(p.count + 1), 5), size = bit_length(length - 1)
    cdef bint followed = p.match and p.difference == p.matched_difference
    p.digest = (p.digest << 8) + stir(size, p.difference)  # so it tells of the last four segments
    candidate = 0 if p.difference_trust >= LOYALTY else m.matches[match_slot(p, m)]
    if length > 1:
        memset(moved, 0, sizeof(p.taps))
        memcpy(&moved[TAPS], p.taps, sizeof(p.taps))
        memcpy(p.taps, &moved[max(TAPS + 1 - length, 0)], sizeof(p.taps))
        p.forecast = sixteenths(long_dot(m.filter, p.taps, TAPS) >> 12)
    push_front(p.lengths, RECENT, length)
    push_front_short(p.spans, span)
    p.mean_span += (16 * span - p.mean_span) >> min(slow, 4)
    p.near_mean -= p.near_mean >> 2
    p.far_mean -= p.far_mean >> slow
    if p.match:
        p.length_trust += (255 * (length == matched_length(p, m)) - p.length_trust) >> 2
        p.match += 1
    p.match = candidate if (candidate != 0) & (not followed) else p.match
    p.match = 0 if p.match >= m.count else p.match
    p.position += length
    if size > 2:
        p.roundness += (64 * min(trailing_zeros(p.position), size - 1, 6) - p.roundness) >> 2
    p.count += 1
    p.may_repeat = fractional
    while p.neighbour >= 0 and p.position < m.width and neighbour_length(p, m) <= 0:
        p.neighbour += 1
    guess_difference(p, m)


cdef inline void adapt_filter(Memory* m, const Past* p, int64_t level) noexcept nogil:
    """Normalised least mean squares, before `push_level`."""
    cdef int64_t miss = 16 * reach(level, p.level) - p.expected
    cdef int64_t matched = p.matched_difference, beside = p.neighbour_difference
    cdef int64_t energy = 8 + matched * matched + beside * beside + (miss * miss >> 8)
    energy += long_dot(p.taps, p.taps, TAPS)
    cdef int shift = (bit_length(energy) + 1) // 2  # every input is below 2^shift, and the gain below 2^15
    cdef int32_t gain = <int32_t>(miss * (24 + (192 >> min(p.count >> 8, 8))) // (energy >> shift))
    adapt(m.filter, p.taps, TAPS, gain, shift)
    m.match_weight = <int32_t>clamp(m.match_weight + (gain * matched >> shift), -FILTER_LIMIT, FILTER_LIMIT)
    if beside:  # channels can agree almost exactly, so this weight learns on its own and much faster
        m.neighbour_weight = <int32_t>clamp(
            m.neighbour_weight + miss * beside * (48 + (512 >> min((p.count - m.lane_first) >> 5, 10)))
            // (8 + beside * beside + (miss * miss >> 8) + (energy >> 5)),
            -FILTER_LIMIT, FILTER_LIMIT,
        )


cdef inline int32_t census_below(const Memory* m, int64_t cell) noexcept nogil:
    """How many coded levels, each repeated every CELLS, lie from 0 up to this cell; negative below 0."""
    cdef uint32_t k = <uint32_t>(cell & (CELLS - 1))
    return (
        m.census[k] + m.census[SECOND_TIER + (k >> 4)] + m.census[THIRD_TIER + (k >> 8)]
        + m.census[FOURTH_TIER + (k >> 12)] + <int32_t>(cell >> 16) * m.count
    )


cdef inline void record(Memory* m, const Past* p) noexcept nogil:
    """Note the segment that `p` has just taken."""
    cdef int32_t cell = <int32_t>(p.level & (CELLS - 1))
    count_after(&m.census[cell & ~15], cell & 15)
    count_after(&m.census[SECOND_TIER + (cell >> 4 & ~15)], cell >> 4 & 15)
    count_after(&m.census[THIRD_TIER + (cell >> 8 & ~15)], cell >> 8 & 15)
    count_after(&m.census[FOURTH_TIER], cell >> 12)
    m.ends[m.count] = m.lane_start + p.position
    m.levels[m.count] = p.level
    m.count += 1
    m.matches[match_slot(p, m)] = m.count
