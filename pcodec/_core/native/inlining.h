/* One function of a coder serves writing, reading and pricing. Inlining it leaves each use only its own part. */
#if defined(__GNUC__) && defined(CYTHON_INLINE) && !defined(__SANITIZE_ADDRESS__)
#undef CYTHON_INLINE
#define CYTHON_INLINE inline __attribute__((always_inline))
#endif
