"""Dynamic programming with functional pruning (Rigaill 2015; Maidstone, Hocking, Rigaill and Fearnhead 2017).

The least cost of the samples so far, as a function of the last segment's level, is the lower envelope of one
parabola for each place where that segment may start. A start that leaves the envelope never comes back.

Levels are held relative to the latest sample, so no offset or distant outlier costs precision. Equal
neighbours go in together: the error is concave in a cut's position among them, so no cut has to part them.
"""

import numpy as np

from libc.math cimport INFINITY, copysign, fabs, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free, realloc

from pcodec._core.native.pacing cimport pace

cdef double NEVER = 1e300  # the cost of a start that is ruled out; infinity would breed NaN


cdef struct Arc:  # cost + length * (level - mean)^2 for levels from low to high, which may be none
    double low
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
    cdef Arc* arcs
    cdef Arc* spare
    cdef Arc newest  # holds every level that no other arc does
    cdef Py_ssize_t count, capacity
    cdef double least
    cdef int64_t origin, work

    def __cinit__(self):
        clear(self)

    def __dealloc__(self):
        free(self.arcs)
        free(self.spare)


cdef inline void clear(Envelope envelope) noexcept nogil:
    envelope.count = 0
    envelope.newest = Arc(0, 0, 0, NEVER, 1, 1, 0)


cdef inline Arc extended(Arc arc, double cost, double difference, double length) noexcept nogil:
    """The part of an arc that lies below `cost`, after `length` samples `difference` above the latest."""
    cdef double reach = copysign(sqrt(fabs(cost - arc.cost) * arc.inverse_length), cost - arc.cost)
    cdef double gap = arc.mean - difference, inverse = 1 / (arc.length + length)
    cdef double mean = gap * arc.length * inverse
    return Arc(
        max(gap - reach, arc.low - difference),
        min(gap + reach, arc.high - difference),
        mean,
        arc.cost + gap * length * mean,
        arc.length + length,
        inverse,
        arc.origin,
    )


cdef inline int advance(
    Envelope envelope, double cost, int64_t origin, double difference, double length
) except -1 nogil:
    """Let a segment start here at `cost`, then add `length` samples that lie `difference` above the latest.

    Which arcs survive cannot be predicted, so all are written and only the write position depends on it.
    Empty arcs leave, and the newest fills the gaps, one call late, so no position waits for a square root.
    """
    if envelope.capacity <= 2 * envelope.count + 1:
        envelope.capacity = 4 * envelope.count + 64
        envelope.arcs = <Arc*>grown(envelope.arcs, envelope.capacity * sizeof(Arc))
        envelope.spare = <Arc*>grown(envelope.spare, envelope.capacity * sizeof(Arc))
    cdef Arc old, arc, filler = extended(envelope.newest, cost, difference, length)
    envelope.newest = Arc(-INFINITY, INFINITY, 0, cost, length, 1 / length, origin)
    cdef Arc* out = envelope.spare
    cdef double top = filler.high, least = min(filler.cost, cost)
    cdef Py_ssize_t i, alive
    origin ^= (origin ^ filler.origin) & -<int64_t>(filler.cost < cost)
    for i in range(envelope.count):
        old = envelope.arcs[i]
        alive = old.high - old.low > 0
        filler.high = min(old.low - difference, top)
        out[0] = filler
        out += alive & (filler.high - filler.low > 0)
        filler.low = max(filler.low, old.high - difference - <int>(1 - alive) * NEVER)
        arc = extended(old, cost, difference, length)
        out[0] = arc
        out += alive
        origin ^= (origin ^ arc.origin) & -<int64_t>(arc.cost < least)
        least = min(arc.cost, least)
    filler.high = top
    out[0] = filler
    envelope.count = out + (top > filler.low) - envelope.spare
    envelope.arcs, envelope.spare = envelope.spare, envelope.arcs
    envelope.least, envelope.origin = least, origin
    return pace(&envelope.work, envelope.count + 4)


cdef inline int64_t next_change(const double[::1] differences, int64_t start) noexcept nogil:
    start += 1
    while start < differences.shape[0] and differences[start] == 0:
        start += 1
    return start


cdef int pass_over(
    Envelope envelope, double cost, int64_t origin, const double* differences, int64_t length
) except -1 nogil:
    """Like `advance`, for samples that differ, with no chance of a cut among them."""
    cdef double level = 0, total = 0, squares = 0
    cdef int64_t i
    for i in range(1, length):
        level += differences[i]
        total += level
        squares += level * level
    cdef double mean = total / length, spread = squares - total * mean
    advance(envelope, cost, origin, differences[0] + mean, length)
    envelope.least += spread
    for i in range(envelope.count):
        envelope.arcs[i].cost += spread
        envelope.arcs[i].mean -= level - mean
        envelope.arcs[i].low -= level - mean
        envelope.arcs[i].high -= level - mean
    envelope.newest.cost += spread
    envelope.newest.mean -= level - mean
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


def penalised(
    const double[::1] differences, double penalty, int64_t credit, int64_t income, double[::1] costs=None
):
    cdef int64_t end, start = 0, size = differences.shape[0]
    cdef int64_t[::1] starts = np.empty(size + 1, np.int64)
    cdef Envelope envelope = Envelope()
    cdef bint exact = True, recording = costs is not None
    with nogil:
        while start < size:
            end = next_change(differences, start)
            credit -= envelope.count
            if credit + (end - start) * income >= 0:
                advance(envelope, envelope.least + penalty, start, differences[start], end - start)
            else:
                exact = False
                end = min(start + 1 - credit // income, size)
                pass_over(envelope, envelope.least + penalty, start, &differences[start], end - start)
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
    const double[::1] differences,
    int64_t count,
    double penalty,
    const double[::1] ahead,
    double bound,
    int64_t credit,
):
    cdef int64_t layer, start, end, source = 0, sources_end, size = differences.shape[0]
    cdef Envelope envelope = Envelope()
    cdef Layers layers = Layers()
    cdef double cost, excess
    with nogil:
        record(layers, State(0, 0, 0))
        for layer in range(1, count + 1):
            sources_end = layers.count
            if source == sources_end or credit < 0:
                break
            clear(envelope)
            start = layers.states[source].end
            while start < size and credit >= 0:
                end = next_change(differences, start)
                if source < sources_end and layers.states[source].end == start:
                    cost = layers.states[source].cost + penalty
                    advance(envelope, cost, source, differences[start], end - start)
                    source += 1
                else:
                    advance(envelope, NEVER, 0, differences[start], end - start)
                credit -= envelope.count + end - start
                excess = envelope.least + ahead[end] - bound
                if excess <= 0 and (end == size) == (layer == count):
                    record(layers, State(end, envelope.origin, envelope.least))
                    credit -= 2 * sizeof(State)  # so the credit bounds the memory too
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
