"""The paper's energy over a window of the signal, and a swarm's passage through overlapping windows."""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport int64_t

from pcodec._kernels.spans cimport net_gain, prefix_sums
from pcodec._kernels.swarm cimport Landscape, Swarm

from pcodec._work import report


cdef class Window(Landscape):
    """Energies leave out the sum of the squared samples, which is the same for all cuts."""
    cdef double[::1] sums
    cdef int64_t[::1] cuts
    cdef int64_t length, count
    cdef double penalty
    cdef bint on_grid

    cdef double energy(self, const double* position, Py_ssize_t dimensions) except? -1 nogil:
        if self.on_grid:
            return grid_energy(self, position, dimensions)
        return continuous_energy(self, position, dimensions)


cdef inline double grid_energy(Window window, const double* position, Py_ssize_t dimensions) noexcept nogil:
    """Round to the sample grid, and leave in `window.cuts` the cuts that pay their penalty."""
    cdef const double* sums = &window.sums[0]
    cdef int64_t* cuts = &window.cuts[0]
    cdef int64_t d, end, start = 0, count = 0, cut = <int64_t>(position[0] + 0.5)
    cdef double left, right, contrast
    cdef bint pays
    for d in range(1, dimensions + 1):
        end = <int64_t>(position[d] + 0.5) if d < dimensions else window.length
        # cut_gain > penalty, with no division, and false where a segment is empty
        left, right = cut - start, end - cut
        contrast = (sums[cut] - sums[start]) * right - (sums[end] - sums[cut]) * left
        pays = contrast * contrast > window.penalty * left * right * (left + right)
        cuts[count] = cut
        count += pays
        start += (cut - start) * pays
        cut = end
    window.count = count
    return -net_gain(sums, cuts, count, window.length, window.penalty)


cdef inline double continuous_energy(Window window, const double* position, Py_ssize_t dimensions) noexcept nogil:
    """Take the signal as constant within each sample, and let cuts fall anywhere."""
    cdef const double* sums = &window.sums[0]
    cdef double end, integral, start = 0, before = 0, energy = 0
    cdef int64_t d, sample
    for d in range(dimensions + 1):
        end = position[d] if d < dimensions else window.length
        if end > start:
            sample = min(<int64_t>end, window.length - 1)
            integral = sums[sample] + (end - sample) * (sums[sample + 1] - sums[sample])
            energy += window.penalty - (integral - before) * (integral - before) / (end - start)
            start, before = end, integral
    return energy


cdef int64_t improve(
    Window window, Swarm swarm, int64_t* cuts, int64_t count, int64_t spare, double* start, bint seeded
) except -1 nogil:
    """Overwrite the window's cuts if the swarm finds better ones, and return how many there are then."""
    cdef int64_t d, dimensions = min(count + spare, window.length - 1)
    if dimensions == 0:
        return count
    for d in range(dimensions):  # spare coordinates wait at either wall, where they cut nothing
        start[d] = 0 if d < (dimensions - count) // 2 else window.length
    for d in range(count):
        start[(dimensions - count) // 2 + d] = cuts[d]
    cdef const double* best = swarm.search(window, dimensions, window.length, start if seeded else NULL)
    cdef double present = net_gain(&window.sums[0], cuts, count, window.length, window.penalty)
    if -grid_energy(window, best, dimensions) <= present + 1e-12 * fabs(present):
        return count
    for d in range(window.count):
        cuts[d] = window.cuts[d]
    return window.count


def traverse(
    Swarm swarm not None,
    const double[::1] steps,
    const int64_t[::1] ends,
    double penalty,
    int64_t size,
    int64_t spare,
    bint seeded,
    bint on_grid,
):
    cdef int64_t capacity = swarm.centre.shape[0]
    if size < 1 or spare < 0 or size + spare > capacity:
        raise ValueError("the swarm has no room for a window's cuts")
    cdef Window window = Window()
    window.sums, window.cuts = np.empty(steps.shape[0] + 1), np.empty(capacity + 1, np.int64)
    window.penalty, window.on_grid = penalty, on_grid
    result = np.empty(steps.shape[0], np.int64)
    cdef int64_t[::1] out = result, cuts = np.empty(capacity, np.int64)
    cdef double[::1] start = np.empty(capacity)
    cdef int64_t d, settled, origin = 0, count = 0, taken = 0, done = 0, last = ends.shape[0] - 1
    cdef int64_t until_report = 0
    with nogil:
        while True:
            while count < size and taken < last:
                cuts[count] = ends[taken] - origin
                count += 1
                taken += 1
            window.length = ends[taken] - origin
            prefix_sums(&steps[origin], window.length, &window.sums[0])
            count = improve(window, swarm, &cuts[0], count, spare, &start[0], seeded)
            # The later cuts are searched again in the next window, but never alone.
            settled = count if taken == last else max(count - size // 2, min(count, 1))
            for d in range(settled):
                out[done + d] = origin + cuts[d]
            done += settled
            if taken == last:
                break
            count -= settled
            for d in range(count):
                cuts[d] = cuts[settled + d] - (out[done - 1] - origin)
            if settled:
                origin = out[done - 1]
            else:  # moving on from an emptied window keeps the cost linear
                out[done] = origin = ends[taken]
                done += 1
                taken += 1
            until_report -= window.length + 1000
            if until_report < 0:
                until_report = 500_000
                with gil:
                    report(<double>origin / steps.shape[0])
    out[done] = steps.shape[0]
    return result[:done + 1]
