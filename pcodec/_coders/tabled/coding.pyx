"""The quick coder: two symbols a segment, each from an adaptive table of 16 cumulative frequencies."""
# build: also for AVX2

import numpy as np

from libc.stdint cimport int64_t, uint32_t, uint64_t

from pcodec._coders.arithmetic cimport Coder, finish_writing, start_reading
from pcodec._coders.tabled.symbols cimport PLAIN_BITS, Table, code_bits, code_few, code_symbol, reserve, reset
from pcodec._core.native.bits cimport bit_length, magnitude

from pcodec._core.errors import FormatError


cdef enum:
    WIDE_DIFFERENCE = 6  # difference symbols are 2 * class + turn; this class stands for itself and all above
    RETURN = 14  # the difference symbol for going back to the level before
    REPEAT = 15  # and for no difference
    WIDE_LENGTH = 14
    REST = 15  # the length symbol for the rest of the lane
    LONGEST_SEGMENT = 40  # in bytes: 12 symbols of 15 bits and 85 plain bits, rounded up


cdef struct Tables:
    Table differences[8][3]
    Table lengths[4][4]
    Table wide_differences[4]
    Table wide_lengths[4]


cdef inline int code_wide(
    Coder* c, bint reading, Table* tables, int size_class, uint64_t size
) noexcept nogil:
    """What a class has beyond the last that its symbol could name. Class k holds 2^(k - 1) < size <= 2^k."""
    cdef int more, k
    for k in range(4):
        more = code_symbol(c, reading, &tables[k], min(bit_length(size - 1) - size_class, 15))
        size_class += more
        if more < 15:
            break
    return size_class


cdef inline Py_ssize_t code_segments(
    Coder* c, bint reading, int64_t* ends, int64_t* levels, Py_ssize_t size, Py_ssize_t width
) noexcept nogil:
    """Returns the number of segments, or -1 if what was read is not valid."""
    cdef Tables t
    cdef Table* table
    cdef int level_symbol = 0, length_symbol = 0, level_class, length_class, level_bits, length_bits
    cdef int falling = 0, turned = 0, usual = 0, span = 0
    cdef Py_ssize_t count = 0, done = 0, stop = 0
    cdef uint64_t level = 0, difference = 0, last = 0, reach = 0, length = 0, extra
    reset(<Table*>&t, sizeof(t))
    while done < size:
        stop += width if done == stop else 0
        if not reading:
            difference, length = <uint64_t>levels[count] - level, ends[count] - done
            reach = magnitude(difference)
            level_class = min(bit_length(reach - 1), WIDE_DIFFERENCE)
            level_symbol = 2 * level_class + (<int>(difference >> 63) ^ falling)
            level_symbol += (RETURN - level_symbol) * ((difference + last == 0) & (level_symbol > 3))
            level_symbol = REPEAT if difference == 0 else level_symbol
            length_symbol = min(bit_length(length - 1), WIDE_LENGTH) if ends[count] < stop else REST
        table = &t.differences[2 * usual + turned][min(span, 2)]
        level_symbol = code_symbol(c, reading, table, level_symbol)
        level_class = (level_symbol >> 1) * (level_symbol < RETURN)
        turned = (level_symbol & 1) | (level_symbol == RETURN)
        usual = min(level_symbol >> 1, 3)
        length_symbol = code_symbol(c, reading, &t.lengths[2 * (usual > 0) + turned][span], length_symbol)
        length_class, span = length_symbol * (length_symbol < REST), min((length_symbol + 1) >> 1, 3)
        if level_class == WIDE_DIFFERENCE:
            level_class = code_wide(c, reading, t.wide_differences, level_class, reach)
        if length_class == WIDE_LENGTH:
            length_class = code_wide(c, reading, t.wide_lengths, length_class, length)
        if (level_class > 63) | (length_class > 22):
            return -1
        level_bits, length_bits = max(level_class - 1, 0), max(length_class - 1, 0)
        if level_bits + length_bits <= PLAIN_BITS:
            extra = (reach - 1) << length_bits | (length - 1) & ((1U << length_bits) - 1)
            extra = code_few(c, reading, <uint32_t>extra, level_bits + length_bits)
            reach, length = extra >> length_bits, extra & ((1U << length_bits) - 1)
        else:
            reach = code_bits(c, reading, reach - 1, level_bits)
            length = code_bits(c, reading, length - 1, length_bits)
        reach += (<uint64_t>1 << level_class >> 1) + 1
        length = stop - done if length_symbol == REST else length + (<uint64_t>1 << length_class >> 1) + 1
        if length > <uint64_t>(stop - done):
            return -1
        if reading:
            extra = 0 - <uint64_t>(falling ^ turned)
            difference = ((reach ^ extra) - extra) * (level_symbol < RETURN)
            difference -= last * (level_symbol == RETURN)
        level, last, falling = level + difference, difference, <int>(difference >> 63)
        done += length
        if reading:
            ends[count], levels[count] = done, level
        count += 1
    return count


def encode(const int64_t[::1] ends, const int64_t[::1] levels, Py_ssize_t width):
    """Segments must end with every lane."""
    cdef Coder c, own
    reserve(&c, LONGEST_SEGMENT * ends.shape[0])
    with nogil:
        own = c  # a copy that nothing else can see stays in registers
        code_segments(&own, False, <int64_t*>&ends[0], <int64_t*>&levels[0], ends[ends.shape[0] - 1], width)
        c = own
    return finish_writing(&c)[1:]


def decode(bytes payload, Py_ssize_t size, Py_ssize_t width):
    """The ends and levels of the segments."""
    arrays = np.empty(size, np.int64), np.empty(size, np.int64)
    cdef int64_t[::1] ends = arrays[0], levels = arrays[1]
    cdef bytes padded = payload + bytes(2)
    cdef Py_ssize_t count
    cdef Coder c
    start_reading(&c, padded, len(payload))
    with nogil:
        count = code_segments(&c, True, &ends[0], &levels[0], size, width)
    if count < 0:
        raise FormatError("a block holds a segment that is out of range")
    return arrays[0][:count], arrays[1][:count]
