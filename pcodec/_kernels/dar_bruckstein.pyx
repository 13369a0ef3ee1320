# build: also for AVX2
"""The sampling density |f'|^(2/3) of Dar and Bruckstein, and cuts at equal amounts of it."""

import numpy as np

from libc.float cimport DBL_MAX, DBL_MIN
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

cdef enum:
    CHUNK = 64  # samples that are passed over together when they hold no cut
    FULL = 1 << 24  # the amount between two cuts, as a whole number; a chunk's total fits 31 bits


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


def density(const double[::1] x):
    cdef double[::1] out = np.zeros(x.shape[0])
    cdef Py_ssize_t i
    with nogil:
        for i in range(1, x.shape[0]):
            out[i] = two_thirds_power(fabs(x[i] - x[i - 1]))
    return np.asarray(out)


cdef inline int32_t share(double jumps) noexcept nogil:
    """The same power of a step that is measured in jumps, to three digits, and no more than a whole cut."""
    cdef float d = <float>min(jumps, 1.0), root
    cdef uint32_t bits
    d = max(d, <float>1e-15)
    memcpy(&bits, &d, 4)
    bits = 0x54A21D2AU - (bits >> 16) * 0x5555U
    memcpy(&root, &bits, 4)
    root *= <float>(4.0 / 3.0) - d * <float>(1.0 / 3.0) * root * (root * root)
    return FULL if d == 1 else <int32_t>(d * root * <float>FULL)


def cut_every(const double[::1] x, double jump):
    if not jump > 0:
        raise ValueError(f"the jump must be above 0, not {jump}")
    result = np.empty(x.shape[0] + 1, np.int64)
    cdef int64_t[::1] ends = result
    cdef int32_t shares[CHUNK]
    cdef int32_t gathered = 0, total, before
    cdef Py_ssize_t i, size, count = 0, start = 1
    cdef double scale = min(1 / jump, DBL_MAX)
    cdef const double* samples
    with nogil:
        while start < x.shape[0]:
            size, samples, total = min(<Py_ssize_t>CHUNK, x.shape[0] - start), &x[start], 0
            for i in range(size):
                shares[i] = share(fabs(samples[i] - samples[i - 1]) * scale)
                total += shares[i]
            if gathered + total >= FULL:
                before = gathered
                for i in range(size):
                    ends[count + (before >> 24)] = start + i
                    before += shares[i]
            gathered += total
            count += gathered >> 24
            gathered &= FULL - 1
            start += size
        ends[count] = x.shape[0]
    return result[:count + 1]
