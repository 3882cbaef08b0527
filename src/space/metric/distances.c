/* The built-in discrete metrics. */
#include "base/memory.h"
#include "space/metric/index.h"

static double hamming_distance(const SlSpace *space, const double *a, const double *b) {
    int64_t differing = 0;
    for (int c = 0; c < space->dimension; c++)
        differing += a[c] != b[c];
    return (double)differing;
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

SlSpace sl_hamming_space(int dimension) {
    return (SlSpace){.searches = &sl_metric_searches,
                     .dimension = dimension,
                     .discrete = true,
                     .distance = hamming_distance};
}

SlSpace sl_segmentation_space(int dimension, int64_t length) {
    return (SlSpace){.searches = &sl_metric_searches,
                     .dimension = dimension,
                     .discrete = true,
                     .distance = segmentation_distance,
                     .length = (double)length};
}
