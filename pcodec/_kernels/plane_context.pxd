"""What the samples already coded say about the next: a linear prediction and an earlier place like it."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.stdlib cimport abs

from pcodec._kernels.bits cimport bit_length, clamp, magnitude
from pcodec._kernels.plane_odds cimport join


cdef enum:
    MARGIN = 4  # cells on each side of a row, and rows above the first
    TAPS = 20
    OWN_TAPS = 10
    WEIGHT_LIMIT = 1 << 18
    PLACE_BITS = 16


cdef struct Column:  # left by the latest sample coded in a column
    int32_t distance  # back to its match
    int32_t error  # of its prediction, in 16ths
    int32_t calm  # how far it is from any change
    int32_t streak  # how often its match was right lately


cdef struct Predictor:
    int64_t weights[TAPS]  # 16 fraction bits
    int64_t inputs[TAPS]
    int taps


cdef inline void gather_differences(int64_t* inputs, const int32_t* at, Py_ssize_t stride) noexcept nogil:
    inputs[0] = 2 * at[0] - at[-1] - at[-stride]
    inputs[1] = at[-stride] - at[-1]
    inputs[2] = at[-stride - 1] - at[0]
    inputs[3] = at[-stride + 1] - at[0]
    inputs[4] = at[1] + at[stride] - 2 * at[0]


cdef inline int64_t predict(
    Predictor* p, const int32_t* at, const int32_t* first, const int32_t* second, Py_ssize_t stride
) noexcept nogil:
    """The expected value of `at[0]`, in 256ths. `first` and `second` are its place in earlier channels."""
    cdef const int32_t* up = at - stride
    cdef int64_t both = at[-1] + up[0], total = 0
    cdef int i
    p.inputs[0] = up[0] - at[-1]
    p.inputs[1] = 2 * up[-1] - both
    p.inputs[2] = 2 * up[1] - both
    p.inputs[3] = at[-2] - at[-1]
    p.inputs[4] = up[-stride] - up[0]
    p.inputs[5] = up[-2] - up[-1]
    p.inputs[6] = up[2] - up[1]
    p.inputs[7] = up[-stride - 1] - up[-1]
    p.inputs[8] = up[-stride + 1] - up[1]
    p.inputs[9] = at[-3] - at[-2]
    if p.taps > OWN_TAPS:
        gather_differences(p.inputs + OWN_TAPS, first, stride)
        gather_differences(p.inputs + OWN_TAPS + 5, second, stride)
    for i in range(p.taps):
        total += p.weights[i] * p.inputs[i]
    return both * 128 + (total >> 8)


cdef inline void correct(Predictor* p, int64_t error, int rate, int floor) noexcept nogil:
    """A step of normalised least mean squares. Inputs are below 2^28 and `error` below 2^35."""
    cdef int64_t energy = floor, gain
    cdef int i
    for i in range(p.taps):
        energy += p.inputs[i] * p.inputs[i]
    gain = error * rate * 65536 // energy
    for i in range(p.taps):
        p.weights[i] = clamp(p.weights[i] + (gain * p.inputs[i] + 32768 >> 16), -WEIGHT_LIMIT, WEIGHT_LIMIT)


cdef inline int mismatch(const int32_t* at, const int32_t* first, Py_ssize_t distance, Py_ssize_t stride) noexcept nogil:
    """How unlike the surroundings of `at` are those of the place `distance` before it."""
    cdef const int32_t* other = at - distance
    cdef int total = 4 * (first[0] != first[-distance]), i, row
    for i in range(-4, 0):
        total += 2 * (at[i] != other[i])
    for row in range(1, 5):
        for i in range(-3, 5):
            total += at[i - row * stride] != other[i - row * stride]
    return total


cdef inline int coarse_log(int64_t x) noexcept nogil:
    """About twice the binary logarithm of x, which is at least 0."""
    cdef int length = bit_length(x)
    return x if x < 4 else 2 * length - 2 + (x >> length - 2 & 1)
