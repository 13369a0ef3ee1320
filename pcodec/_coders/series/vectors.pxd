"""See vectors.h."""

from libc.stdint cimport int16_t, int32_t, int64_t, uint32_t


cdef extern from "vectors.h" nogil:
    ctypedef struct Alignment:
        pass
    int FILTER_LIMIT
    void* aligned_zeros(size_t size)
    void aligned_release(void* aligned)
    int32_t compand(int32_t x)
    void layer(int16_t* out, const int16_t* values, int inputs, const int16_t* weights, const int32_t* biases)
    void compand_eight(
        int16_t* out, int32_t sign, int32_t a, int32_t b, int32_t c, int32_t d, int32_t e, int32_t f,
        int32_t g, int32_t h,
    )
    void signed_eight(int16_t* out, const int16_t* values, int32_t sign)
    void widen(int32_t* out, const int16_t* values, int count)
    int32_t weigh(const int32_t* weights, const int32_t* values, int count)
    void nudge(int32_t* weights, const int32_t* values, int count, int32_t gain)
    void set_four(int32_t* out, int32_t a, int32_t b, int32_t c, int32_t d)
    void subtract_four(int32_t* out, const int32_t* a, const int32_t* b)
    void find_counters(
        uint32_t* entries, uint32_t* places, const uint32_t* table, int bits, const uint32_t* contexts,
        uint32_t key,
    )
    void count_bit(uint32_t* table, const uint32_t* places, const uint32_t* entries, int bit)
    void weigh_evidence(
        int32_t* out, const uint32_t* entries, const int32_t* ones, const int32_t* zeros,
        const int32_t* doubts, int32_t guess,
    )
    int32_t weight_above(const int32_t* values, const int32_t* weights, int32_t sign, int32_t bound)
    void push_front(int32_t* values, int count, int32_t value)
    void push_front_short(int16_t* values, int16_t value)
    void shift_within(int32_t* values, int count, int32_t change, int32_t limit)
    int64_t long_dot(const int32_t* a, const int32_t* b, int count)
    void adapt(int32_t* weights, const int32_t* taps, int count, int32_t gain, int shift)
    void count_after(int32_t* sums, int32_t place)
