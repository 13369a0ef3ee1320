/* The integer vector arithmetic of the series model. The plain forms define it, and the AVX2 forms in
   vectors_avx2.h give the same results. Sums of 32 bits wrap around. */
#ifndef PCODEC_VECTORS_H
#define PCODEC_VECTORS_H
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "inlining.h"
#include "platform.h"

#define ACTIVATION_LIMIT 2047
#define FILTER_LIMIT (1 << 20)

/* As a structure's first member, this keeps the vectors after it from straddling cache lines. Such a structure
   has to come from `aligned_zeros`, or the stack. */
typedef struct {
    ALIGNED_32 char unused[32];
} Alignment;

static inline void *aligned_zeros(size_t size) {
    unsigned char *start = calloc(1, size + 64);
    if (!start) return NULL;
    unsigned char *aligned = start + 64 - (uintptr_t)start % 64;
    aligned[-1] = (unsigned char)(aligned - start);
    return aligned;
}

static inline void aligned_release(void *aligned) {
    if (aligned) free((unsigned char *)aligned - ((unsigned char *)aligned)[-1]);
}

/* About 64 log2(1 + |x|), with the sign of x, for an x in sixteenths. */
static inline int32_t compand(int32_t x) {
    int32_t sign = x >> 31;
    uint64_t u = (uint64_t)((x ^ sign) - sign) + 16;
    int top = bit_length(u) - 1;
    return ((64 * (top - 5) + (int32_t)((u << 6) >> top)) ^ sign) - sign;
}

#ifdef __AVX2__
#include "vectors_avx2.h"
#else

/* 32 outputs: (in x weights + biases) / 1024, kept within 0 and the limit. Weights go [inputs / 2][32][2]. */
static ONE_COPY void layer(int16_t *out, const int16_t *in, int inputs, const int16_t *weights, const int32_t *biases) {
    int32_t sums[32];
    memcpy(sums, biases, sizeof sums);
    for (int i = 0; i < inputs; i += 2, weights += 64)
        for (int k = 0; k < 32; k++) sums[k] += weights[2 * k] * in[i] + weights[2 * k + 1] * in[i + 1];
    for (int k = 0; k < 32; k++) {
        int32_t v = sums[k] >> 10;
        out[k] = (int16_t)(v < 0 ? 0 : v > ACTIVATION_LIMIT ? ACTIVATION_LIMIT : v);
    }
}

static ONE_COPY void compand_eight(int16_t *out, int32_t sign, int32_t a, int32_t b, int32_t c, int32_t d, int32_t e,
                                 int32_t f, int32_t g, int32_t h) {
    int32_t x[8] = {a, b, c, d, e, f, g, h};
    for (int i = 0; i < 8; i++) out[i] = (int16_t)(compand(x[i]) * sign);
}

static inline void signed_eight(int16_t *out, const int16_t *in, int32_t sign) {
    for (int i = 0; i < 8; i++) out[i] = (int16_t)(in[i] * sign);
}

/* `weigh` and `nudge` take their inputs in the upper halves of 32-bit words. */
static inline void widen(int32_t *out, const int16_t *in, int count) {
    for (int i = 0; i < count; i++) out[i] = in[i] * 65536;
}

/* The dot product with weights that have 26 fractional bits, of which 10 count. */
static ONE_COPY int32_t weigh(const int32_t *weights, const int32_t *in, int count) {
    uint32_t sum = 0;
    for (int i = 0; i < count; i++) sum += (uint32_t)((weights[i] >> 16) * (in[i] >> 16));
    return (int32_t)sum >> 10;
}

/* One step of gradient descent. The gain fits 16 bits. */
static ONE_COPY void nudge(int32_t *weights, const int32_t *in, int count, int32_t gain) {
    for (int i = 0; i < count; i++) weights[i] = (int32_t)((uint32_t)weights[i] + (uint32_t)((in[i] >> 16) * gain));
}

static inline void set_four(int32_t *out, int32_t a, int32_t b, int32_t c, int32_t d) {
    out[0] = a, out[1] = b, out[2] = c, out[3] = d;
}

static inline void subtract_four(int32_t *out, const int32_t *a, const int32_t *b) {
    for (int i = 0; i < 4; i++) out[i] = a[i] - b[i];
}

/* Four counters: 8 bits of check, then 12 of ones and 12 of zeros. One with the wrong check counts as empty. */
static ONE_COPY void find_counters(uint32_t *entries, uint32_t *places, const uint32_t *table, int bits,
                                 const uint32_t *contexts, uint32_t key) {
    for (int i = 0; i < 4; i++) {
        uint32_t address = contexts[i] + key;
        places[i] = ((uint32_t)i << bits) + (address & ((1u << bits) - 1));
        entries[i] = (table[places[i]] ^ address) >> 24 ? address & 0xFF000000u : table[places[i]];
    }
}

/* Both counts fade by a 64th, rounded up, and the one that was seen gains 64. Neither passes 4095. */
static ONE_COPY void count_bit(uint32_t *table, const uint32_t *places, const uint32_t *entries, int bit) {
    for (int i = 0; i < 4; i++) {
        uint32_t fade = ((((entries[i] >> 12 & 4095) + 63) >> 6) << 12) + (((entries[i] & 4095) + 63) >> 6);
        table[places[i]] = entries[i] - fade + (64u << 12 * bit);
    }
}

/* 2^23 log2(x), on straight lines between the powers of two. */
static inline int32_t rough_log(uint32_t x) {
    int top = bit_length(x) - 1;
    return (int32_t)((uint32_t)(top - 1) * (1u << 23) + (uint32_t)(((uint64_t)x << 23) >> top));
}

/* How far the evidence of the four counters and of four masses moves the log odds, in 256ths of a bit, when a
   prior chance of `guess` in 65536 counts as `doubts` of evidence. Masses are below 2^22 + 2^16. */
static ONE_COPY void weigh_evidence(int32_t *out, const uint32_t *entries, const int32_t *ones, const int32_t *zeros,
                                  const int32_t *doubts, int32_t guess) {
    for (int i = 0; i < 8; i++) {
        uint32_t one = i < 4 ? entries[i] >> 12 & 4095 : (uint32_t)ones[i - 4];
        uint32_t zero = i < 4 ? entries[i] & 4095 : (uint32_t)zeros[i - 4];
        uint32_t a = ((uint32_t)(doubts[i] * guess) >> 8) + 1, b = ((uint32_t)(doubts[i] * (65536 - guess)) >> 8) + 1;
        int32_t move = rough_log(a + (one << 8)) - rough_log(a) - rough_log(b + (zero << 8)) + rough_log(b);
        out[i] = (move >> 15) * 65536;
    }
}

/* The total weight of those of 16 values that exceed the bound once multiplied by the sign. */
static ONE_COPY int32_t weight_above(const int32_t *values, const int32_t *weights, int32_t sign, int32_t bound) {
    int32_t sum = 0;
    for (int i = 0; i < 16; i++) sum += values[i] * sign > bound ? weights[i] : 0;
    return sum;
}

/* Move every value one place on, and put a new one first. */
static inline void push_front(int32_t *values, int count, int32_t value) {
    memmove(values + 1, values, 4 * (size_t)(count - 1));
    values[0] = value;
}

static inline void push_front_short(int16_t *values, int16_t value) {
    memmove(values + 1, values, 14);
    values[0] = value;
}

static inline void shift_within(int32_t *values, int count, int32_t change, int32_t limit) {
    for (int i = 0; i < count; i++) {
        int32_t v = values[i] + change;
        values[i] = v < -limit ? -limit : v > limit ? limit : v;
    }
}

static inline int64_t long_dot(const int32_t *a, const int32_t *b, int count) {
    int64_t sum = 0;
    for (int i = 0; i < count; i++) sum += (int64_t)a[i] * b[i];
    return sum;
}

/* Each weight moves by gain * tap / 2^shift, with the tap, which is below 2^shift, cut to 12 bits first. */
static inline void adapt(int32_t *weights, const int32_t *taps, int count, int32_t gain, int shift) {
    for (int i = 0; i < count; i++) {
        int32_t tap = shift > 12 ? taps[i] >> (shift - 12) : taps[i] * (1 << (12 - shift));
        int32_t w = weights[i] + ((tap * gain + 2048) >> 12);
        weights[i] = w < -FILTER_LIMIT ? -FILTER_LIMIT : w > FILTER_LIMIT ? FILTER_LIMIT : w;
    }
}

/* Add one to those of 16 running sums that come after a place. */
static inline void count_after(int32_t *sums, int32_t place) {
    for (int i = 0; i < 16; i++) sums[i] += i > place;
}

#endif
#endif
