# build: also for AVX2
"""The sampling density |f'|^(2/3) of Dar and Bruckstein, and cuts at equal amounts of it."""

import numpy as np

from libc.float cimport DBL_MAX, DBL_MIN
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from pcodec._core.native.bits cimport trailing_zeros


cdef extern from "crossings.h" nogil:
    uint64_t crossings(const int32_t* amounts, int32_t start)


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


cdef inline int32_t fill_shares(
    const double* x, double scale, int32_t* shares, Py_ssize_t count
) noexcept nogil:
    """The same power, to three digits, of differences that are measured in jumps, and at most a whole cut.
    Returns the total. The loops are kept this plain so that compilers vectorise them."""
    cdef float sizes[CHUNK]
    cdef float roots[CHUNK]
    cdef uint32_t bits[CHUNK]
    cdef int32_t total = 0
    cdef Py_ssize_t i
    for i in range(count):
        sizes[i] = <float>(fabs(x[i] - x[i - 1]) * scale)
    memcpy(bits, sizes, 4 * count)
    for i in range(count):  # from 2^-50 to just over 1, where the result is surely a whole cut
        bits[i] = max(min(bits[i], 0x3F840000U), 0x26800000U)
    memcpy(sizes, bits, 4 * count)
    for i in range(count):
        bits[i] = 0x54A21D2AU - (bits[i] >> 16) * 0x5555U
    memcpy(roots, bits, 4 * count)
    for i in range(count):
        roots[i] *= <float>(4.0 / 3.0) - sizes[i] * <float>(1.0 / 3.0) * roots[i] * (roots[i] * roots[i])
        shares[i] = min(<int32_t>(sizes[i] * roots[i] * <float>FULL), <int32_t>FULL)
        total += shares[i]
    return total


def cut_every(const double[::1] x, double jump):
    if not jump > 0:
        raise ValueError(f"the jump must be above 0, not {jump}")
    result = np.empty(x.shape[0] + 1, np.int64)
    cdef int64_t[::1] ends = result
    cdef int32_t shares[CHUNK]
    cdef int32_t gathered = 0, total
    cdef uint64_t cuts
    cdef Py_ssize_t size, count = 0, start = 1
    cdef double scale = min(1 / jump, DBL_MAX)
    with nogil:
        while start < x.shape[0]:
            size = min(<Py_ssize_t>CHUNK, x.shape[0] - start)
            if size == CHUNK:
                total = fill_shares(&x[start], scale, shares, CHUNK)
            else:
                memset(shares, 0, sizeof(shares))
                total = fill_shares(&x[start], scale, shares, size)
            cuts = crossings(shares, gathered) if gathered + total >= FULL else 0
            while cuts:
                ends[count], count, cuts = start + trailing_zeros(cuts), count + 1, cuts & (cuts - 1)
            gathered = (gathered + total) & (FULL - 1)
            start += size
        ends[count] = x.shape[0]
    return result[:count + 1]
