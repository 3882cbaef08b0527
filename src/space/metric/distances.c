/* The built-in discrete metrics. */
#include <string.h>

#include "base/memory.h"
#include "base/vectorised.h"
#include "space/metric/index.h"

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
            block[c].lane[i] = (int32_t)x[i * space->dimension + c];
}

SL_VECTORISED static void measure_sites(const SlSpace *space, const double *x, const SlBlockRow *block,
                                        double limit, int32_t *distances) {
    (void)limit;
    int32_t differing[SL_BLOCK] = {0};
    for (int c = 0; c < space->dimension; c++)
#pragma GCC unroll 1
        for (int i = 0; i < SL_BLOCK; i++)
            differing[i] += block[c].lane[i] != (int32_t)x[c];
    memcpy(distances, differing, sizeof differing);
}

static int64_t segment_end(const SlSpace *space, const double *cuts, int segment, int64_t past_last) {
    const int64_t cut = segment < space->dimension ? (int64_t)cuts[segment] : 0;
    return cut > 0 ? cut : past_last;
}

/* The cuts of both break the sequence into pieces, each the overlap of two segments. Overlaps never cross, so
 * the best matching that ends with a piece adds it to the best from before either of its segments began. */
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

/* Row j holds where each point's segment j starts; segments past its last are empty. */
static void pack_segments(const SlSpace *space, const double *x, int count, SlBlockRow *block) {
    for (int j = 0; j < space->dimension + SL_EXTRA_BLOCK_ROWS; j++) {
        SlBlockRow *row = &block[j];
        *row = (SlBlockRow){.least = INT32_MAX};
        for (int i = 0; i < SL_BLOCK; i++) {
            const double *cuts = x + sl_min(i, count - 1) * space->dimension;
            row->lane[i] = j == 0 ? 1 : (int32_t)segment_end(space, cuts, j - 1, (int64_t)space->length + 1);
            row->least = (int32_t)sl_min(row->least, row->lane[i]);
            row->greatest = (int32_t)sl_max(row->greatest, row->lane[i]);
        }
    }
}

static inline int32_t larger(int32_t a, int32_t b) {
    return a > b ? a : b;
}

/* memcpy would store narrower pieces than are loaded next, which stalls the processor. */
static inline void copy_lanes(int32_t *to, const int32_t *from) {
    typedef int32_t Half
        __attribute__((vector_size(SL_BLOCK / 2 * sizeof(int32_t)), aligned(sizeof(int32_t)), may_alias));
    ((Half *)to)[0] = ((const Half *)from)[0];
    ((Half *)to)[1] = ((const Half *)from)[1];
}

/* The lanes cannot each follow their own pieces, so this aligns the two lists of segments as one would two
 * strings, over the band of pairs that overlap in any lane. matched[j] is the best matching of the segments
 * of x so far with the first j of the block. */
SL_VECTORISED static void measure_segments(const SlSpace *space, const double *x, const SlBlockRow *block,
                                           double limit, int32_t *distances) {
    const int32_t length = (int32_t)space->length;
    int32_t matched[MOST_BLOCK_CUTS + SL_EXTRA_BLOCK_ROWS][SL_BLOCK], diagonal[SL_BLOCK];
    copy_lanes(matched[0], (const int32_t[SL_BLOCK]){0});
    int32_t first = 0, last = 0, start = 1, least_lost = 0;
    for (int segment = 0; start <= length && least_lost <= limit; segment++) {
        const int32_t end = (int32_t)segment_end(space, x, segment, length + 1);
        while (block[first + 1].greatest <= start)
            first++;
        for (; block[last].least < end; last++)
            copy_lanes(matched[last + 1], matched[last]);
        copy_lanes(diagonal, matched[first]);
        for (int j = first; j < last; j++) {
#pragma GCC unroll 1
            for (int i = 0; i < SL_BLOCK; i++) {
                const int32_t own_end = block[j + 1].lane[i], above = matched[j + 1][i];
                const int32_t overlap = (own_end < end ? own_end : end) - larger(block[j].lane[i], start);
                matched[j + 1][i] = larger(larger(above, diagonal[i] + overlap), matched[j][i]);
                diagonal[i] = above;
            }
        }
        int32_t most_matched = 0;
#pragma GCC unroll 1
        for (int i = 0; i < SL_BLOCK; i++)
            most_matched = larger(most_matched, matched[last][i]);
        start = end;
        least_lost = start - 1 - most_matched;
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
                     .blocks = dimension <= MOST_BLOCK_CUTS ? &blocks : NULL,
                     .length = (double)length};
}
