# build: also for AVX2
"""The sampling density |f'|^(2/3) of Dar and Bruckstein, its running sum, and cuts at equal amounts of it."""

import numpy as np

from libc.float cimport DBL_MAX, DBL_MIN
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

from pcodec._kernels.pacing cimport pace

cdef enum:
    CHUNK = 1024  # stays in the first-level cache between two loops


cdef inline double two_thirds_power(double d) noexcept nogil:
    """d^(2/3) to five digits: d times d^(-1/3), guessed from the bits and improved by Newton's method."""
    cdef bint subnormal = d < DBL_MIN
    cdef uint64_t bits
    cdef double root
    d = min(d * (18014398509481984.0 if subnormal else 1.0), DBL_MAX)  # 2^54
    memcpy(&bits, &d, 8)
    bits = 0x553EF0FF00000000ULL - <uint64_t><uint32_t>(bits >> 32) * <uint32_t>0x55555555
    memcpy(&root, &bits, 8)
    cdef double third = d * (1.0 / 3.0)
    root *= 4.0 / 3.0 - third * root * (root * root)
    root *= 4.0 / 3.0 - third * root * (root * root)
    return d * root * (1.0 / 68719476736.0 if subnormal else 1.0)  # 2^-36


cdef void fill_density(const double* x, double* out, Py_ssize_t count, double cap) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        out[i] = min(two_thirds_power(fabs(x[i] - x[i - 1])), cap)


cdef void accumulate(double* terms, Py_ssize_t count, double total) noexcept nogil:
    """Carry on a running sum from `total`. Going by pairs halves the chain of additions."""
    cdef double pair
    cdef Py_ssize_t i
    for i in range(0, count - 1, 2):
        pair = terms[i] + terms[i + 1]
        terms[i] += total
        total += pair
        terms[i + 1] = total
    if count % 2:
        terms[count - 1] += total


cdef object densities(const double[::1] x, double cap, bint summed):
    result = np.empty(x.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t count, start = 1
    cdef int64_t work = 0
    out[:1] = 0
    with nogil:
        while start < x.shape[0]:
            count = min(<Py_ssize_t>CHUNK, x.shape[0] - start)
            fill_density(&x[start], &out[start], count, cap)
            if summed:
                accumulate(&out[start], count, out[start - 1])
            start += count
            pace(&work, CHUNK // 8)
    return result


def density(const double[::1] x):
    return densities(x, INFINITY, False)


def running_sum(const double[::1] x, double cap=INFINITY):
    return densities(x, cap, True)


cdef inline double multiple(double amount, double rate) noexcept nogil:
    """The whole part of amount * rate, plus 1.5 * 2^52, which pushes the fraction out of the mantissa."""
    return (amount * rate - 0.5) + 6755399441055744.0


def cut_every(const double[::1] running, double threshold):
    if not threshold > 0:
        raise ValueError(f"the threshold must be above 0, not {threshold}")
    result = np.empty(running.shape[0] + 1, np.int64)
    cdef int64_t[::1] ends = result
    cdef Py_ssize_t i, count = 0
    cdef double rate = min(1 / threshold, DBL_MAX)
    cdef double now, before = multiple(0, rate)
    with nogil:
        for i in range(1, running.shape[0]):
            now = multiple(running[i], rate)
            ends[count] = i
            count += now > before
            before = now
        ends[count] = running.shape[0]
    return result[:count + 1]
