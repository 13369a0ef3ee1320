"""A binary arithmetic coder. One function both writes and reads, so a model is written only once."""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free, realloc


cdef struct Coder:
    bint reading
    bint out_of_memory
    uint32_t width  # of the current interval; at least 2^24 between calls
    uint64_t low  # writing: the interval's start; reading: the code's distance from it
    uint8_t* data
    Py_ssize_t size  # writing: the capacity; reading: the payload's length
    Py_ssize_t position


cdef inline void start_writing(Coder* c) noexcept nogil:
    """Pair with `finish_writing`, or with `free(c.data)` to give up."""
    c[0] = Coder(False, False, 0xFFFFFFFFU, 0, NULL, 0, 0)


cdef inline void start_reading(Coder* c, const uint8_t* data, Py_ssize_t size) noexcept nogil:
    c[0] = Coder(True, False, 0xFFFFFFFFU, 0, <uint8_t*>data, size, 0)
    for _ in range(4):
        shift_in(c)


cdef inline void shift_in(Coder* c) noexcept nogil:
    c.low = <uint32_t>(c.low << 8) | (c.data[c.position] if c.position < c.size else 0)
    c.position += 1


cdef inline void shift_out(Coder* c) noexcept nogil:
    cdef Py_ssize_t i = c.position - 1
    cdef uint8_t* larger
    if c.low >> 32:  # the code stays below 1, so a carry stops inside the buffer
        while i >= 0:
            c.data[i] += 1
            if c.data[i]:
                break
            i -= 1
    if c.position == c.size:
        larger = <uint8_t*>realloc(c.data, 2 * c.size + 1024)
        if larger:
            c.data, c.size = larger, 2 * c.size + 1024
        else:
            c.out_of_memory = True
    if not c.out_of_memory:
        c.data[c.position] = <uint8_t>(c.low >> 24)
        c.position += 1
    c.low = (c.low & 0xFFFFFF) << 8


cdef inline int code_bit(Coder* c, int bit, uint32_t one) noexcept nogil:
    """Write `bit`, or read it, and return it. `one` is its chance of being 1, from 1 to 65535 in 65536."""
    cdef uint32_t split = <uint32_t>((<uint64_t>c.width * one) >> 16)
    if c.reading:
        bit = c.low < split
        c.low -= 0 if bit else split
    else:
        c.low += 0 if bit else split
    c.width = split if bit else c.width - split
    while c.width < 1 << 24:
        c.width <<= 8
        if c.reading:
            shift_in(c)
        else:
            shift_out(c)
    return bit


cdef inline uint64_t code_plain(Coder* c, uint64_t value, int count) noexcept nogil:
    """Code the low `count` bits of `value` at even odds, the highest first."""
    cdef uint64_t result = 0
    cdef int i
    for i in range(count - 1, -1, -1):
        result = result << 1 | code_bit(c, (value >> i) & 1, 32768)
    return result


cdef inline bytes finish_writing(Coder* c):
    """The payload, without the trailing zero bytes that a reader supplies by itself."""
    cdef uint64_t whole = (c.low + 0xFFFFFFFFU) >> 32 << 32
    c.low = whole if whole < c.low + c.width else (c.low + 0xFFFFFF) >> 24 << 24
    shift_out(c)
    try:
        if c.out_of_memory:
            raise MemoryError
        return (<char*>c.data)[:c.position].rstrip(b"\0")
    finally:
        free(c.data)
        c.data = NULL
