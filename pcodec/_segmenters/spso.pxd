from libc.stdint cimport int64_t, uint64_t


cdef class Landscape:
    cdef double energy(self, const double* position, Py_ssize_t dimensions) except? -1 nogil


cdef class Swarm:
    cdef Py_ssize_t particles, neighbours, iterations, patience, dimensions
    cdef bint ordered
    cdef double width
    cdef uint64_t state
    cdef int64_t work
    cdef double[:, ::1] positions, velocities, bests
    cdef double[::1] energies, centre, direction
    cdef Py_ssize_t[:, ::1] informants

    cdef const double* search(
        self, Landscape landscape, Py_ssize_t dimensions, double width, const double* start
    ) except NULL nogil
