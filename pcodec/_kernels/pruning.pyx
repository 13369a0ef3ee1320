"""Dynamic programming with functional pruning (Rigaill 2015; Maidstone, Hocking, Rigaill and Fearnhead 2017).

The least cost of the samples so far, as a function of the last segment's level, is the lower envelope of one
parabola for each place where that segment may start. A start that leaves the envelope never comes back.

Levels are held relative to the latest sample, so no offset or distant outlier costs precision. Equal
neighbours go in together: the error is concave in a cut's position among them, so no cut has to part them.
"""

import numpy as np

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free, realloc

from pcodec._kernels.pacing cimport pace


cdef struct Piece:  # cost + length * (level - mean)^2, from the piece before up to level = high
    double high
    double mean
    double cost
    double length
    double inverse_length
    int64_t origin


cdef struct State:  # the cheapest way to end a given number of segments at `end`
    int64_t end
    int64_t parent
    double cost


cdef void* grown(void* memory, size_t size) except NULL nogil:
    memory = realloc(memory, size)
    if memory == NULL:
        with gil:
            raise MemoryError
    return memory


cdef class Envelope:
    cdef Piece* pieces
    cdef Piece* spare
    cdef Py_ssize_t count, capacity
    cdef double least
    cdef int64_t origin, work

    def __dealloc__(self):
        free(self.pieces)
        free(self.spare)


cdef inline int absorb(Envelope envelope, double step, double length) except -1 nogil:
    """Extend every last segment by `length` samples that lie `step` above the latest."""
    cdef Piece* piece
    cdef double gap, kept, least = INFINITY
    cdef int64_t origin = 0
    cdef Py_ssize_t i
    for i in range(envelope.count):
        piece = &envelope.pieces[i]
        gap = piece.mean - step
        piece.inverse_length = 1 / (piece.length + length)
        kept = gap * piece.length * piece.inverse_length
        piece.cost += gap * length * kept
        piece.mean = kept
        piece.length += length
        piece.high -= step
        origin = piece.origin if piece.cost < least else origin
        least = min(piece.cost, least)
    envelope.least, envelope.origin = least, origin
    return pace(&envelope.work, envelope.count + 4)


cdef inline int admit(Envelope envelope, double cost, int64_t origin) except -1 nogil:
    """Let a new segment start here at `cost`. It takes over the levels at which the envelope is dearer."""
    if envelope.capacity <= 2 * envelope.count:
        envelope.capacity = 4 * envelope.count + 64
        envelope.pieces = <Piece*>grown(envelope.pieces, envelope.capacity * sizeof(Piece))
        envelope.spare = <Piece*>grown(envelope.spare, envelope.capacity * sizeof(Piece))
    cdef Piece* piece
    cdef Piece* out = envelope.spare
    cdef double reach, low, high, edge = -INFINITY, covered = -INFINITY
    cdef Py_ssize_t i
    for i in range(envelope.count):
        piece = &envelope.pieces[i]
        reach = sqrt(max(cost - piece.cost, 0.0) * piece.inverse_length)
        low, high = max(piece.mean - reach, edge), min(piece.mean + reach, piece.high)
        edge = piece.high
        if low < high:
            if covered < low:
                out[0] = Piece(low, 0, cost, 0, 0, origin)
                out += 1
            out[0] = piece[0]
            out.high = covered = high
            out += 1
    out[0] = Piece(INFINITY, 0, cost, 0, 0, origin)
    envelope.count = out + 1 - envelope.spare
    envelope.pieces, envelope.spare = envelope.spare, envelope.pieces
    return 0


cdef inline int64_t run_end(const double[::1] steps, int64_t start) noexcept nogil:
    start += 1
    while start < steps.shape[0] and steps[start] == 0:
        start += 1
    return start


cdef int absorb_stretch(Envelope envelope, const double* steps, int64_t length) except -1 nogil:
    """Extend every last segment by samples that differ, with no chance of a cut among them."""
    cdef double level = 0, total = 0, squares = 0
    cdef int64_t i
    for i in range(1, length):
        level += steps[i]
        total += level
        squares += level * level
    cdef double mean = total / length, spread = squares - total * mean
    absorb(envelope, steps[0] + mean, length)
    envelope.least += spread
    for i in range(envelope.count):
        envelope.pieces[i].cost += spread
        envelope.pieces[i].mean -= level - mean
        envelope.pieces[i].high -= level - mean
    return 0


cdef object trace(const int64_t[::1] starts):
    cdef int64_t i, count = 0, end = starts.shape[0] - 1
    while end:
        end = starts[end]
        count += 1
    result = np.empty(count, np.int64)
    cdef int64_t[::1] ends = result
    end = starts.shape[0] - 1
    for i in range(count - 1, -1, -1):
        ends[i] = end
        end = starts[end]
    return result


def penalised(const double[::1] steps, double penalty, int64_t credit, int64_t income, double[::1] costs=None):
    cdef int64_t end, start = 0, size = steps.shape[0]
    cdef int64_t[::1] starts = np.empty(size + 1, np.int64)
    cdef Envelope envelope = Envelope()
    cdef bint exact = True, recording = costs is not None
    with nogil:
        while start < size:
            admit(envelope, envelope.least + penalty, start)
            end = run_end(steps, start)
            credit -= envelope.count
            if credit + (end - start) * income >= 0:
                absorb(envelope, steps[start], end - start)
            else:
                exact = False
                end = min(start + 1 - credit // income, size)
                absorb_stretch(envelope, &steps[start], end - start)
            credit += (end - start) * income
            starts[end] = envelope.origin
            if recording:
                costs[end] = envelope.least
            start = end
    return trace(starts), exact


cdef class Layers:
    """The states of each number of segments in turn, in the order of their ends."""
    cdef State* states
    cdef int64_t count, capacity

    def __dealloc__(self):
        free(self.states)


cdef inline int record(Layers layers, State state) except -1 nogil:
    if layers.count == layers.capacity:
        layers.capacity = 2 * layers.capacity + 256
        layers.states = <State*>grown(layers.states, layers.capacity * sizeof(State))
    layers.states[layers.count] = state
    layers.count += 1
    return 0


def counted(
    const double[::1] steps, int64_t count, double penalty, const double[::1] ahead, double bound, int64_t credit
):
    cdef int64_t layer, start, end, source = 0, sources_end, size = steps.shape[0]
    cdef Envelope envelope = Envelope()
    cdef Layers layers = Layers()
    cdef double excess
    with nogil:
        record(layers, State(0, 0, 0))
        for layer in range(1, count + 1):
            sources_end = layers.count
            if source == sources_end or credit < 0:
                break
            envelope.count = 0
            start = layers.states[source].end
            while start < size and credit >= 0:
                if source < sources_end and layers.states[source].end == start:
                    admit(envelope, layers.states[source].cost + penalty, source)
                    source += 1
                end = run_end(steps, start)
                absorb(envelope, steps[start], end - start)
                credit -= envelope.count + end - start
                excess = envelope.least + ahead[end] - bound
                if excess <= 0 and (end == size) == (layer == count):
                    record(layers, State(end, envelope.origin, envelope.least))
                    credit -= sizeof(State)  # so the credit bounds the memory too
                elif excess > penalty and source == sources_end:
                    break  # a segment that runs on past `end` saves at most one penalty
                start = end
    source = layers.count - 1
    if layers.states[source].end != size:
        return None
    result = np.empty(count, np.int64)
    cdef int64_t[::1] ends = result
    for layer in range(count - 1, -1, -1):
        ends[layer] = layers.states[source].end
        source = layers.states[source].parent
    return result
