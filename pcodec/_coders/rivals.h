/* One step of the pruned dynamic programme in pieces.pyx. Both forms give the same numbers. */
#ifndef PCODEC_RIVALS_H
#define PCODEC_RIVALS_H
#include <stdint.h>
#include <string.h>

#include "inlining.h"

#define RIVALS 8
#define DEAREST 1e20f

typedef struct { /* ends for a segment that starts here */
    float costs[RIVALS];   /* in penalties, above the least */
    float centres[RIVALS]; /* the segment's mean less that of its first piece, in roots of the penalty */
    float lengths[RIVALS];
    int32_t lasts[RIVALS];
    int32_t worst[RIVALS]; /* all ones for the one to be replaced, else 0 */
} Rivals;

/* Replace the worst by a segment that ends with this piece, put the piece in front of all, and return the best.
 * The bits of a cost, which is not negative, rank as it does; their lowest three make room for the rival's number. */
#ifdef __AVX2__
#include <immintrin.h>

#define ACROSS(pick, v)                                  \
    (v = pick(v, _mm256_permute2x128_si256(v, v, 1)),    \
     v = pick(v, _mm256_shuffle_epi32(v, 0x4E)), pick(v, _mm256_shuffle_epi32(v, 0xB1)))

static inline int extend_rivals(Rivals *r, int32_t piece, float rise, float length) {
    __m256i worst = _mm256_loadu_si256((const __m256i *)r->worst), top = _mm256_set1_epi32(~7);
    __m256 replaced = _mm256_castsi256_ps(worst), own = _mm256_set1_ps(length), before = _mm256_loadu_ps(r->lengths);
    __m256 centres = _mm256_add_ps(_mm256_loadu_ps(r->centres), _mm256_set1_ps(rise));
    __m256 shares = _mm256_div_ps(before, _mm256_add_ps(before, own));
    __m256 added = _mm256_mul_ps(_mm256_mul_ps(_mm256_mul_ps(centres, centres), shares), own);
    __m256 costs = _mm256_min_ps(_mm256_add_ps(_mm256_loadu_ps(r->costs), added), _mm256_set1_ps(DEAREST));
    costs = _mm256_blendv_ps(costs, _mm256_set1_ps(1), replaced);
    __m256i keys = _mm256_and_si256(_mm256_castps_si256(costs), top);
    keys = _mm256_or_si256(keys, _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    __m256i least = keys, most = keys, lasts = _mm256_loadu_si256((const __m256i *)r->lasts);
    least = ACROSS(_mm256_min_epi32, least);
    most = ACROSS(_mm256_max_epi32, most);
    _mm256_storeu_ps(r->costs, _mm256_sub_ps(costs, _mm256_castsi256_ps(_mm256_and_si256(least, top))));
    _mm256_storeu_ps(r->centres, _mm256_andnot_ps(replaced, _mm256_mul_ps(centres, shares)));
    _mm256_storeu_ps(r->lengths, _mm256_add_ps(_mm256_andnot_ps(replaced, before), own));
    _mm256_storeu_si256((__m256i *)r->lasts, _mm256_blendv_epi8(lasts, _mm256_set1_epi32(piece), worst));
    _mm256_storeu_si256((__m256i *)r->worst, _mm256_cmpeq_epi32(keys, most));
    return _mm_cvtsi128_si32(_mm256_castsi256_si128(least)) & 7;
}
#else

static inline int extend_rivals(Rivals *r, int32_t piece, float rise, float length) {
    int32_t keys[RIVALS], least = INT32_MAX, most = 0;
    for (int k = 0; k < RIVALS; k++) {
        float centre = r->centres[k] + rise, share = r->lengths[k] / (r->lengths[k] + length);
        float cost = r->costs[k] + centre * centre * share * length;
        r->costs[k] = r->worst[k] ? 1 : cost < DEAREST ? cost : DEAREST;
        r->centres[k] = r->worst[k] ? 0 : centre * share;
        r->lengths[k] = (r->worst[k] ? 0 : r->lengths[k]) + length;
        r->lasts[k] = r->worst[k] ? piece : r->lasts[k];
        memcpy(&keys[k], &r->costs[k], sizeof(float));
        keys[k] = (keys[k] & ~7) | k;
        least = keys[k] < least ? keys[k] : least;
        most = keys[k] > most ? keys[k] : most;
    }
    int32_t bits = least & ~7;
    float lowest;
    memcpy(&lowest, &bits, sizeof(float));
    for (int k = 0; k < RIVALS; k++) {
        r->costs[k] -= lowest;
        r->worst[k] = -(keys[k] == most);
    }
    return least & 7;
}
#endif
#endif
