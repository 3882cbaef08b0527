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
typedef uint32_t Bits __attribute__((vector_size(4 * LANES)));

#define FLOATS(address) (*(Floats *)(address))
#define INTS(address) (*(Ints *)(address))

/* Subtracting zero changes nothing, and compiles to a broadcast. */
INLINE Floats spread(float value) {
    return value - (Floats){0};
}

INLINE Ints lane_numbers(void) {
    static const int32_t numbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return INTS(numbers);
}

/* `at_most`, `below`, `negative` and `sharing_bits` give a bit for each lane. `add_product` may round once or
 * twice. `clamp` is the value from `low` to `high` that is nearest to `a`. `shifted` is the last lane of
 * `earlier`, and then all but the last of `a`. `pack` writes the lanes that `bits` marks, and may spoil the
 * rest of a vector's room. */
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
INLINE uint32_t below(Floats a, Floats b) {
    return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ);
}
INLINE uint32_t sharing_bits(Ints a, int32_t bits) {
    return _mm512_test_epi32_mask((__m512i)a, _mm512_set1_epi32(bits));
}
INLINE Floats clamp(Floats a, Floats low, Floats high) {
    return _mm512_max_ps(_mm512_min_ps(a, high), low);
}
INLINE Ints if_less(Ints a, Ints b, Ints then, Ints otherwise) {
    return (Ints)_mm512_mask_mov_epi32((__m512i)otherwise, _mm512_cmplt_epi32_mask((__m512i)a, (__m512i)b),
                                       (__m512i)then);
}
INLINE Ints shifted(Ints earlier, Ints a) {
    return (Ints)_mm512_alignr_epi32((__m512i)a, (__m512i)earlier, 15);
}
INLINE void pack(Ints a, uint32_t bits, int32_t *packed) {
    INTS(packed) = (Ints)_mm512_mask_compress_epi32((__m512i)a, (__mmask16)bits, (__m512i)a);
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
INLINE uint32_t below(Floats a, Floats b) {
    return negative(a < b);
}
INLINE uint32_t sharing_bits(Ints a, int32_t bits) {
    return negative((a & bits) == 0) ^ 0xff;
}
INLINE Floats clamp(Floats a, Floats low, Floats high) {
    return _mm256_max_ps(_mm256_min_ps(a, high), low);
}
INLINE Ints if_less(Ints a, Ints b, Ints then, Ints otherwise) {
    return (Ints)_mm256_blendv_epi8((__m256i)otherwise, (__m256i)then, (__m256i)(a < b));
}
INLINE Ints shifted(Ints earlier, Ints a) {
    return (Ints)_mm256_alignr_epi8((__m256i)a, _mm256_permute2x128_si256((__m256i)earlier, (__m256i)a, 0x21),
                                    12);
}
INLINE void pack(Ints a, uint32_t bits, int32_t *packed) {
    static const int32_t marked[16][4] = {{0},    {0},       {1},       {0, 1},      {2},    {0, 2},
                                          {1, 2}, {0, 1, 2}, {3},       {0, 3},      {1, 3}, {0, 1, 3},
                                          {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3}};
    const __m256 halves =
        _mm256_permutevar_ps((__m256)a, _mm256_loadu2_m128i((const __m128i *)marked[bits >> 4],
                                                            (const __m128i *)marked[bits & 15]));
    _mm_storeu_ps((float *)packed, _mm256_castps256_ps128(halves));
    _mm_storeu_ps((float *)packed + __builtin_popcount(bits & 15), _mm256_extractf128_ps(halves, 1));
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
INLINE uint32_t below(Floats a, Floats b) {
    return negative(a < b);
}
INLINE uint32_t sharing_bits(Ints a, int32_t bits) {
    return negative((a & bits) != 0);
}
INLINE Floats clamp(Floats a, Floats low, Floats high) {
#if LANES == 4 && defined(__SSE2__)
    return _mm_max_ps(_mm_min_ps(a, high), low);
#else
    for (int i = 0; i < LANES; i++)
        a[i] = a[i] < low[i] ? low[i] : a[i] < high[i] ? a[i] : high[i];
    return a;
#endif
}
INLINE Ints if_less(Ints a, Ints b, Ints then, Ints otherwise) {
    return otherwise ^ ((then ^ otherwise) & (a < b));
}
INLINE Ints shifted(Ints earlier, Ints a) {
#if LANES == 4 && defined(__SSE2__)
    return (Ints)_mm_srli_si128((__m128i)earlier, 12) | (Ints)_mm_slli_si128((__m128i)a, 4);
#else
    Ints moved = {earlier[LANES - 1]};
    for (int i = 1; i < LANES; i++)
        moved[i] = a[i - 1];
    return moved;
#endif
}
INLINE void pack(Ints a, uint32_t bits, int32_t *packed) {
    for (int i = 0; i < LANES; packed += bits >> i++ & 1)
        *packed = a[i];
}

#endif

/* Packs, and returns the end of what was written. */
INLINE int32_t *append(Ints a, uint32_t bits, int32_t *end) {
    pack(a, bits, end);
    /* Without an instruction for it, the count comes from a table of 16 nibbles. */
    return end +
           (LANES > 4 ? (uint64_t)__builtin_popcount(bits) : UINT64_C(0x4332322132212110) >> 4 * bits & 7);
}

/* The number of each lane's lowest bit that is set: the exponent of that bit as a float. */
INLINE Ints lowest_bit(Bits a) {
    return ((Ints) __builtin_convertvector((Ints)(a & -a), Floats) >> 23 & 0xff) - 127;
}

INLINE Floats add_square(Floats sum, Floats a) {
    return add_product(sum, a, a);
}

/* The larger of a, b and 0. Floats that are not negative order as their bits do. */
INLINE Floats excess(Floats a, Floats b) {
    return (Floats)greater(greater((Ints)a, (Ints)b), (Ints){0});
}

#endif
