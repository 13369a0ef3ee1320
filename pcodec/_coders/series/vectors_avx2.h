/* The AVX2 forms of the routines in vectors.h, which says what each does. Counts are multiples of 8. */
#include <immintrin.h>

#define LOAD(p) _mm256_loadu_si256((const __m256i *)(p))
#define STORE(p, v) _mm256_storeu_si256((__m256i *)(p), v)
#define LOAD4(p) _mm_loadu_si128((const __m128i *)(p))
#define STORE4(p, v) _mm_storeu_si128((__m128i *)(p), v)
#define ALL(x) _mm256_set1_epi32((int32_t)(x))
#define ALL4(x) _mm_set1_epi32((int32_t)(x))
#define ADD _mm256_add_epi32
#define SUB _mm256_sub_epi32

static inline int32_t total(__m256i v) {
    __m128i s = _mm_add_epi32(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1));
    s = _mm_add_epi32(s, _mm_shuffle_epi32(s, 0x4E));
    return _mm_cvtsi128_si32(_mm_add_epi32(s, _mm_shuffle_epi32(s, 0xB1)));
}

static inline __m256i within(__m256i v, int32_t limit) {
    return _mm256_min_epi32(_mm256_max_epi32(v, ALL(-limit)), ALL(limit));
}

/* The bits of a float are the rough logarithm plus a constant. Clearing the rounding bit makes that exact. */
static inline __m256i rough_logs(__m256i x) {
    return _mm256_castps_si256(_mm256_cvtepi32_ps(_mm256_andnot_si256(_mm256_srli_epi32(x, 24), x)));
}

static inline __m256i activations(__m256i first, __m256i second) {
    __m256i v = _mm256_packus_epi32(_mm256_srai_epi32(first, 10), _mm256_srai_epi32(second, 10));
    return _mm256_permute4x64_epi64(_mm256_min_epu16(v, _mm256_set1_epi16(ACTIVATION_LIMIT)), 0xD8);
}

static inline void layer(int16_t *out, const int16_t *in, int inputs, const int16_t *weights, const int32_t *biases) {
    __m256i a = LOAD(biases), b = LOAD(biases + 8), c = LOAD(biases + 16), d = LOAD(biases + 24);
#ifdef __GNUC__
#pragma GCC unroll 2
#endif
    for (int i = 0; i < inputs; i += 2, weights += 64) {
        int32_t pair;
        memcpy(&pair, in + i, 4);
        a = ADD(a, _mm256_madd_epi16(LOAD(weights), ALL(pair)));
        b = ADD(b, _mm256_madd_epi16(LOAD(weights + 16), ALL(pair)));
        c = ADD(c, _mm256_madd_epi16(LOAD(weights + 32), ALL(pair)));
        d = ADD(d, _mm256_madd_epi16(LOAD(weights + 48), ALL(pair)));
    }
    STORE(out, activations(a, b));
    STORE(out + 16, activations(c, d));
}

static inline void compand_eight(int16_t *out, int32_t sign, int32_t a, int32_t b, int32_t c, int32_t d, int32_t e,
                                 int32_t f, int32_t g, int32_t h) {
    __m256i x = _mm256_setr_epi32(a, b, c, d, e, f, g, h);
    __m256i sizes = SUB(_mm256_srli_epi32(rough_logs(ADD(_mm256_abs_epi32(x), ALL(16))), 17), ALL(131 * 64));
    sizes = _mm256_sign_epi32(_mm256_sign_epi32(sizes, x), ALL(sign));
    STORE4(out, _mm_packs_epi32(_mm256_castsi256_si128(sizes), _mm256_extracti128_si256(sizes, 1)));
}

static inline void signed_eight(int16_t *out, const int16_t *in, int32_t sign) {
    STORE4(out, _mm_sign_epi16(LOAD4(in), _mm_set1_epi16((int16_t)sign)));
}

static inline void widen(int32_t *out, const int16_t *in, int count) {
    for (int i = 0; i < count; i += 8) STORE(out + i, _mm256_slli_epi32(_mm256_cvtepu16_epi32(LOAD4(in + i)), 16));
}

static inline int32_t weigh(const int32_t *weights, const int32_t *in, int count) {
    __m256i sum = _mm256_setzero_si256();
    for (int i = 0; i < count; i += 8) sum = ADD(sum, _mm256_madd_epi16(LOAD(weights + i), LOAD(in + i)));
    return total(sum) >> 10;
}

static inline void nudge(int32_t *weights, const int32_t *in, int count, int32_t gain) {
    __m256i gains = _mm256_set1_epi16((int16_t)gain);
    for (int i = 0; i < count; i += 8) STORE(weights + i, ADD(LOAD(weights + i), _mm256_madd_epi16(LOAD(in + i), gains)));
}

static inline void set_four(int32_t *out, int32_t a, int32_t b, int32_t c, int32_t d) {
    STORE4(out, _mm_setr_epi32(a, b, c, d));
}

static inline void subtract_four(int32_t *out, const int32_t *a, const int32_t *b) {
    STORE4(out, _mm_sub_epi32(LOAD4(a), LOAD4(b)));
}

static inline void find_counters(uint32_t *entries, uint32_t *places, const uint32_t *table, int bits,
                                 const uint32_t *contexts, uint32_t key) {
    __m128i addresses = _mm_add_epi32(LOAD4(contexts), ALL4(key)), checks = _mm_and_si128(addresses, ALL4(0xFF000000u));
    __m128i tables = _mm_sll_epi32(_mm_setr_epi32(0, 1, 2, 3), _mm_cvtsi32_si128(bits));
    STORE4(places, _mm_add_epi32(tables, _mm_and_si128(addresses, ALL4((1u << bits) - 1))));
    __m128i found = _mm_setr_epi32(table[places[0]], table[places[1]], table[places[2]], table[places[3]]);
    STORE4(entries, _mm_blendv_epi8(checks, found, _mm_cmpeq_epi32(_mm_and_si128(found, ALL4(0xFF000000u)), checks)));
}

static inline void count_bit(uint32_t *table, const uint32_t *places, const uint32_t *entries, int bit) {
    __m128i old = LOAD4(entries);
    __m128i ones = _mm_srli_epi32(_mm_add_epi32(_mm_and_si128(old, ALL4(4095 << 12)), ALL4(63 << 12)), 18);
    __m128i zeros = _mm_srli_epi32(_mm_add_epi32(_mm_and_si128(old, ALL4(4095)), ALL4(63)), 6);
    __m128i fade = _mm_add_epi32(_mm_slli_epi32(ones, 12), zeros);
    __m128i next = _mm_add_epi32(_mm_sub_epi32(old, fade), ALL4(64u << 12 * bit));
    table[places[0]] = (uint32_t)_mm_cvtsi128_si32(next);
    table[places[1]] = (uint32_t)_mm_extract_epi32(next, 1);
    table[places[2]] = (uint32_t)_mm_extract_epi32(next, 2);
    table[places[3]] = (uint32_t)_mm_extract_epi32(next, 3);
}

static inline void weigh_evidence(int32_t *out, const uint32_t *entries, const int32_t *ones, const int32_t *zeros,
                                  const int32_t *doubts, int32_t guess) {
    __m128i counts = LOAD4(entries);
    __m256i one = _mm256_setr_m128i(_mm_and_si128(_mm_srli_epi32(counts, 12), ALL4(4095)), LOAD4(ones));
    __m256i zero = _mm256_setr_m128i(_mm_and_si128(counts, ALL4(4095)), LOAD4(zeros));
    __m256i share = _mm256_mullo_epi32(LOAD(doubts), ALL(guess));
    __m256i a = ADD(_mm256_srli_epi32(share, 8), ALL(1));
    __m256i b = ADD(_mm256_srli_epi32(SUB(_mm256_slli_epi32(LOAD(doubts), 16), share), 8), ALL(1));
    __m256i up = SUB(rough_logs(ADD(a, _mm256_slli_epi32(one, 8))), _mm256_castps_si256(_mm256_cvtepi32_ps(a)));
    __m256i down = SUB(rough_logs(ADD(b, _mm256_slli_epi32(zero, 8))), _mm256_castps_si256(_mm256_cvtepi32_ps(b)));
    STORE(out, _mm256_slli_epi32(_mm256_srai_epi32(SUB(up, down), 15), 16));
}

static inline int32_t weight_above(const int32_t *values, const int32_t *weights, int32_t sign, int32_t bound) {
    __m256i sum = _mm256_setzero_si256();
    for (int i = 0; i < 16; i += 8) {
        __m256i above = _mm256_cmpgt_epi32(_mm256_sign_epi32(LOAD(values + i), ALL(sign)), ALL(bound));
        sum = ADD(sum, _mm256_and_si256(above, LOAD(weights + i)));
    }
    return total(sum);
}

static inline void push_front(int32_t *values, int count, int32_t value) {
    __m256i carried = ALL(value);
    for (int i = 0; i < count; i += 8) {
        __m256i turned = _mm256_permutevar8x32_epi32(LOAD(values + i), _mm256_setr_epi32(7, 0, 1, 2, 3, 4, 5, 6));
        STORE(values + i, _mm256_blend_epi32(turned, carried, 1));
        carried = turned;
    }
}

static inline void push_front_short(int16_t *values, int16_t value) {
    STORE4(values, _mm_insert_epi16(_mm_slli_si128(LOAD4(values), 2), value, 0));
}

static inline void shift_within(int32_t *values, int count, int32_t change, int32_t limit) {
    for (int i = 0; i < count; i += 8) STORE(values + i, within(ADD(LOAD(values + i), ALL(change)), limit));
}

static inline int64_t long_dot(const int32_t *a, const int32_t *b, int count) {
    __m256i sum = _mm256_setzero_si256();
    for (int i = 0; i < count; i += 8) {
        __m256i x = LOAD(a + i), y = LOAD(b + i);
        __m256i odd = _mm256_mul_epi32(_mm256_srli_epi64(x, 32), _mm256_srli_epi64(y, 32));
        sum = _mm256_add_epi64(sum, _mm256_add_epi64(_mm256_mul_epi32(x, y), odd));
    }
    __m128i s = _mm_add_epi64(_mm256_castsi256_si128(sum), _mm256_extracti128_si256(sum, 1));
    return _mm_cvtsi128_si64(_mm_add_epi64(s, _mm_shuffle_epi32(s, 0x4E)));
}

static inline void adapt(int32_t *weights, const int32_t *taps, int count, int32_t gain, int shift) {
    __m256i down = ALL(shift > 12 ? shift - 12 : 0), up = ALL(shift > 12 ? 0 : 12 - shift);
    for (int i = 0; i < count; i += 8) {
        __m256i tap = _mm256_sllv_epi32(_mm256_srav_epi32(LOAD(taps + i), down), up);
        __m256i change = _mm256_srai_epi32(ADD(_mm256_mullo_epi32(tap, ALL(gain)), ALL(2048)), 12);
        STORE(weights + i, within(ADD(LOAD(weights + i), change), FILTER_LIMIT));
    }
}

static inline void count_after(int32_t *sums, int32_t place) {
    __m256i places = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    STORE(sums, SUB(LOAD(sums), _mm256_cmpgt_epi32(places, ALL(place))));
    STORE(sums + 8, SUB(LOAD(sums + 8), _mm256_cmpgt_epi32(places, ALL(place - 8))));
}
