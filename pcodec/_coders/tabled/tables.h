/* Adaptive tables of 16 cumulative frequencies out of 2^15, for the table coder. */
#ifndef PCODEC_TABLES_H
#define PCODEC_TABLES_H
#include <stdint.h>

#include "inlining.h"
#include "platform.h"

#ifdef __AVX2__
#include <immintrin.h>

static inline int find_symbol(const int16_t *below, int point) {
    __m256i above = _mm256_cmpgt_epi16(_mm256_loadu_si256((const __m256i *)below), _mm256_set1_epi16((int16_t)point));
    return (bit_length(~(uint32_t)_mm256_movemask_epi8(above)) >> 1) - 1;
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

/* The last symbol whose lower edge is at or under the point. */
static inline int find_symbol(const int16_t *below, int point) {
    int16_t found = -1;
    for (int i = 0; i < 16; i++) found += below[i] <= (int16_t)point;
    return found;
}

/* Move towards a table that is sure of the symbol, but in which every other keeps a frequency of 1. */
static inline void favour_symbol(int16_t *below, int symbol, int rate) {
    for (int16_t i = 0; i < 16; i++) below[i] += (int16_t)((i > symbol ? i + 32768 - 16 : i) - below[i]) >> rate;
}
#endif
#endif
