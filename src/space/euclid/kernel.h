/* The vector code, compiled once for each instruction set from kernel_body.h. */
#ifndef SL_SPACE_EUCLID_KERNEL_H
#define SL_SPACE_EUCLID_KERNEL_H

#include "space/euclid/layout.h"

/* A group is an aligned run of places whose points seek their neighbours together. */
enum { GROUP = 64, MAX_GROUP_K = 64 };

typedef struct SlKdGroup SlKdGroup;

typedef struct {
    const char *name;
    /* Squared float distances from a point to the FAN boxes of a fan. */
    void (*gaps)(const float *fan, const float *point, int dimension, float *squared);
    /* A bit for each point of a leaf whose squared float distance is at most `limit`. */
    uint32_t (*within)(const float *leaf, const float *point, int dimension, float limit);
    /* Working memory for `neighbours`; release with free(). */
    SlKdGroup *(*new_group)(const SlKdLayout *tree, int k);
    /* Finds the k nearest others of place `first + q`, for each bit q of `wanted`, and writes them to row
     * `q - skipped`. Returns the bits of those that floats could not settle. */
    uint64_t (*neighbours)(SlKdGroup *group, int64_t first, uint64_t wanted, int skipped, int64_t *place,
                           double *squared);
} SlKdKernel;

extern const SlKdKernel sl_kd_portable, sl_kd_avx2, sl_kd_avx512;

/* The widest that this CPU runs, or a narrower one named by the environment variable SUBLEVEL_KERNEL. */
const SlKdKernel *sl_kd_kernel(void);

#endif
