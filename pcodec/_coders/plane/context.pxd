# cython: wraparound=True
"""What the samples already coded say about the next: a linear prediction, and an earlier place like it.

Only pointers are indexed here, so `wraparound` changes no code: it silences a warning on negative offsets.
"""

from libc.stdint cimport int32_t, int64_t, uint32_t

from pcodec._core.native.bits cimport clamp


cdef enum:
    MARGIN = 4  # cells on each side of a row, and rows above the first
    OWN_TAPS = 10
    TAPS = OWN_TAPS + 2 * 5
    WEIGHT_LIMIT = 1 << 18
    UNMATCHED = 63  # more than any mismatch


cdef struct Spot:  # a sample's place, in its own channel and in the two before it
    int32_t* at
    const int32_t* first
    const int32_t* second
    Py_ssize_t stride
    Py_ssize_t place


cdef struct Column:  # left by the latest sample coded in a column
    int32_t distance  # back to its match
    int32_t streak  # how often that match has been right where the neighbours were not
    int32_t error  # of its prediction, in 16ths
    int32_t calm  # about how far it is from a change


cdef struct Predictor:
    int64_t weights[TAPS]  # 16 fraction bits
    int64_t inputs[TAPS]
    int taps


cdef struct Matcher:  # by a hash of its six or twelve nearest neighbours, the latest sample's place
    int32_t by_six[1 << 16]
    int32_t by_twelve[1 << 16]


cdef inline void gather_differences(int64_t* inputs, const int32_t* at, Py_ssize_t stride) noexcept nogil:
    inputs[0] = 2 * at[0] - at[-1] - at[-stride]
    inputs[1] = at[-stride] - at[-1]
    inputs[2] = at[-stride - 1] - at[0]
    inputs[3] = at[-stride + 1] - at[0]
    inputs[4] = at[1] + at[stride] - 2 * at[0]


cdef inline int64_t predict(Predictor* p, const Spot* spot) noexcept nogil:
    """The expected value of the sample, in 256ths."""
    cdef const int32_t* at = spot.at
    cdef const int32_t* up = at - spot.stride
    cdef const int32_t* up2 = up - spot.stride
    cdef int64_t both = at[-1] + up[0], total = 0
    cdef int i
    p.inputs[0] = up[0] - at[-1]
    p.inputs[1] = 2 * up[-1] - both
    p.inputs[2] = 2 * up[1] - both
    p.inputs[3] = at[-2] - at[-1]
    p.inputs[4] = up2[0] - up[0]
    p.inputs[5] = up[-2] - up[-1]
    p.inputs[6] = up[2] - up[1]
    p.inputs[7] = up2[-1] - up[-1]
    p.inputs[8] = up2[1] - up[1]
    p.inputs[9] = at[-3] - at[-2]
    if p.taps > OWN_TAPS:
        gather_differences(p.inputs + OWN_TAPS, spot.first, spot.stride)
        gather_differences(p.inputs + OWN_TAPS + 5, spot.second, spot.stride)
    for i in range(p.taps):
        total += p.weights[i] * p.inputs[i]
    return both * 128 + (total >> 8)


cdef inline void correct(Predictor* p, int64_t error) noexcept nogil:
    """A step of normalised least mean squares. No input is beyond 2^26, and `error` is not beyond 2^33."""
    cdef int64_t energy = 64, gain
    cdef int i
    for i in range(p.taps):
        energy += p.inputs[i] * p.inputs[i]
    gain = error * (12 << 16) // energy
    for i in range(p.taps):
        p.weights[i] = clamp(p.weights[i] + (gain * p.inputs[i] + 32768 >> 16), -WEIGHT_LIMIT, WEIGHT_LIMIT)


cdef inline int mismatch(const Spot* spot, Py_ssize_t distance) noexcept nogil:
    """How unlike the sample's surroundings are those of the place `distance` before it."""
    cdef const int32_t* at = spot.at
    cdef int total = 4 * (spot.first[0] != spot.first[-distance]), i
    for i in range(-4, 0):
        total += 2 * (at[i] != at[i - distance])
    for _ in range(MARGIN):
        at -= spot.stride
        for i in range(-3, 5):
            total += at[i] != at[i - distance]
    return total


cdef inline int find_match(
    Matcher* matcher, const Spot* spot, Column* column, uint32_t six, uint32_t twelve
) noexcept nogil:
    """Leave the best of the matches on offer in `column`, and return its mismatch."""
    cdef Py_ssize_t farthest = spot.place - MARGIN * (spot.stride + 1)  # back to the plane's first sample
    cdef Column offers[5]
    cdef int best = UNMATCHED, unlike, i
    offers[0], offers[1], offers[2] = column[-1], column[0], column[1]
    offers[3] = Column(spot.place - matcher.by_twelve[twelve >> 16], 0, 0, 0)
    offers[4] = Column(spot.place - matcher.by_six[six >> 16], 0, 0, 0)
    matcher.by_six[six >> 16] = matcher.by_twelve[twelve >> 16] = spot.place
    column.distance = column.streak = 0
    for i in range(5):
        if offers[i].distance != column.distance and 0 < offers[i].distance <= farthest:
            unlike = mismatch(spot, offers[i].distance)
            if unlike < best or (unlike == best and offers[i].streak > column.streak):
                best, column.distance, column.streak = unlike, offers[i].distance, offers[i].streak
    return best
