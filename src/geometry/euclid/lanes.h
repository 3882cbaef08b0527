/* Vectors of LANES numbers, and the few operations on them that C has no operator for. */
#ifndef SL_GEOMETRY_EUCLID_LANES_H
#define SL_GEOMETRY_EUCLID_LANES_H

#include <stdint.h>

#ifdef __SSE2__
#include <immintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline))

typedef float Floats __attribute__((vector_size(4 * LANES), may_alias, aligned(4)));
typedef int32_t Ints __attribute__((vector_size(4 * LANES), may_alias, aligned(4)));

#define FLOATS(address) (*(Floats *)(address))
#define INTS(address) (*(Ints *)(address))

/* Subtracting zero changes nothing, and compiles to a broadcast. */
INLINE Floats spread(float value) {
    return value - (Floats){0};
}

/* `at_most` and `negative` give a bit for each lane. `add_product` may round once or twice. */
#if LANES == 16 && defined(__AVX512F__)

INLINE Ints lesser(Ints a, Ints b) {
    return (Ints)_mm512_min_epi32((__m512i)a, (__m512i)b);
}
INLINE Ints greater(Ints a, Ints b) {
    return (Ints)_mm512_max_epi32((__m512i)a, (__m512i)b);
}
INLINE Floats add_product(Floats sum, Floats a, Floats b) {
    return _mm512_fmadd_ps(a, b, sum);
}
INLINE uint32_t at_most(Floats a, Floats b) {
    return _mm512_cmp_ps_mask(a, b, _CMP_LE_OQ);
}
INLINE uint32_t negative(Ints a) {
    return _mm512_cmplt_epi32_mask((__m512i)a, _mm512_setzero_si512());
}

#elif LANES == 8 && defined(__AVX2__)

INLINE Ints lesser(Ints a, Ints b) {
    return (Ints)_mm256_min_epi32((__m256i)a, (__m256i)b);
}
INLINE Ints greater(Ints a, Ints b) {
    return (Ints)_mm256_max_epi32((__m256i)a, (__m256i)b);
}
INLINE Floats add_product(Floats sum, Floats a, Floats b) {
    return _mm256_fmadd_ps(a, b, sum);
}
INLINE uint32_t negative(Ints a) {
    return (uint32_t)_mm256_movemask_ps((__m256)a);
}
INLINE uint32_t at_most(Floats a, Floats b) {
    return negative(a <= b);
}

#else

INLINE Ints lesser(Ints a, Ints b) {
    return b ^ ((a ^ b) & (a < b));
}
INLINE Ints greater(Ints a, Ints b) {
    return a ^ ((a ^ b) & (a < b));
}
INLINE Floats add_product(Floats sum, Floats a, Floats b) {
    return sum + a * b;
}
INLINE uint32_t negative(Ints a) {
#if LANES == 4 && defined(__SSE2__)
    return (uint32_t)_mm_movemask_ps((__m128)a);
#else
    uint32_t bits = 0;
    for (int i = 0; i < LANES; i++)
        bits |= (uint32_t)(a[i] < 0) << i;
    return bits;
#endif
}
INLINE uint32_t at_most(Floats a, Floats b) {
    return negative(a <= b);
}

#endif

INLINE Floats add_square(Floats sum, Floats a) {
    return add_product(sum, a, a);
}

/* The value from `low` to `high` that is nearest to `at`. */
INLINE Floats clamp(Floats at, Floats low, Floats high) {
#if LANES == 16 && defined(__AVX512F__)
    return _mm512_min_ps(_mm512_max_ps(at, low), high);
#elif LANES == 8 && defined(__AVX2__)
    return _mm256_min_ps(_mm256_max_ps(at, low), high);
#else
    for (int i = 0; i < LANES; i++)
        at[i] = at[i] > low[i] ? at[i] : low[i], at[i] = at[i] < high[i] ? at[i] : high[i];
    return at;
#endif
}

/* The larger of a, b and 0. Floats that are not negative order as their bits do. */
INLINE Floats excess(Floats a, Floats b) {
    return (Floats)greater(greater((Ints)a, (Ints)b), (Ints){0});
}

#endif
