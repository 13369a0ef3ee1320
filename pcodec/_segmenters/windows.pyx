"""The paper's energy over a window of the signal, and a swarm's passage through overlapping windows."""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport int64_t

from pcodec._segmenters.spans cimport net_gain, prefix_sums
from pcodec._segmenters.spso cimport Landscape, Swarm

from pcodec._core.work import report


cdef class Window(Landscape):
    """Energies leave out the sum of the squared samples, which is the same for all cuts."""
    cdef const double[::1] differences
    cdef double[::1] summed  # prefix sums of the samples from summed_start to summed_end
    cdef double* sums  # the part of them that starts with the window
    cdef int64_t[::1] cuts
    cdef int64_t summed_start, summed_end, length, count
    cdef double penalty
    cdef bint on_grid

    cdef double energy(self, const double* position, Py_ssize_t dimensions) except? -1 nogil:
        if self.on_grid:
            return grid_energy(self, position, dimensions)
        return continuous_energy(self, position, dimensions)


cdef void place(Window window, int64_t start, int64_t end) noexcept nogil:
    """Move the window forwards. Summing ahead keeps the cost linear where it grows by little at a time."""
    if end > window.summed_end:
        window.summed_start, window.summed_end = start, min(2 * end - start, window.differences.shape[0])
        prefix_sums(&window.differences[start], window.summed_end - start, &window.summed[0])
    window.sums, window.length = &window.summed[start - window.summed_start], end - start


cdef inline double grid_energy(Window window, const double* position, Py_ssize_t dimensions) noexcept nogil:
    """Round to the sample grid, and leave in `window.cuts` the cuts that pay their penalty."""
    cdef const double* sums = window.sums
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


cdef inline double continuous_energy(
    Window window, const double* position, Py_ssize_t dimensions
) noexcept nogil:
    """Take the signal as constant within each sample, and let cuts fall anywhere."""
    cdef const double* sums = window.sums
    cdef double end, integral, start = 0, before = sums[0], energy = 0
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
    cdef double present = net_gain(window.sums, cuts, count, window.length, window.penalty)
    if -grid_energy(window, best, dimensions) <= present + 1e-12 * fabs(present):
        return count
    for d in range(window.count):
        cuts[d] = window.cuts[d]
    return window.count


def traverse(
    Swarm swarm not None,
    const double[::1] differences,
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
    window.summed, window.cuts = np.empty(differences.shape[0] + 1), np.empty(capacity, np.int64)
    window.differences, window.penalty, window.on_grid = differences, penalty, on_grid
    result = np.empty(differences.shape[0], np.int64)
    cdef int64_t[::1] out = result, cuts = np.empty(capacity + 1, np.int64)
    cdef double[::1] start = np.empty(capacity)
    cdef int64_t d, before, settled, origin = 0, count = 0, taken = 0, done = 0, windows = 0
    cdef int64_t last = ends.shape[0] - 1
    with nogil:
        while origin < differences.shape[0]:
            while count < size and taken < last:
                cuts[count] = ends[taken] - origin
                count += 1
                taken += 1
            place(window, origin, ends[taken])
            before, count = count, improve(window, swarm, &cuts[0], count, spare, &start[0], seeded)
            if count > before:  # there may be more to gain here
                settled = count - size
            elif taken < last:
                settled = count - size // 2
            else:
                cuts[count] = window.length
                settled = count = count + 1
            if settled > 0:
                for d in range(settled):
                    out[done + d] = origin + cuts[d]
                done += settled
                count -= settled
                for d in range(count):
                    cuts[d] = origin + cuts[settled + d] - out[done - 1]
                origin = out[done - 1]
            windows += 1
            if windows % 256 == 0:
                with gil:
                    report(<double>origin / differences.shape[0])
    return result[:done]
