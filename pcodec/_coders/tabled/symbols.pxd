"""Symbols from adaptive tables of 16 cumulative frequencies.

The arithmetic is that of arithmetic.pxd, but it moves its bytes without branches.
"""

from libc.stdint cimport int16_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport malloc

from pcodec._coders.arithmetic cimport Coder, start_writing
from pcodec._core.native.bits cimport bit_length


cdef extern from "tables.h" nogil:
    int find_symbol(const int16_t* below, uint32_t low, uint32_t unit)
    void favour_symbol(int16_t* below, int symbol, int rate)


cdef enum:
    TOTAL = 1 << 15
    PLAIN_BITS = 12  # coded at a time


cdef struct Table:
    int16_t below[16]  # the frequency of the symbols under each one
    int uses


cdef inline void reset(Table* tables, size_t size) noexcept nogil:
    cdef size_t k
    cdef int i
    for k in range(size // sizeof(Table)):
        tables[k].uses = 0
        for i in range(16):
            tables[k].below[i] = i * (TOTAL // 16)


cdef inline int reserve(Coder* c, Py_ssize_t size) except -1:
    """Start writing at most `size` bytes. The payload is what `finish_writing` gives, less its first byte."""
    start_writing(c)
    c.size = size + 8
    c.data = <uint8_t*>malloc(c.size)
    if not c.data:
        raise MemoryError
    c.data[0], c.position = 1, 1  # a byte for the first carry, which is always zero, to be added to
    return 0


cdef inline void narrow(Coder* c, bint reading, uint32_t start, uint32_t width) noexcept nogil:
    """`width` is at least 2^9, so two bytes move at most. The buffer has room for them."""
    cdef int shift = (32 - bit_length(width)) & 24
    cdef uint8_t* place = c.data + (min(c.position, c.size) if reading else c.position)
    cdef uint8_t* carried
    c.width, c.position = width << shift, c.position + (shift >> 3)
    if reading:
        c.low = <uint32_t>((c.low - start) << shift) | <uint32_t>(place[0] << 8 | place[1]) >> (16 - shift)
        return
    c.low += start
    carried = place - 1
    carried[0] += <uint8_t>(c.low >> 32)
    if <int>(c.low >> 32) & (carried[0] == 0):
        while carried[0] == 0:
            carried -= 1
            carried[0] += 1
    place[0], place[1] = <uint8_t>(c.low >> 24), <uint8_t>(c.low >> 16)
    c.low = <uint32_t>(c.low << shift)


cdef inline int code_symbol(Coder* c, bint reading, Table* table, int symbol) noexcept nogil:
    cdef uint32_t unit = c.width >> 15, start, stop
    if reading:
        symbol = find_symbol(table.below, <uint32_t>c.low, unit)
    start, stop = unit * table.below[symbol], unit * table.below[(symbol + 1) & 15]
    narrow(c, reading, start, (stop if symbol < 15 else c.width) - start)
    favour_symbol(table.below, symbol, min(bit_length(table.uses + 3), 7))
    table.uses += 1
    return symbol


cdef inline uint32_t code_few(Coder* c, bint reading, uint32_t value, int count) noexcept nogil:
    cdef uint32_t unit = c.width >> count, most = (1U << count) - 1
    value = min(<uint32_t>c.low // unit, most) if reading else value & most
    narrow(c, reading, unit * value, unit)
    return value


cdef inline uint64_t code_bits(Coder* c, bint reading, uint64_t value, int count) noexcept nogil:
    """The low `count` bits of a value at even odds, from the top."""
    cdef uint64_t result = 0
    cdef int take
    while count > 0:
        take = min(count, PLAIN_BITS)
        count -= take
        result = result << take | code_few(c, reading, <uint32_t>(value >> count), take)
    return result
