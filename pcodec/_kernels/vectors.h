/* The integer vector arithmetic of the series model. Each routine has a plain form, which defines it, and an
   AVX2 form with the same results. Counts are multiples of 8 (of 32 for a layer's outputs). */
#ifndef PCODEC_VECTORS_H
#define PCODEC_VECTORS_H
#include <stdint.h>
#include <string.h>

#define ACTIVATION_LIMIT 2047
#define WEIGHT_LIMIT (1 << 24) /* with the limit above, a sum of 32 products stays inside 31 bits */

#ifdef __AVX2__
#include <immintrin.h>
#define LOAD(p) _mm256_loadu_si256((const __m256i *)(p))
#define STORE(p, v) _mm256_storeu_si256((__m256i *)(p), v)

static inline int32_t total(__m256i v) {
    __m128i s = _mm_add_epi32(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1));
    s = _mm_add_epi32(s, _mm_shuffle_epi32(s, 0x4E));
    return _mm_cvtsi128_si32(_mm_add_epi32(s, _mm_shuffle_epi32(s, 0xB1)));
}

static inline __m256i within(__m256i v, int32_t limit) {
    return _mm256_min_epi32(_mm256_max_epi32(v, _mm256_set1_epi32(-limit)), _mm256_set1_epi32(limit));
}

static inline void layer(int16_t *out, int outputs, const int16_t *in, int inputs, const int16_t *weights,
                         const int32_t *biases) {
    for (int o = 0; o < outputs; o += 32) {
        __m256i sums[4];
        for (int k = 0; k < 4; k++) sums[k] = LOAD(biases + o + 8 * k);
        for (int i = 0; i < inputs; i += 2) {
            int32_t pair;
            memcpy(&pair, in + i, 4);
            for (int k = 0; k < 4; k++) {
                __m256i w = LOAD(weights + i * outputs + 2 * o + 16 * k);
                sums[k] = _mm256_add_epi32(sums[k], _mm256_madd_epi16(w, _mm256_set1_epi32(pair)));
            }
        }
        for (int k = 0; k < 4; k += 2) {
            __m256i v = _mm256_packus_epi32(_mm256_srai_epi32(sums[k], 10), _mm256_srai_epi32(sums[k + 1], 10));
            v = _mm256_min_epu16(v, _mm256_set1_epi16(ACTIVATION_LIMIT));
            STORE(out + o + 8 * k, _mm256_permute4x64_epi64(v, 0xD8));
        }
    }
}

static inline int32_t weigh(const int32_t *weights, const int32_t *in, int count) {
    __m256i sum = _mm256_setzero_si256();
    for (int i = 0; i < count; i += 8)
        sum = _mm256_add_epi32(sum, _mm256_mullo_epi32(_mm256_srai_epi32(LOAD(weights + i), 10), LOAD(in + i)));
    return total(sum) >> 10;
}

static inline void nudge(int32_t *weights, const int32_t *in, int count, int32_t gain) {
    for (int i = 0; i < count; i += 8) {
        __m256i change = _mm256_mullo_epi32(LOAD(in + i), _mm256_set1_epi32(gain));
        change = _mm256_srai_epi32(_mm256_add_epi32(change, _mm256_set1_epi32(128)), 8);
        STORE(weights + i, within(_mm256_add_epi32(LOAD(weights + i), change), WEIGHT_LIMIT));
    }
}

static inline int32_t weight_above(const int32_t *values, const int32_t *weights, int32_t sign, int32_t bound) {
    __m256i sum = _mm256_setzero_si256();
    for (int i = 0; i < 16; i += 8) {
        __m256i v = _mm256_sign_epi32(LOAD(values + i), _mm256_set1_epi32(sign));
        __m256i above = _mm256_cmpgt_epi32(v, _mm256_set1_epi32(bound));
        sum = _mm256_add_epi32(sum, _mm256_and_si256(above, LOAD(weights + i)));
    }
    return total(sum);
}

#else

/* out = in x weights + biases, over 1024, kept within 0 and the limit. Weights go [inputs / 2][outputs][2]. */
static inline void layer(int16_t *out, int outputs, const int16_t *in, int inputs, const int16_t *weights,
                         const int32_t *biases) {
    for (int o = 0; o < outputs; o += 32) {
        int32_t sums[32];
        memcpy(sums, biases + o, sizeof sums);
        for (int i = 0; i < inputs; i += 2) {
            const int16_t *w = weights + i * outputs + 2 * o;
            for (int k = 0; k < 32; k++) sums[k] += w[2 * k] * in[i] + w[2 * k + 1] * in[i + 1];
        }
        for (int k = 0; k < 32; k++) {
            int32_t v = sums[k] >> 10;
            out[o + k] = (int16_t)(v < 0 ? 0 : v > ACTIVATION_LIMIT ? ACTIVATION_LIMIT : v);
        }
    }
}

/* The dot product with weights that have 20 fractional bits. */
static inline int32_t weigh(const int32_t *weights, const int32_t *in, int count) {
    int32_t sum = 0;
    for (int i = 0; i < count; i++) sum += (weights[i] >> 10) * in[i];
    return sum >> 10;
}

/* One step of gradient descent. */
static inline void nudge(int32_t *weights, const int32_t *in, int count, int32_t gain) {
    for (int i = 0; i < count; i++) {
        int32_t w = weights[i] + ((in[i] * gain + 128) >> 8);
        weights[i] = w < -WEIGHT_LIMIT ? -WEIGHT_LIMIT : w > WEIGHT_LIMIT ? WEIGHT_LIMIT : w;
    }
}

/* The total weight of those of 16 values that exceed the bound once multiplied by the sign. */
static inline int32_t weight_above(const int32_t *values, const int32_t *weights, int32_t sign, int32_t bound) {
    int32_t sum = 0;
    for (int i = 0; i < 16; i++) sum += values[i] * sign > bound ? weights[i] : 0;
    return sum;
}

#endif
#endif
