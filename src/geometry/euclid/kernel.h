/* The vector code, compiled once for each instruction set from kernel_body.h. */
#ifndef SL_GEOMETRY_EUCLID_KERNEL_H
#define SL_GEOMETRY_EUCLID_KERNEL_H

#include "geometry/euclid/layout.h"

/* A group is up to GROUP points that seek their neighbours together. They are its "queries". */
enum { GROUP = LEAF * FAN, MAX_GROUP_K = 64 };

enum { KEY_SLACK = 16 };

typedef struct SlKdGroup SlKdGroup;

/* A leaf, with half the squared length of each point and half its limit. */
typedef struct {
    const float *leaf, *half_norm, *half_limit;
} SlKdPairSide;

/* A key ranks a box by its squared distance from a point: it is the bits of that. Where keys must not tie,
 * the bits of KEY_INDEX are replaced by an index. */
enum { KEY_INDEX = 255, UNUSED_KEY = 0x7f800000 };

/* The nodes of one level that are kept for each of some queries, in rising order. Query q has those from
 * first[q] up to first[q + 1]. The last two arrays have room for FAN * FAN more than are kept. */
typedef struct {
    int queries;
    int32_t *first, *node, *query;
} SlKdFront;

/* A point to measure against a leaf, and the place for the LEAF distances. */
typedef struct {
    const float *point;
    float *squared;
} SlKdScan;

/* Distances here are squared, and in floats. */
typedef struct {
    const char *name;

    /* The distances from a point to the boxes of a fan, the same on every CPU, and a bit for each within
     * `limit`. */
    uint32_t (*gaps)(const float *fan, const float *point, int dimension, float limit, float *squared);
    /* A bit for each point of a leaf that is within `limit`. */
    uint32_t (*within)(const float *leaf, const float *point, int dimension, float limit);
    /* For each point of a, a bit for each of b within the limit of either, by way of their dot product. */
    void (*pairs)(const SlKdPairSide *a, const SlKdPairSide *b, int dimension, uint32_t *hits);

    /* FAN keys for each node of a front. The fans of its level follow each other from `fans` on. */
    void (*key_fans)(const float *fans, const SlKdFront *front, const float *const *points, int dimension,
                     int32_t *keys);
    /* Keeps each query's children whose keys are below its bound, which is a multiple of KEY_INDEX + 1. If
     * there are over `most`, it keeps that many, or up to an eighth fewer, and may lower the bound to say
     * which. */
    void (*keep_nearest)(int32_t *keys, const SlKdFront *front, int most, int32_t *bounds,
                         SlKdFront *children);
    /* `next` is the leaf to fetch meanwhile. */
    void (*measure_scans)(const float *leaf, int dimension, const SlKdScan *scans, int count,
                          const float *next);
    /* These two take rows of LEAF distances. The first gives a bound on their k-th least. The second lists
     * the indices of those that are within the limit of their row's query. */
    float (*kth_at_most)(const float *squared, int rows, int k);
    int (*list_within)(const float *squared, int rows, const int32_t *query, const float *limits,
                       int32_t *found);

    /* The key of `*rank`, which becomes its rank among those that equal it. Here and below, `keys` and
     * `scratch` have room for `count` + KEY_SLACK. */
    int32_t (*select_key)(const int32_t *keys, int64_t count, int64_t *rank, int32_t *scratch);
    /* Moves the rows whose keys are less than `bound` to the front. Each side keeps its order. */
    void (*deal_rows)(const int32_t *keys, int32_t *rows, int64_t count, int32_t bound, int32_t *scratch);

    /* Working memory for one group at a time; release with free(). */
    SlKdGroup *(*new_group)(const SlKdLayout *tree, int k);
    /* Seeks the k nearest others of `count` positions in one twig. Returns how many times a query scanned a
     * leaf. */
    int64_t (*walk)(SlKdGroup *group, int64_t first, int count);
    /* Or else the k nearest to `count` points anywhere. Query q has the row `rows[q]` of `x`, of `limit` and
     * of the answer. */
    void (*walk_from)(SlKdGroup *group, const double *x, const double *limit, const int64_t *rows, int count);
    /* Writes a row for each query. Lists the rows that floats could not settle, and returns their count. */
    int (*finish_group)(SlKdGroup *group, int64_t *position, double *squared, int64_t *unsettled);
    /* Or else lists the positions found for each query in turn, each with its query. They are its k nearest,
     * but some may be just beyond its limit. Returns their count, or -1 if floats cannot tell some query's
     * k-th from the next. Both arrays have room for KEY_SLACK more. */
    int64_t (*shortlist)(const SlKdGroup *group, int32_t *position, int32_t *query);
} SlKdKernel;

/* Groups keep positions in 32 bits. Larger trees, like longer lists, are searched point by point. */
static inline bool sl_kd_groups_serve(const SlKdLayout *tree, int k) {
    return k > 0 && k <= MAX_GROUP_K && tree->count > 0 && tree->count <= INT32_MAX - LEAF &&
           tree->frame->scale > 0;
}

extern const SlKdKernel sl_kd_portable, sl_kd_avx2, sl_kd_avx512;

/* The widest that this CPU runs, or a narrower one named by the environment variable SUBLEVEL_KERNEL. */
const SlKdKernel *sl_kd_kernel(void);

#endif
