"""What the series model knows of the segments so far: `Past`, which is small enough to copy for every
path of a search, and `Memory`, which only coded segments change. formats/series.md defines both."""

from libc.stdint cimport int16_t, int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from pcodec._kernels.bits cimport bit_length, clamp, magnitude


cdef extern from *:
    """
    static int KNOB[32] = {2,8,160,8,12,60,1,100,600,64,100,100,400};
    """
    int KNOB[32]


cdef enum:
    REACH = 1 << 24  # steps are clamped to this wherever they only inform the model, so 16 times one fits 32 bits
    TAPS = 32  # of the linear forecast
    RECENT = 16
    CELLS = 1 << 16  # the census counts levels modulo this


cdef struct Past:
    int32_t taps[TAPS]  # differences between the latest samples, newest first
    int32_t levels[RECENT]  # earlier levels, less the current one
    int32_t lengths[RECENT]
    int16_t steps[8]  # companded
    int16_t spans[8]  # companded lengths
    int64_t level
    int64_t beside  # the lane before, at the start of the current segment
    int32_t position, count, step, direction
    int32_t near_mean, far_mean  # of the levels, less the current one, in sixteenths
    int32_t near_activity, far_activity, mean_span
    int32_t near_error, far_error, forecast  # in sixteenths
    int32_t match, step_trust, length_trust
    int32_t neighbour  # the run of the lane before that holds `position`; -1 in the first lane
    uint32_t digest
    bint may_repeat


cdef struct Memory:
    int64_t* ends  # of the coded runs, counted through all the lanes
    int64_t* levels
    int32_t count, width, lane_start, lane_first
    int32_t* matches
    int hash_bits
    int32_t filter[TAPS + 2]  # the last two weigh the match and the lane before
    int32_t census[CELLS + (CELLS >> 4) + (CELLS >> 8) + 16]  # running sums within groups of 16, four tiers
    int32_t population


cdef inline int32_t compand(int32_t sixteenths) noexcept nogil:
    """About 64 log2(1 + |x|), with the sign of x."""
    cdef uint64_t u = magnitude(sixteenths) + 16
    cdef int top = bit_length(u) - 1
    cdef int32_t size = 64 * (top - 5) + <int32_t>((u << 6) >> top)
    return -size if sixteenths < 0 else size


cdef inline int32_t reach(int64_t later, int64_t earlier) noexcept nogil:
    return <int32_t>clamp(<int64_t>(<uint64_t>later - <uint64_t>earlier), -REACH, REACH)


cdef inline uint32_t stir(uint32_t state, int64_t value) noexcept nogil:
    state = (state + <uint32_t>value + 1) * 0x9E3779B1U
    return state ^ state >> 15


cdef inline void start_lane(Past* p, Memory* m) noexcept nogil:
    """A lane starts from the first level of the lane before it, and keeps that lane's averages."""
    memset(p.taps, 0, sizeof(p.taps))
    memset(p.levels, 0, sizeof(p.levels))
    p.neighbour = m.lane_first if m.count else -1
    p.level = p.beside = m.levels[m.lane_first] if m.count else 0
    p.position = p.step = p.near_mean = p.far_mean = p.forecast = 0
    p.direction = 1
    p.may_repeat = True
    m.lane_start = <int32_t>m.ends[m.count - 1] if m.count else 0
    m.lane_first = m.count


cdef inline int32_t matched_step(const Past* p, const Memory* m) noexcept nogil:
    return reach(m.levels[p.match], m.levels[p.match - 1]) if p.match else 0


cdef inline int32_t matched_length(const Past* p, const Memory* m) noexcept nogil:
    return <int32_t>(m.ends[p.match] - m.ends[p.match - 1]) if p.match else 0


cdef inline int32_t neighbour_step(const Past* p, const Memory* m) noexcept nogil:
    return reach(m.levels[p.neighbour], p.beside) if p.neighbour >= 0 else 0


cdef inline int32_t neighbour_length(const Past* p, const Memory* m) noexcept nogil:
    return <int32_t>m.ends[p.neighbour] + m.width - m.lane_start - p.position if p.neighbour >= 0 else 0


cdef inline int32_t filtered(const Past* p, const Memory* m) noexcept nogil:
    cdef int64_t total = 0
    cdef int i
    for i in range(TAPS):
        total += <int64_t>m.filter[i] * p.taps[i]
    return <int32_t>clamp(total >> 12, -16 * REACH, 16 * REACH)


cdef inline int32_t expected_step(const Past* p, const Memory* m) noexcept nogil:
    """The linear forecast of the next step, in sixteenths."""
    cdef int64_t others = (
        <int64_t>m.filter[TAPS] * matched_step(p, m) + <int64_t>m.filter[TAPS + 1] * neighbour_step(p, m)
    )
    return <int32_t>clamp(p.forecast + (others >> 12), -16 * REACH, 16 * REACH)


cdef inline void push_level(Past* p, const Memory* m, int64_t level) noexcept nogil:
    cdef int32_t step = reach(level, p.level) if p.position else 0
    cdef int32_t size = compand(16 * step), miss = <int32_t>magnitude(16 * step - expected_step(p, m))
    cdef int32_t moved[TAPS]
    cdef int16_t steps[8]
    cdef int i, slow = min(bit_length(p.count + 1), 5)  # averages start quick and settle
    memcpy(moved, p.levels, sizeof(p.levels))
    for i in range(1, RECENT):
        p.levels[i] = max(-REACH, min(moved[i - 1] - step, REACH))
    p.levels[0] = -step
    memcpy(moved, p.taps, sizeof(p.taps))
    memcpy(&p.taps[1], moved, sizeof(p.taps) - 4)
    p.taps[0] = step
    memcpy(steps, p.steps, sizeof(steps))
    memcpy(&p.steps[1], steps, sizeof(steps) - 2)
    p.steps[0] = size
    p.near_mean = <int32_t>clamp(p.near_mean - 16 * step, -16 * REACH, 16 * REACH)
    p.far_mean = <int32_t>clamp(p.far_mean - 16 * step, -16 * REACH, 16 * REACH)
    p.near_activity += (16 * max(size, -size) - p.near_activity) >> min(slow, 2)
    p.far_activity += (16 * max(size, -size) - p.far_activity) >> slow
    p.near_error += (miss - p.near_error) >> min(slow, 2)
    p.far_error += (miss - p.far_error) >> slow
    if p.match:
        p.step_trust += (255 * (step == matched_step(p, m)) - p.step_trust) >> KNOB[0]
    if p.neighbour >= 0:
        p.beside = m.levels[p.neighbour]
    if step:
        p.direction = 1 if step > 0 else -1
    p.level, p.step = level, step
    p.forecast = filtered(p, m)


cdef inline void push_length(Past* p, const Memory* m, int32_t length, bint detailed) noexcept nogil:
    cdef int32_t span = compand(16 * (length - 1))
    cdef int32_t moved[2 * TAPS]
    cdef int16_t spans[8]
    cdef int slow = min(bit_length(p.count + 1), 5), size = bit_length(length - 1)
    cdef bint followed = p.match and p.step == matched_step(p, m)
    if length > 1:
        memset(moved, 0, sizeof(p.taps))
        memcpy(&moved[TAPS], p.taps, sizeof(p.taps))
        memcpy(p.taps, &moved[max(TAPS + 1 - length, 0)], sizeof(p.taps))
        p.forecast = filtered(p, m)
    memcpy(moved, p.lengths, sizeof(p.lengths))
    memcpy(&p.lengths[1], moved, sizeof(p.lengths) - 4)
    p.lengths[0] = length
    memcpy(spans, p.spans, sizeof(spans))
    memcpy(&p.spans[1], spans, sizeof(spans) - 2)
    p.spans[0] = span
    p.mean_span += (16 * span - p.mean_span) >> min(slow, 4)
    p.near_mean -= p.near_mean >> 2
    p.far_mean -= p.far_mean >> slow
    if p.match:
        p.length_trust += (255 * (length == matched_length(p, m)) - p.length_trust) >> KNOB[0]
        p.match += 1
    p.digest = (p.digest << KNOB[1]) + stir(size, p.step)
    if not followed and p.step_trust < KNOB[2] and m.matches[match_slot(p, m)]:
        p.match = m.matches[match_slot(p, m)]
    if p.match >= m.count:
        p.match = 0
    p.position += length
    p.count += 1
    p.may_repeat = detailed
    while p.neighbour >= 0 and p.position < m.width and neighbour_length(p, m) <= 0:
        p.neighbour += 1


cdef inline uint32_t match_slot(const Past* p, const Memory* m) noexcept nogil:
    return stir(p.digest, 0) >> (32 - m.hash_bits)


cdef inline void adapt_filter(Memory* m, const Past* p, int64_t level) noexcept nogil:
    """Normalised least mean squares, before `push_level`."""
    cdef int32_t step = reach(level, p.level), matched = matched_step(p, m), beside = neighbour_step(p, m)
    cdef int64_t miss = 16 * step - expected_step(p, m)
    cdef int64_t energy = KNOB[3] + <int64_t>matched * matched + <int64_t>beside * beside + KNOB[6] * (miss * miss >> 8)
    cdef int i, shift
    cdef int32_t gain
    for i in range(TAPS):
        energy += <int64_t>p.taps[i] * p.taps[i]
    # Every input is below 2^shift, so the gain and its products with them fit in 31 bits.
    shift = (bit_length(energy) + 1) // 2
    gain = <int32_t>(miss * (KNOB[4] + KNOB[5] * 256 // (p.count + 256)) // (energy >> shift))
    for i in range(TAPS):
        m.filter[i] = adapted(m.filter[i], p.taps[i], gain, shift)
    m.filter[TAPS] = adapted(m.filter[TAPS], matched, gain, shift)
    m.filter[TAPS + 1] = adapted(m.filter[TAPS + 1], beside, gain, shift)


cdef inline int32_t adapted(int32_t weight, int32_t tap, int32_t gain, int shift) noexcept nogil:
    tap = tap >> (shift - 12) if shift > 12 else tap * (1 << (12 - shift))
    return max(-(1 << 20), min(weight + ((tap * gain + 2048) >> 12), 1 << 20))


cdef inline int32_t census_below(const Memory* m, uint32_t cell) noexcept nogil:
    """How many of the coded levels lie in the cells under this one."""
    return (
        m.census[cell]
        + m.census[CELLS + (cell >> 4)]
        + m.census[CELLS + (CELLS >> 4) + (cell >> 8)]
        + m.census[CELLS + (CELLS >> 4) + (CELLS >> 8) + (cell >> 12)]
    )


cdef inline void record(Memory* m, const Past* p) noexcept nogil:
    """Note the segment that `p` has just taken."""
    cdef int32_t* tier = m.census
    cdef int32_t* group
    cdef int32_t i, size = CELLS, cell = <int32_t>(p.level & (CELLS - 1))
    for _ in range(4):
        group = tier + (cell & ~15)
        for i in range(16):
            group[i] += i > (cell & 15)
        tier += size
        size >>= 4
        cell >>= 4
    m.population += 1
    m.ends[m.count] = m.lane_start + p.position
    m.levels[m.count] = p.level
    m.count += 1
    m.matches[match_slot(p, m)] = m.count
