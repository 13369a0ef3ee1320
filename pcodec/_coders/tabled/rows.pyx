"""The quick coder for pictures and arrays: a tabled symbol for each sample, chosen knowing the row above.

formats/rows.md defines it. One function both writes and reads.
"""
# build: also for AVX2

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcmp

from pcodec._coders.arithmetic cimport Coder, finish_writing, start_reading
from pcodec._coders.tabled.symbols cimport Table, code_bits, code_few, code_symbol, reserve, reset
from pcodec._core.native.bits cimport bit_length
from pcodec._core.native.pacing cimport pace

from pcodec._core.errors import FormatError


cdef enum:
    TAP_COUNT = 10
    WEIGHT_BITS = 12  # signed, in 256ths
    MARGIN = 3  # cells on each side of a lane
    RING = 9  # lanes that are kept: two rows of four channels, and the one being coded
    LONG_LANE = 4096  # from this width on, each lane has weights of its own
    BURST = 8  # samples that are compared at once
    LONGEST_SAMPLE = 16  # in bytes: a stretch, a symbol, an escape and their plain bits

TAPS, LONG = TAP_COUNT, LONG_LANE


cdef struct Tables:
    Table stretches[16][2]
    Table residuals[24][2][4]
    Table escapes
    Table choices[512]
    Table highs[64]
    Table lows[64][16]


cdef struct Lanes:  # each points at a lane's first sample
    uint32_t* own
    const uint32_t* above
    const uint32_t* second  # above that one
    const uint32_t* beside  # the channel before or, with one channel, the third row up
    const uint32_t* over  # above that one
    uint32_t* misses  # the sizes of the residuals
    const uint32_t* misses_above
    uint32_t* forecasts  # what the other lanes add to each prediction, in 256ths
    uint32_t* unrest  # and to the size that is expected of each residual


cdef inline uint32_t code_large(Coder* c, bint reading, Tables* t, uint32_t value) noexcept nogil:
    """Any 32-bit number: its bit length, then its other bits."""
    cdef int length = code_symbol(c, reading, &t.escapes, min(bit_length(value), 15))
    if length == 15:
        length = min(15 + <int>code_few(c, reading, bit_length(value) - 15, 5), 32)
    return <uint32_t>((<uint64_t>1 << length >> 1) + code_bits(c, reading, value, length - 1))


cdef inline Py_ssize_t code_stretch(
    Coder* c, bint reading, Tables* t, Lanes* lanes, Py_ssize_t x, Py_ssize_t most
) noexcept nogil:
    """How many of the next `most` samples repeat the last. -1 if that is not valid."""
    cdef uint32_t west = lanes.own[x - 1]
    cdef Py_ssize_t count = 0, i
    while not reading and count < most and lanes.own[x + count] == west:
        count += 1
    cdef int symbol = most - count if most - count < 4 else min(4 + bit_length(count), 15)
    cdef Py_ssize_t room = min(most if most < 6 else bit_length(most) + 3, 15)
    cdef Table* table = &t.stretches[room][lanes.second[x] == west]
    symbol = code_symbol(c, reading, table, symbol)
    if symbol < 4:
        count = most - symbol
    elif symbol < 15:
        count = (1 << (symbol - 4) >> 1) + code_bits(c, reading, count, symbol - 5)
    else:
        count = code_large(c, reading, t, <uint32_t>count)
    if not 0 <= count <= most:
        return -1
    for i in range(x, x + count):
        lanes.own[i], lanes.misses[i] = west, 0
    return count


cdef inline uint32_t code_label(
    Coder* c, bint reading, Tables* t, const Lanes* lanes, Py_ssize_t x, bint broken
) noexcept nogil:
    """A sample that is likely to equal one of its neighbours."""
    cdef uint32_t value = lanes.own[x], w = lanes.own[x - 1], n = lanes.above[x]
    cdef uint32_t[7] near = [
        w, n, lanes.above[x + 1], lanes.above[x - 1], lanes.above[x + 2], lanes.own[x - 2], lanes.second[x]
    ]
    cdef int symbol = 7, k, pattern = (
        (w == n) | (w == near[3]) << 1 | (n == near[2]) << 2 | (n == near[3]) << 3 | (w == near[2]) << 4
        | (w == near[5]) << 5 | (n == near[6]) << 6 | (near[2] == near[4]) << 7 | broken << 8
    )
    for k in range(-1 if reading else 6, -1, -1):
        symbol = k if near[k] == value else symbol
    symbol = code_symbol(c, reading, &t.choices[pattern], 8 if symbol == 7 and value > 255 else symbol)
    if symbol < 7:
        return near[symbol]
    if symbol > 7:
        return code_large(c, reading, t, value)
    k = code_symbol(c, reading, &t.highs[w & 63], value >> 4)
    return 16 * k + code_symbol(c, reading, &t.lows[w & 63][k], value & 15)


cdef inline void prepare(Lanes* lanes, const int32_t* weights, Py_ssize_t width) noexcept nogil:
    """Sums wrap around at 32 bits."""
    cdef const uint32_t* n = lanes.above
    cdef const uint32_t* nn = lanes.second
    cdef const uint32_t* p = lanes.beside
    cdef const uint32_t* pn = lanes.over
    cdef const uint32_t* misses = lanes.misses_above
    cdef uint32_t* forecasts = lanes.forecasts
    cdef uint32_t* unrest = lanes.unrest
    cdef uint32_t[8] w = [
        weights[2], weights[3], weights[4], weights[5], weights[6], weights[7], weights[8], weights[9]
    ]
    cdef Py_ssize_t x
    for x in range(width):
        forecasts[x] = (
            128 + w[0] * n[x - 1] + w[1] * (n[x] - n[x - 1]) + w[2] * (n[x + 1] - n[x])
            + w[3] * (n[x - 2] - n[x - 1]) + w[4] * (nn[x] - nn[x - 1]) + w[5] * (nn[x - 1] - n[x - 1])
            + w[6] * (p[x] - p[x - 1]) + w[7] * (pn[x] - pn[x - 1])
        )
    for x in range(width):
        unrest[x] = misses[x - 1] + 2 * misses[x] + misses[x + 1]


cdef inline uint32_t code_measure(
    Coder* c, bint reading, Tables* t, Lanes* lanes, const int32_t* weights, Py_ssize_t x, uint32_t unrest,
    bint broken,
) noexcept nogil:
    """A sample by its distance from a linear prediction. `unrest` is 8 times the residual to expect."""
    cdef const uint32_t* own = lanes.own + x
    cdef uint32_t w = (own - 1)[0], ww = (own - 2)[0]
    cdef int32_t change = <int32_t>(
        lanes.forecasts[x] + weights[0] * (ww - w) + weights[1] * ((own - 3)[0] - ww) - weights[2] * w
    )
    cdef uint32_t expected = w + (change >> 8), turn = 0 - (<uint32_t>change >> 7 & 1)
    cdef int size = bit_length(unrest + 2), shift = max(size - 6, 0)
    cdef int kind = 2 * min(size - 2, 11) + ((unrest + 2) >> (size - 2) & 1)
    cdef int detail = 3 if broken else (expected == w) + (expected == lanes.above[x])
    cdef Table* table = &t.residuals[kind][(change ^ turn) >> 6 & 1][detail]
    cdef uint32_t residual = ((own[0] - expected) ^ turn) - turn
    cdef uint32_t folded = residual << 1 ^ <uint32_t>(<int32_t>residual >> 31)
    cdef int symbol = code_symbol(c, reading, table, min(folded >> shift, 15U))
    if symbol == 15:
        folded = (15U << shift) + code_large(c, reading, t, folded - (15U << shift))
    elif shift:
        folded = <uint32_t>symbol << shift | <uint32_t>code_bits(c, reading, folded, shift)
    else:
        folded = symbol
    lanes.misses[x] = min(folded, 1U << 24)
    residual = folded >> 1 ^ (0 - (folded & 1))
    return expected + ((residual ^ turn) - turn)


cdef inline bint code_lane(
    Coder* c, bint reading, Tables* t, Lanes* lanes, const int32_t* weights, Py_ssize_t width
) noexcept nogil:
    """Whether the lane is valid. Without weights, its samples are labels."""
    cdef const uint32_t* above = lanes.above
    cdef uint32_t* own = lanes.own
    cdef Py_ssize_t x = 0, count
    cdef Py_ssize_t edge = 0  # of the flat part above: kept, or broken stretches would take quadratic time
    cdef uint32_t recent = 0, unrest  # 8 times a running mean of the residuals
    cdef bint broken, is_long = width >= LONG_LANE
    if weights:
        prepare(lanes, weights, width)
    while x < width:
        broken = False
        if not (own[x - 1] ^ above[x - 1] | own[x - 1] ^ above[x] | own[x - 1] ^ above[x + 1] | recent >> 4):
            edge = max(edge, x + 1)
            while edge < width and above[edge + 1] == above[x]:
                edge += 1
            count = code_stretch(c, reading, t, lanes, x, edge - x)
            if count < 0:
                return False
            x, recent, broken = x + count, 0, x + count < edge
            if not broken:
                continue
        if weights:
            unrest = recent if is_long else (recent >> 1) + lanes.unrest[x]
            own[x] = code_measure(c, reading, t, lanes, weights, x, unrest, broken)
            if is_long:
                recent += lanes.misses[x] - ((recent + 7) >> 3)
            else:
                recent = (recent >> 1) + 4 * lanes.misses[x]
        else:
            own[x] = code_label(c, reading, t, lanes, x, broken)
        x += 1
    return True


cdef inline Lanes lanes_at(uint32_t[:, ::1] memory, Py_ssize_t lane, Py_ssize_t channels) noexcept nogil:
    """Lanes before the first are all zeros. A lane's left margin repeats the first sample above it."""
    cdef Py_ssize_t beside = 1 if channels > 1 else 3, k
    lane += RING
    cdef Lanes lanes = Lanes(
        &memory[lane % RING, MARGIN], &memory[(lane - channels) % RING, MARGIN],
        &memory[(lane - 2 * channels) % RING, MARGIN], &memory[(lane - beside) % RING, MARGIN],
        &memory[(lane - beside - channels) % RING, MARGIN], &memory[RING + lane % RING, MARGIN],
        &memory[RING + (lane - channels) % RING, MARGIN], &memory[2 * RING, 0], &memory[2 * RING + 1, 0],
    )
    for k in range(MARGIN):
        memory[lane % RING, k] = lanes.above[0]
    return lanes


cdef inline bint is_flat(const uint32_t* samples) noexcept nogil:
    """Whether `BURST` samples all equal the one after them."""
    return memcmp(samples, samples + 1, BURST * sizeof(uint32_t)) == 0


cdef inline Py_ssize_t list_segments(
    const uint32_t* own, Py_ssize_t width, Py_ssize_t start, int64_t base, int64_t* ends, int64_t* levels
) noexcept nogil:
    cdef Py_ssize_t found = 0, x = 0, k
    while x + BURST < width:
        if not is_flat(own + x):
            for k in range(BURST):
                ends[found], levels[found] = start + x + k + 1, base + own[x + k]
                found += own[x + k] != own[x + k + 1]
        x += BURST
    for x in range(x, width):
        ends[found], levels[found] = start + x + 1, base + own[x]
        found += (own[x] != own[x + 1]) | (x + 1 == width)
    return found


cdef inline Py_ssize_t code_lanes(
    Coder* c, bint reading, Tables* t, uint32_t[:, ::1] memory, Py_ssize_t count, Py_ssize_t channels,
    int32_t[:, ::1] weights, const int64_t* source, int64_t base, int64_t* ends, int64_t* levels,
) except -2 nogil:
    """Write the levels in `source`, or read segments. Returns their number, or -1 if they are not valid."""
    cdef Py_ssize_t width = memory.shape[1] - 2 * MARGIN, sets = weights.shape[0], found = 0, lane, x, k
    cdef bint smooth = code_few(c, reading, sets > 0, 1)
    cdef int64_t work = 0
    cdef uint32_t weight
    cdef Lanes lanes
    reset(<Table*>t, sizeof(Tables))
    base = <int32_t>code_bits(c, reading, base, 32)
    for k in range(sets * TAP_COUNT if smooth else 0):
        weight = code_few(c, reading, weights[k // TAP_COUNT, k % TAP_COUNT] + 2048, WEIGHT_BITS)
        weights[k // TAP_COUNT, k % TAP_COUNT] = <int32_t>weight - 2048
    for lane in range(count):
        lanes = lanes_at(memory, lane, channels)
        for x in range(0 if reading else width):
            lanes.own[x] = <uint32_t>(source[lane * width + x] - base)
        if not code_lane(c, reading, t, &lanes, &weights[lane % sets, 0] if smooth else NULL, width):
            return -1
        for k in range(MARGIN):
            lanes.own[width + k] = lanes.own[width - 1]
        if reading:
            found += list_segments(lanes.own, width, lane * width, base, ends + found, levels + found)
        pace(&work, 4 * width)
    return found


def weight_sets(shape):
    """How many sets of weights the smooth style has. Lane k takes set k modulo that."""
    rows, channels, width = shape
    return rows * channels if width >= LONG_LANE else channels


cdef object new_memory(Py_ssize_t width):
    return np.zeros((2 * RING + 2, width + 2 * MARGIN), np.uint32)


def encode(const int64_t[:, :, ::1] levels, int64_t base, int32_t[:, ::1] weights):
    """For at most four channels, and levels from `base` to below `base` + 2^32, which fits 32 bits itself.
    There are `weight_sets` rows of weights or, to code the levels as labels, none."""
    cdef Py_ssize_t channels = levels.shape[1], count = levels.shape[0] * channels
    cdef uint32_t[:, ::1] memory = new_memory(levels.shape[2])
    cdef char[::1] tables = np.empty(sizeof(Tables), np.int8)
    cdef Coder c, own
    reserve(&c, LONGEST_SAMPLE * (count * levels.shape[2] + weights.shape[0] + 1))
    try:
        with nogil:
            own = c  # a copy that nothing else can see stays in registers
            code_lanes(
                &own, False, <Tables*>&tables[0], memory, count, channels, weights, &levels[0, 0, 0], base,
                NULL, NULL,
            )
            c = own
        return finish_writing(&c)[1:]
    finally:
        free(c.data)


def decode(bytes payload, shape):
    """The ends and levels of the segments."""
    cdef Py_ssize_t channels = shape[1], count = shape[0] * channels, found
    arrays = np.empty(count * shape[2], np.int64), np.empty(count * shape[2], np.int64)
    cdef int64_t[::1] ends = arrays[0], levels = arrays[1]
    cdef uint32_t[:, ::1] memory = new_memory(shape[2])
    cdef int32_t[:, ::1] weights = np.zeros((weight_sets(shape), TAP_COUNT), np.int32)
    cdef char[::1] tables = np.empty(sizeof(Tables), np.int8)
    cdef bytes padded = payload + bytes(2)
    cdef Coder c
    start_reading(&c, padded, len(payload))
    with nogil:
        found = code_lanes(
            &c, True, <Tables*>&tables[0], memory, count, channels, weights, NULL, 0, &ends[0], &levels[0]
        )
    if found < 0:
        raise FormatError("a block holds a stretch that is out of range")
    return arrays[0][:found], arrays[1][:found]
