/* Where a running sum of 64 amounts, each of at most 2^24, reaches the next multiple of 2^24: a bit for each. */
#ifndef PCODEC_CROSSINGS_H
#define PCODEC_CROSSINGS_H
#include <stdint.h>

#ifdef __AVX2__
#include <immintrin.h>

static inline uint64_t crossings(const int32_t *amounts, int32_t start) {
    __m256i before = _mm256_set1_epi32(start);
    uint64_t found = 0;
    for (int k = 0; k < 64; k += 8) {
        __m256i own = _mm256_loadu_si256((const __m256i *)(amounts + k));
        __m256i sums = _mm256_add_epi32(own, _mm256_slli_si256(own, 4));
        sums = _mm256_add_epi32(sums, _mm256_slli_si256(sums, 8));
        __m256i halves = _mm256_shuffle_epi32(sums, 0xFF);
        sums = _mm256_add_epi32(_mm256_add_epi32(sums, before), _mm256_permute2x128_si256(halves, halves, 0x08));
        before = _mm256_permutevar8x32_epi32(sums, _mm256_set1_epi32(7));
        __m256i flips = _mm256_slli_epi32(_mm256_xor_si256(sums, _mm256_sub_epi32(sums, own)), 7);
        found |= (uint64_t)_mm256_movemask_ps(_mm256_castsi256_ps(flips)) << k;
    }
    return found;
}
#else

static inline uint64_t crossings(const int32_t *amounts, int32_t sum) {
    uint64_t found = 0;
    for (int k = 0; k < 64; sum += amounts[k++]) found |= (uint64_t)((sum ^ (sum + amounts[k])) >> 24 & 1) << k;
    return found;
}
#endif
#endif
