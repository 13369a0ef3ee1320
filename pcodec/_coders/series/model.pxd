"""The state of the series model, and the options that open its stream."""

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint32_t
from libc.stdlib cimport free

from pcodec._coders.arithmetic cimport Coder, code_plain
from pcodec._core.native.bits cimport bit_length, clamp
from pcodec._coders.series.mixer cimport COUNTERS, Mixer, Prior
from pcodec._coders.series.past cimport Memory, Past
from pcodec._coders.series.vectors cimport aligned_release, aligned_zeros


cdef enum:  # styles of stream
    EXACT = 0
    WEIGHED = 1
    BOUNDED = 2

cdef enum:
    MOST_FRACTION = 7


cdef struct Trace:  # a record of the decisions, for training
    int16_t* topics  # rows of FEATURES + 1
    float* decisions  # rows of 5 + 2 EXPERTS
    Py_ssize_t topic_count, decision_count, room


cdef struct Model:
    Mixer mixer
    Memory memory
    Past past
    Coder coder
    Trace trace
    int streak  # of segments that were just what the match predicted
    int echo_chance
    int style
    int trellis  # levels are half steps, and the past decides whether the next is odd or even
    int fraction_from  # segments of 2^fraction_from samples or more carry fraction; 0 for none


cdef inline Model* new_model(
    const uint8_t[::1] prior, int64_t[::1] ends, int64_t[::1] levels, int16_t[::1] fractions, int width
) except NULL:
    if prior.shape[0] != sizeof(Prior):
        raise ValueError("the prior does not fit this build of the series model")
    cdef Model* m = <Model*>aligned_zeros(sizeof(Model))
    if not m:
        raise MemoryError
    m.mixer.prior = <const Prior*>&prior[0]
    m.mixer.weights = m.mixer.prior.weights
    m.memory.ends, m.memory.levels, m.memory.fractions = &ends[0], &levels[0], &fractions[0]
    m.memory.width, m.echo_chance = width, 60000
    return m


cdef inline object code_options(Model* m, int style, bint trellis, int fraction_from, Py_ssize_t segments):
    """Open the stream. `segments` is roughly how many will come, which sizes the hash tables.

    Returns the tables' memory, which the caller has to hold on to. NumPy asks for huge pages, which makes
    scattered reads much cheaper.
    """
    import numpy as np
    cdef int size_class = <int>clamp((bit_length(segments) - 6) // 2 - 1, 0, 3)
    cdef int hash_bits = 12 + 2 * <int>code_plain(&m.coder, size_class, 2)
    if code_plain(&m.coder, style == WEIGHED, 1):
        m.style, m.trellis = WEIGHED, <int>code_plain(&m.coder, trellis, 1)
        m.fraction_from = <int>code_plain(&m.coder, fraction_from, 4)
    else:
        m.style = BOUNDED if code_plain(&m.coder, style == BOUNDED, 1) else EXACT
    m.mixer.hash_bits = m.memory.hash_bits = hash_bits
    cdef uint32_t[::1] tables = np.zeros((COUNTERS + 1) << hash_bits, np.uint32)
    m.mixer.counters = &tables[0]
    m.memory.matches = <int32_t*>m.mixer.counters + (COUNTERS << hash_bits)
    return tables


cdef inline void free_model(Model* m) noexcept:
    if not m.coder.reading:
        free(m.coder.data)
    aligned_release(m)


cdef inline int fraction_bits(const Model* m, int64_t length) noexcept nogil:
    """Four times the samples deserve one more bit of their level."""
    if not m.fraction_from:
        return 0
    return <int>clamp((bit_length(length) - m.fraction_from + 1) >> 1, 0, MOST_FRACTION)
