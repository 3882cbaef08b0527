/* The built-in discrete metrics. */
#include <string.h>

#include "base/memory.h"
#include "base/vectorised.h"
#include "geometry/metric/index.h"

enum { MOST_BLOCK_CUTS = 254 };

static double hamming_distance(const SlSpace *space, const double *a, const double *b) {
    int64_t differing = 0;
    for (int c = 0; c < space->dimension; c++)
        differing += a[c] != b[c];
    return (double)differing;
}

static void pack_sites(const SlSpace *space, const double *x, int count, SlBlockRow *block) {
    for (int64_t i = 0; i < count; i++)
        for (int c = 0; c < space->dimension; c++)
            block[c].symbol[i] = (int32_t)x[i * space->dimension + c];
}

SL_VECTORISED static void measure_sites(const SlSpace *space, const double *x, const SlBlockRow *block,
                                        double limit, int32_t *distances) {
    (void)limit;
    int32_t differing[SL_BLOCK] = {0};
    for (int c = 0; c < space->dimension; c++)
#pragma GCC unroll 1
        for (int i = 0; i < SL_BLOCK; i++)
            differing[i] += block[c].symbol[i] != (int32_t)x[c];
    memcpy(distances, differing, sizeof differing);
}

static int64_t segment_end(const SlSpace *space, const double *cuts, int segment, int64_t past_last) {
    const int64_t cut = segment < space->dimension ? (int64_t)cuts[segment] : 0;
    return cut > 0 ? cut : past_last;
}

/* The distance is the length less the heaviest matching of segments, by overlap. The change points of both
 * cut the sequence into pieces, each the overlap of two segments. Overlaps never cross, so the best matching
 * that ends with a piece adds it to the best from before either of its segments began. */
static double segmentation_distance(const SlSpace *space, const double *a, const double *b) {
    const int64_t past_last = (int64_t)space->length + 1;
    int64_t matched = 0, before_a = 0, before_b = 0;
    int i = 0, j = 0;
    for (int64_t start = 1, end; start < past_last; start = end) {
        const int64_t end_a = segment_end(space, a, i, past_last),
                      end_b = segment_end(space, b, j, past_last);
        end = sl_min(end_a, end_b);
        matched = sl_max(matched, sl_min(before_a, before_b) + end - start);
        before_a = end_a == end ? matched : before_a;
        before_b = end_b == end ? matched : before_b;
        i += end_a == end;
        j += end_b == end;
    }
    return space->length - (double)matched;
}

static inline uint16_t larger(uint16_t a, uint16_t b) {
    return a > b ? a : b;
}

static inline uint16_t smaller(uint16_t a, uint16_t b) {
    return a < b ? a : b;
}

/* Row j holds where each point's segment j starts; segments past its last are empty. */
static void pack_segments(const SlSpace *space, const double *x, int count, SlBlockRow *block) {
    for (int j = 0; j < space->dimension + SL_EXTRA_BLOCK_ROWS; j++) {
        SlBlockRow *row = &block[j];
        *row = (SlBlockRow){.least = UINT16_MAX};
        for (int i = 0; i < SL_BLOCK; i++) {
            const double *cuts = x + sl_min(i, count - 1) * space->dimension;
            row->start[i] =
                j == 0 ? 1 : (uint16_t)segment_end(space, cuts, j - 1, (int64_t)space->length + 1);
            row->least = smaller(row->least, row->start[i]);
            row->greatest = larger(row->greatest, row->start[i]);
        }
    }
}

/* memcpy would store narrower pieces than are loaded next, which stalls the processor. */
static inline void copy_lanes(uint16_t *to, const uint16_t *from) {
    typedef uint16_t Lanes
        __attribute__((vector_size(SL_BLOCK * sizeof(uint16_t)), aligned(sizeof(uint16_t)), may_alias));
    *(Lanes *)to = *(const Lanes *)from;
}

/* The lanes cannot each follow their own pieces, so this aligns the two lists of segments as one would two
 * strings, over the band of pairs that overlap in any lane. matched[j] is the best matching of the segments
 * of x so far with the first j of the block. */
SL_VECTORISED static void measure_segments(const SlSpace *space, const double *x, const SlBlockRow *block,
                                           double limit, int32_t *distances) {
    const int64_t past_last = (int64_t)space->length + 1;
    uint16_t matched[MOST_BLOCK_CUTS + SL_EXTRA_BLOCK_ROWS][SL_BLOCK], diagonal[SL_BLOCK], start = 1,
                                                                                           most_matched = 0;
    copy_lanes(matched[0], (const uint16_t[SL_BLOCK]){0});
    int first = 0, last = 0;
    for (int segment = 0; start < past_last && start - 1 - most_matched <= limit; segment++) {
        const uint16_t end = (uint16_t)segment_end(space, x, segment, past_last);
        while (block[first + 1].greatest <= start)
            first++;
        for (; block[last].least < end; last++)
            copy_lanes(matched[last + 1], matched[last]);
        copy_lanes(diagonal, matched[first]);
        for (int j = first; j < last; j++) {
#pragma GCC unroll 1
            for (int i = 0; i < SL_BLOCK; i++) {
                const uint16_t from = larger(block[j].start[i], start), above = matched[j + 1][i];
                const uint16_t to = larger(smaller(block[j + 1].start[i], end), from);
                matched[j + 1][i] = larger(larger(above, (uint16_t)(diagonal[i] + to - from)), matched[j][i]);
                diagonal[i] = above;
            }
        }
#pragma GCC unroll 1
        for (int i = 0; i < SL_BLOCK; i++)
            most_matched = larger(most_matched, matched[last][i]);
        start = end;
    }
    for (int i = 0; i < SL_BLOCK; i++)
        distances[i] = start - 1 - matched[last][i];
}

SlSpace sl_hamming_space(int dimension) {
    static const SlBlockMetric blocks = {pack_sites, measure_sites};
    return (SlSpace){.searches = &sl_metric_searches,
                     .dimension = dimension,
                     .discrete = true,
                     .distance = hamming_distance,
                     .blocks = &blocks};
}

SlSpace sl_segmentation_space(int dimension, int64_t length) {
    static const SlBlockMetric blocks = {pack_segments, measure_segments};
    return (SlSpace){.searches = &sl_metric_searches,
                     .dimension = dimension,
                     .discrete = true,
                     .distance = segmentation_distance,
                     .blocks = dimension <= MOST_BLOCK_CUTS && length < UINT16_MAX ? &blocks : NULL,
                     .length = (double)length};
}
