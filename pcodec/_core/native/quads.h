/* Four doubles at a time. Compilers may not reorder sums of floats, so they do not vectorise them unaided.
 * Both forms add in the same order, and so give the same numbers. */
#ifndef PCODEC_QUADS_H
#define PCODEC_QUADS_H
#include <math.h>
#include <string.h>

#ifdef __AVX2__
#include <immintrin.h>

typedef __m256d Quad;
#define quad_of _mm256_set1_pd
#define quad_load _mm256_loadu_pd
#define quad_store _mm256_storeu_pd
#define quad_plus _mm256_add_pd
#define quad_minus _mm256_sub_pd
#define quad_times _mm256_mul_pd
#define quad_lesser _mm256_min_pd
#define quad_greater _mm256_max_pd
#define quad_sizes(q) _mm256_andnot_pd(_mm256_set1_pd(-0.0), q)
#define quad_last(q) _mm256_permute4x64_pd(q, 0xFF)

static inline Quad quad_running(Quad q) {
    Quad zero = _mm256_setzero_pd(), pairs = _mm256_add_pd(q, _mm256_unpacklo_pd(zero, q));
    return _mm256_add_pd(pairs, _mm256_blend_pd(zero, _mm256_permute4x64_pd(pairs, 0x55), 12));
}
#else

typedef struct {
    double v[4];
} Quad;

#define QUAD_EACH(name, parameters, part)        \
    static inline Quad name parameters {         \
        Quad r;                                  \
        for (int k = 0; k < 4; k++) r.v[k] = part; \
        return r;                                \
    }
QUAD_EACH(quad_of, (double x), x)
QUAD_EACH(quad_load, (const double *x), x[k])
QUAD_EACH(quad_plus, (Quad a, Quad b), a.v[k] + b.v[k])
QUAD_EACH(quad_minus, (Quad a, Quad b), a.v[k] - b.v[k])
QUAD_EACH(quad_times, (Quad a, Quad b), a.v[k] * b.v[k])
QUAD_EACH(quad_lesser, (Quad a, Quad b), a.v[k] < b.v[k] ? a.v[k] : b.v[k])
QUAD_EACH(quad_greater, (Quad a, Quad b), a.v[k] > b.v[k] ? a.v[k] : b.v[k])
QUAD_EACH(quad_sizes, (Quad q), fabs(q.v[k]))
QUAD_EACH(quad_last, (Quad q), q.v[3])

static inline void quad_store(double *x, Quad q) { memcpy(x, q.v, sizeof q); }

static inline Quad quad_running(Quad q) {
    double pair = q.v[1] + q.v[0];
    Quad r = {{q.v[0] + 0.0, pair + 0.0, q.v[2] + 0.0 + pair, q.v[3] + q.v[2] + pair}};
    return r;
}
#endif
#endif
