"""Write and read segments with the series model."""
# build: also for AVX2

import numpy as np

from libc.stdint cimport int16_t, int64_t, uint8_t

from pcodec._coders.arithmetic cimport finish_writing, start_reading, start_writing
from pcodec._core.native.pacing cimport pace
from pcodec._coders.series.mixer cimport EXPERTS, FEATURES
from pcodec._coders.series.model cimport EXACT, Model, Trace, code_options, free_model, new_model
from pcodec._coders.series.past cimport start_lane
from pcodec._coders.series.segment cimport code_segment


cdef int code_segments(Model* m, Py_ssize_t size) except -1 nogil:
    """Code the segments in the model's memory, or read them into it, until they cover `size` samples."""
    cdef int64_t done = 0, work = 0, level = 0, length = 1
    cdef Py_ssize_t i = 0
    while done < size:
        if i == 0 or m.past.position == m.memory.width:
            start_lane(&m.past, &m.memory)
        if not m.coder.reading:
            level, length = m.memory.levels[i], m.memory.ends[i] - done
        code_segment(m, level, length, 0)
        done = m.memory.ends[i]
        i += 1
        pace(&work, 200)
    return 0


def encode(const uint8_t[::1] prior, int64_t[::1] ends, int64_t[::1] levels, int width):
    """Segments must end with every lane, and neighbours within a lane must differ."""
    cdef int16_t[::1] fractions = np.empty(ends.shape[0], np.int16)
    cdef Model* m = new_model(prior, ends, levels, fractions, width)
    try:
        start_writing(&m.coder)
        _tables = code_options(m, EXACT, False, 0, ends.shape[0])
        with nogil:
            code_segments(m, ends[ends.shape[0] - 1])
        return finish_writing(&m.coder)
    finally:
        free_model(m)


cdef tuple read(const uint8_t[::1] prior, bytes payload, Py_ssize_t size, int width, Trace* trace):
    arrays = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int16)
    cdef Model* m = new_model(prior, arrays[0], arrays[1], arrays[2], width)
    try:
        m.trace = trace[0]
        start_reading(&m.coder, payload, len(payload))
        _tables = code_options(m, 0, False, 0, 0)
        with nogil:
            code_segments(m, size)
        trace[0] = m.trace
        return tuple([array[:m.memory.count] for array in arrays])
    finally:
        free_model(m)


def decode(const uint8_t[::1] prior, bytes payload, Py_ssize_t size, int width):
    """The ends, levels and fractions of the segments. Any payload gives some."""
    cdef Trace none = Trace(NULL, NULL, 0, 0, 0)
    return read(prior, payload, size, width, &none)


def trace(const uint8_t[::1] prior, bytes payload, Py_ssize_t size, int width, Py_ssize_t room):
    """For training: the features of every number in a payload, and the evidence on its first decisions."""
    cdef int16_t[:, ::1] topics = np.empty((2 * size, FEATURES + 1), np.int16)
    cdef float[:, ::1] decisions = np.empty((room, 5 + 2 * EXPERTS), np.float32)
    cdef Trace seen = Trace(&topics[0, 0], &decisions[0, 0], 0, 0, room)
    read(prior, payload, size, width, &seen)
    return np.array(topics[:seen.topic_count]), np.array(decisions[:seen.decision_count])
