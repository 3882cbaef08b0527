/* Ways from one leaf to another. */
#ifndef SL_GEOMETRY_DISCRETE_PASSES_H
#define SL_GEOMETRY_DISCRETE_PASSES_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int32_t sides[2]; /* leaves */
    double energy;    /* of the highest state on the way */
    bool exact;       /* no way between the two is lower */
} SlPass;

/* Starts as {.dimension = d}, and remembers a failed allocation in `failed`. */
typedef struct {
    int dimension;
    int64_t count, capacity, top_capacity;
    SlPass *items;
    int32_t *tops; /* each one's highest state */
    bool failed;
} SlPasses;

void sl_passes_add(SlPasses *passes, SlPass pass, const int32_t *top);
void sl_passes_free(SlPasses *passes);

#endif
