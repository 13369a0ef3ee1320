"""Four doubles at a time."""

cdef extern from "quads.h" nogil:
    ctypedef struct Quad:
        pass
    Quad quad "quad_of"(double x)
    Quad load "quad_load"(const double* x)
    void store "quad_store"(double* x, Quad q)
    Quad plus "quad_plus"(Quad a, Quad b)
    Quad minus "quad_minus"(Quad a, Quad b)
    Quad times "quad_times"(Quad a, Quad b)
    Quad lesser "quad_lesser"(Quad a, Quad b)
    Quad greater "quad_greater"(Quad a, Quad b)
    Quad sizes "quad_sizes"(Quad q)
    Quad running "quad_running"(Quad q)  # a, a + b, a + b + c, a + b + c + d
    Quad last "quad_last"(Quad q)  # d, d, d, d


cdef inline double first_of(Quad q) noexcept nogil:
    cdef double parts[4]
    store(parts, q)
    return parts[0]


cdef inline double sum_of(Quad q) noexcept nogil:
    cdef double parts[4]
    store(parts, q)
    return (parts[0] + parts[2]) + (parts[1] + parts[3])


cdef inline double least_of(Quad q) noexcept nogil:
    cdef double parts[4]
    store(parts, q)
    return min(min(parts[0], parts[2]), min(parts[1], parts[3]))


cdef inline double greatest_of(Quad q) noexcept nogil:
    cdef double parts[4]
    store(parts, q)
    return max(max(parts[0], parts[2]), max(parts[1], parts[3]))
