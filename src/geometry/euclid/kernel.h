/* The vector code, compiled once for each instruction set from kernel_body.h. */
#ifndef SL_GEOMETRY_EUCLID_KERNEL_H
#define SL_GEOMETRY_EUCLID_KERNEL_H

#include "geometry/euclid/layout.h"

/* A group is an aligned run of positions whose points seek their neighbours together. */
enum { GROUP = 64, MAX_GROUP_K = 64 };

typedef struct SlKdGroup SlKdGroup;

/* A leaf, with half the squared length of each point and half its limit. */
typedef struct {
    const float *leaf, *half_norm, *half_limit;
} SlKdPairSide;

/* A key ranks a box by its distance from a point. It is the bits of that, with the last replaced by the key's
 * index + 1, so that none tie. */
enum { KEY_INDEX = 511, UNUSED_KEY = 0x7f800000 };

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

    /* FAN keys for each of `count` nodes, whose fans follow each other from `fans` on. */
    void (*key_fans)(const float *fans, const int64_t *nodes, int count, const float *point, int dimension,
                     int32_t *keys);
    /* Lists the indices of the keys below `bound`, which is first lowered, if need be, just far enough to
     * leave `most`. Returns their count. */
    int (*least_keys)(const int32_t *keys, int fans, int most, int32_t *bound, uint8_t *chosen);
    /* `next` is the leaf to fetch meanwhile. */
    void (*measure_scans)(const float *leaf, int dimension, const SlKdScan *scans, int count,
                          const float *next);
    /* These two take rows of LEAF distances. The first gives a bound on their k-th least, and the second
     * lists the indices of those within `limit`. */
    float (*kth_at_most)(const float *squared, int rows, int k);
    int (*list_within)(const float *squared, int rows, float limit, uint16_t *found);

    /* Working memory for one group at a time; release with free(). */
    SlKdGroup *(*new_group)(const SlKdLayout *tree, int k);
    /* Begins to seek the k nearest others of position `first + q`, for a run of bits q, each in its own leaf.
     */
    void (*start_group)(SlKdGroup *group, int64_t first, uint64_t wanted);
    /* Searches all the rest of the tree. Returns how many times a query scanned a leaf. */
    int64_t (*walk)(SlKdGroup *group);
    /* Instead of all that, searches the whole tree from `count` points anywhere, up to GROUP of them. Query q
     * has the row `rows[q]` of `x`, of `limit` and of the answer. */
    void (*walk_from)(SlKdGroup *group, const double *x, const double *limit, const int64_t *rows, int count);
    /* Writes a row for each wanted query. Returns the bits of those that floats could not settle. */
    uint64_t (*finish_group)(SlKdGroup *group, int64_t *position, double *squared);
} SlKdKernel;

/* Groups keep positions in 32 bits. Larger trees, like longer lists, are searched point by point. */
static inline bool sl_kd_groups_serve(const SlKdLayout *tree, int k) {
    return k > 0 && k <= MAX_GROUP_K && tree->count <= INT32_MAX - LEAF;
}

/* The bits of the positions from `first` up to `end` in the group that holds `first`. */
static inline uint64_t sl_kd_group_bits(int64_t first, int64_t end) {
    const int64_t skipped = first % GROUP, count = end - first + skipped;
    return (count < GROUP ? (UINT64_C(1) << count) - 1 : UINT64_MAX) >> skipped << skipped;
}

extern const SlKdKernel sl_kd_portable, sl_kd_avx2, sl_kd_avx512;

/* The widest that this CPU runs, or a narrower one named by the environment variable SUBLEVEL_KERNEL. */
const SlKdKernel *sl_kd_kernel(void);

#endif
