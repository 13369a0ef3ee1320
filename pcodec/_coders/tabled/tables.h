/* Adaptive tables of 16 cumulative frequencies out of 2^15, for the table coder. */
#ifndef PCODEC_TABLES_H
#define PCODEC_TABLES_H
#include <stdint.h>

#include "inlining.h"
#include "platform.h"

#ifdef __AVX2__
#include <immintrin.h>

/* Sixteen products at once are ready sooner than one quotient. */
static inline int find_symbol(const int16_t *below, uint32_t low, uint32_t unit) {
    __m256i units = _mm256_set1_epi32((int)unit), lows = _mm256_set1_epi32((int)low);
    __m256i pairs = _mm256_loadu_si256((const __m256i *)below);
    __m256i even = _mm256_mullo_epi32(_mm256_and_si256(pairs, _mm256_set1_epi32(0xFFFF)), units);
    __m256i odd = _mm256_mullo_epi32(_mm256_srli_epi32(pairs, 16), units);
    even = _mm256_cmpeq_epi32(_mm256_min_epu32(even, lows), even);
    odd = _mm256_cmpeq_epi32(_mm256_min_epu32(odd, lows), odd);
    return (bit_length((uint32_t)_mm256_movemask_epi8(_mm256_blend_epi16(even, odd, 0xAA))) >> 1) - 1;
}

static inline void favour_symbol(int16_t *below, int symbol, int rate) {
    __m256i places = _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    __m256i after = _mm256_cmpgt_epi16(places, _mm256_set1_epi16((int16_t)symbol));
    __m256i aim = _mm256_add_epi16(places, _mm256_and_si256(after, _mm256_set1_epi16(32768 - 16)));
    __m256i old = _mm256_loadu_si256((const __m256i *)below);
    __m256i change = _mm256_sra_epi16(_mm256_sub_epi16(aim, old), _mm_cvtsi32_si128(rate));
    _mm256_storeu_si256((__m256i *)below, _mm256_add_epi16(old, change));
}
#else

/* The last symbol whose lower edge is at or under `low`, when it is counted in units. */
static inline int find_symbol(const int16_t *below, uint32_t low, uint32_t unit) {
    int16_t found = -1, point = (int16_t)(low / unit < INT16_MAX ? low / unit : INT16_MAX);
    for (int i = 0; i < 16; i++) found += below[i] <= point;
    return found;
}

/* Move towards a table that is sure of the symbol, but in which every other keeps a frequency of 1. */
static inline void favour_symbol(int16_t *below, int symbol, int rate) {
    for (int16_t i = 0; i < 16; i++) below[i] += (int16_t)((i > symbol ? i + 32768 - 16 : i) - below[i]) >> rate;
}
#endif
#endif
