"""The quick coder: two symbols a segment, each from an adaptive table of 16 cumulative frequencies."""
# build: also for AVX2

import numpy as np

from libc.stdint cimport int16_t, int64_t, uint32_t, uint64_t

from pcodec._kernels.arithmetic cimport Coder, finish_writing, shift_in, shift_out, start_reading, start_writing
from pcodec._kernels.bits cimport bit_length, magnitude

from pcodec._errors import FormatError

cdef enum:
    TOTAL = 1 << 15
    RETURN = 14  # the step symbol for going back to the level before; those below are 2 * class + turn
    REPEAT = 15  # and for no step, which only a lane's first run can take
    STEP_CLASSES = 7  # the last class of each kind escapes to a further symbol
    LENGTH_CLASSES = 16


cdef struct Table:
    int16_t below[16]  # the frequency of the symbols under each one
    int uses


cdef struct Tables:
    Table steps[8][3]
    Table wide_steps[5]
    Table lengths[4][4]
    Table wide_lengths[5]


cdef inline void settle(Coder* c, uint32_t start, uint32_t width) noexcept nogil:
    c.low = c.low - start if c.reading else c.low + start
    c.width = width
    while c.width < 1 << 24:
        c.width <<= 8
        if c.reading:
            shift_in(c)
        else:
            shift_out(c)


cdef inline int code_symbol(Coder* c, Table* table, int symbol) noexcept nogil:
    cdef uint32_t unit = c.width >> 15, start
    cdef int16_t point, found = 0, i, mark, rate = min(bit_length(table.uses + 3), 7)
    if c.reading:
        point = min(<uint32_t>c.low // unit, TOTAL - 1)
        for i in range(16):
            found += table.below[i] <= point
        symbol = found - 1
    start = unit * table.below[symbol]
    settle(c, start, (unit * table.below[symbol + 1] if symbol < 15 else c.width) - start)
    mark = symbol
    for i in range(16):  # every symbol keeps a frequency of at least 1
        table.below[i] += <int16_t>(<int16_t>(i + TOTAL - 16 if i > mark else i) - table.below[i]) >> rate
    table.uses += 1
    return symbol


cdef inline uint64_t code_bits(Coder* c, uint64_t value, int count) noexcept nogil:
    """The low `count` bits of a value at even odds, 12 at a time from the top."""
    cdef uint64_t result = 0
    cdef uint32_t unit, part, most
    cdef int take
    while count > 0:
        take = min(count, 12)
        count -= take
        unit, most = c.width >> take, (1U << take) - 1
        part = min(<uint32_t>c.low // unit, most) if c.reading else <uint32_t>(value >> count) & most
        settle(c, unit * part, unit)
        result = result << take | part
    return result


cdef inline uint64_t code_size(Coder* c, Table* wide, int size_class, int escape, uint64_t size) noexcept nogil:
    """Finish a size whose class, or `escape`, has been coded. Class k holds 2^(k - 1) < size <= 2^k."""
    cdef int more = 15 if size_class == escape else 0, k = 0
    while more == 15 and k < 5:
        more = code_symbol(c, &wide[k], min(bit_length(size - 1) - size_class, 15) if not c.reading else 0)
        size_class += more
        k += 1
    if size_class < 2:
        return size_class + 1
    if size_class > 63:
        return 0
    return (<uint64_t>1 << (size_class - 1)) + 1 + code_bits(c, size - 1, size_class - 1)


cdef inline Py_ssize_t code_runs(
    Coder* c, int64_t* ends, int64_t* levels, Py_ssize_t size, Py_ssize_t width
) noexcept nogil:
    """Returns the number of runs, or -1 if what was read is not valid."""
    cdef Tables t
    cdef Table* table = <Table*>&t
    cdef int i, k, symbol = 0, step_class = 0, length_class = 0, turned = 0
    cdef Py_ssize_t count = 0, done = 0, stop = 0
    cdef uint64_t level = 0, step = 0, last = 0, length = 0
    cdef bint falling = False
    for k in range(sizeof(Tables) // sizeof(Table)):
        table[k].uses = 0
        for i in range(16):
            table[k].below[i] = i * (TOTAL // 16)
    while done < size:
        stop += width if done == stop else 0
        if not c.reading:
            step, length = <uint64_t>levels[count] - level, ends[count] - done
            symbol = 2 * min(bit_length(magnitude(step) - 1), STEP_CLASSES - 1) + ((<int64_t>step < 0) != falling)
            symbol = REPEAT if step == 0 else RETURN if step + last == 0 and symbol > 3 else symbol
        symbol = code_symbol(c, &t.steps[2 * min(step_class, 3) + turned][min((length_class + 1) >> 1, 2)], symbol)
        if symbol < RETURN:
            step_class, turned = symbol >> 1, symbol & 1
            step = code_size(c, t.wide_steps, step_class, STEP_CLASSES - 1, magnitude(step))
            if step == 0:
                return -1
            falling = falling != turned
            step = 0 - step if falling else step
        else:
            step, turned = (0 - last if symbol == RETURN else 0), 1
            falling = <int64_t>step < 0
        level, last = level + step, step
        # Length symbols: 0 to 14 are classes, and 14 escapes; 15 is the rest of the lane.
        symbol = 15 if <int64_t>length == stop - done else min(bit_length(length - 1), 14)
        table = &t.lengths[2 * (step_class > 0) + turned][min((length_class + 1) >> 1, 3)]
        length_class = code_symbol(c, table, symbol)
        length = stop - done if length_class == 15 else code_size(c, t.wide_lengths, length_class, 14, length)
        if length - 1 >= <uint64_t>(stop - done):
            return -1
        done += length
        if c.reading:
            ends[count], levels[count] = done, level
        count += 1
    return count


def encode(const int64_t[::1] ends, const int64_t[::1] levels, Py_ssize_t width):
    """Runs must end with every lane."""
    cdef Coder c
    with nogil:
        start_writing(&c)
        code_runs(&c, <int64_t*>&ends[0], <int64_t*>&levels[0], ends[ends.shape[0] - 1], width)
    return finish_writing(&c)


def decode(bytes payload, Py_ssize_t size, Py_ssize_t width):
    """The ends and levels of the runs."""
    arrays = np.empty(size, np.int64), np.empty(size, np.int64)
    cdef int64_t[::1] ends = arrays[0], levels = arrays[1]
    cdef Py_ssize_t count
    cdef Coder c
    start_reading(&c, payload, len(payload))
    with nogil:
        count = code_runs(&c, &ends[0], &levels[0], size, width)
    if count < 0:
        raise FormatError("a block holds a run that is out of range")
    return arrays[0][:count], arrays[1][:count]
