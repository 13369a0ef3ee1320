"""The two feedback loops that every quantiser runs within its pass.

One steers the price so that the squared error ends at its budget. The other puts a strain on drift, the
running sum of a strand's errors, so that its totals stay true.
"""

from libc.math cimport fabs, floor, pow, rint
from libc.stdint cimport int64_t


cdef struct Strand:
    double origin  # of its grid
    double low, high  # decoded values are clamped to these
    double leeway  # the drift that it may end with; infinite if any will do
    double corridor  # the most drift on the way, in leeways
    double mass  # the sum of the absolute values that are still to come
    double drift


cdef struct Steering:
    const double* plan  # NULL to keep the price as it is
    Py_ssize_t marks
    double spacing  # of the marks, in samples
    double due  # the place at which to look again
    double elasticity
    double planned  # up to the place of the last look
    double expected  # the same, with each part times the response that was in force
    double response  # what the present price is to multiply the planned error by


cdef inline object working_copy(strands):
    """A table of strands that a pass may change."""
    return strands.copy()


cdef inline double decoded(const Strand* strand, double offset, bint rounded) noexcept nogil:
    cdef double value = min(max(offset + strand.origin, strand.low), strand.high)
    return rint(value) if rounded else value


cdef inline int64_t zero_level(const Strand* strand, double step) noexcept nogil:
    """The highest level that the clamp turns into 0, in a strand whose least value that is."""
    return <int64_t>floor(-strand.origin / step)


cdef inline double berth(const Strand* strand) noexcept nogil:
    """The drift that is safe now. It narrows as the samples run out that could make up for it, at a rate
    that asks them for a bias of 1.2%."""
    return min(0.9 * strand.leeway + 0.012 * max(strand.mass, 0.0), strand.corridor * strand.leeway)


cdef inline double strain(double share, double firmness) noexcept nogil:
    """The cost in bits of a drift that is this share of the berth: a spring, and from 0.8 on a wall."""
    cdef double beyond = max(fabs(share) - 0.8, 0.0)
    return firmness * share * share + (60 * firmness + 400) * beyond * beyond


cdef inline double lean(const Strand* strand, double firmness, double length, double* worth) noexcept nogil:
    """For quantisers that cannot weigh each choice's strain: what to add to the next `length` samples so that
    their squared error, at the new `worth` in bits, stands for error and strain together."""
    cdef double safe = berth(strand)
    if not 0 < safe < 1e150:
        return 0
    cdef double share = max(fabs(strand.drift) / safe, 0.01)
    cdef double spring = strain(share + 0.2, firmness) / ((share + 0.2) * safe) ** 2
    worth[0] += spring * length
    return -spring * strand.drift / worth[0]


cdef inline Steering new_steering(const double[::1] plan, double size, double elasticity):
    if plan is None:
        return Steering(NULL, 0, 0, 2 * size, elasticity, 0, 0, 1)
    return Steering(&plan[0], plan.shape[0] - 1, size / (plan.shape[0] - 1), 0, elasticity, 0, 0, 1)


cdef inline double steer(Steering* s, double place, double spent) noexcept nogil:
    """The factor for the price that brings the error to its budget, if the rest goes as the pass has so far.

    A tenth of the budget counts as having gone to plan, so the start is calm, and a 500th as still to go, so
    the end is.
    """
    cdef Py_ssize_t mark = min(<Py_ssize_t>(place / s.spacing), s.marks - 1)
    cdef double budget = s.plan[s.marks]
    cdef double planned = s.plan[mark] + (s.plan[mark + 1] - s.plan[mark]) * (place / s.spacing - mark)
    s.expected += (planned - s.planned) * s.response
    s.planned, s.due = planned, (mark + 1) * s.spacing
    cdef double usual = (spent + budget / 10) / (s.expected + budget / 10)
    cdef double needed = (budget - spent + budget / 500) / (usual * (budget - planned) + budget / 500)
    cdef double factor = min(max(pow(max(needed, 0.01), 1 / s.elasticity), 1.0 / 16), 12.0)
    s.response = pow(factor, s.elasticity)
    return factor


cdef inline double steady_factor(const Steering* s) noexcept nogil:
    """After the pass: the one factor that stands for all that were used."""
    if not s.plan:
        return 1
    cdef double budget = s.plan[s.marks]
    return pow((s.expected + (budget - s.planned) * s.response) / budget, 1 / s.elasticity)
