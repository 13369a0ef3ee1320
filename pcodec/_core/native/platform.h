/* What each compiler spells in its own way. */
#ifndef PCODEC_PLATFORM_H
#define PCODEC_PLATFORM_H
#include <stdint.h>

#if defined(_MSC_VER)
#include <intrin.h>
#define ALIGNED_32 __declspec(align(32))
#define ONE_COPY __declspec(noinline)
#define prefetch(address) ((void)0)
static inline int bit_length(uint64_t x) {
    unsigned long top;
    return _BitScanReverse64(&top, x) ? (int)top + 1 : 0;
}
#else
#define ALIGNED_32 __attribute__((aligned(32)))
#define ONE_COPY __attribute__((noinline, unused)) /* for long loops, whose copies would slow the build */
#define prefetch(address) __builtin_prefetch(address)
static inline int bit_length(uint64_t x) { return x ? 64 - __builtin_clzll(x) : 0; }
#endif

static inline int cpu_has_avx2(void) {
#if defined(__x86_64__) && defined(__GNUC__)
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"); /* all of which have BMI and LZCNT */
#elif defined(_M_X64)
    int basic[4], extended[4];
    __cpuid(basic, 1);
    __cpuidex(extended, 7, 0);
    return (basic[2] >> 27 & 1) && (_xgetbv(0) & 6) == 6 && (extended[1] >> 5 & 1) && (extended[1] >> 8 & 1);
#else
    return 0;
#endif
}
#endif
