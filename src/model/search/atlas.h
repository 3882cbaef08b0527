/* The minima found so far, and the lowest passes between them. No MPI. */
#ifndef SL_MODEL_SEARCH_ATLAS_H
#define SL_MODEL_SEARCH_ATLAS_H

#include "model/search/descent.h"

typedef struct {
    SlFloor floor;
    bool confirmed; /* it is strict, or the samples showed a mode there; any other only carries paths */
    bool probed;
} SlMinimum;

typedef struct {
    int64_t ends[2];
    bool at_saddle;
    bool challenged; /* lower ways have been looked for */
    SlPoints path;   /* its top, then its vertices from one end to the other */
} SlPathPass;

/* Starts as sl_atlas_empty. */
typedef struct {
    SlPoints minima, saddles;
    SlMinimum *about; /* each minimum */
    int64_t about_capacity;
    SlPathPass *passes; /* after sl_atlas_span, a minimum spanning forest, by rising energy */
    int64_t pass_count, pass_capacity;
    bool failed; /* memory ran out */
} SlAtlas;

static inline SlAtlas sl_atlas_empty(int dimension) {
    return (SlAtlas){.minima.width = dimension + 1, .saddles.width = dimension + 1};
}

static inline double sl_pass_energy(const SlPathPass *pass) {
    return pass->path.values[0];
}

/* The position of the same stationary point in a list, or -1. */
int64_t sl_points_find(SlSurface surface, const SlPoints *points, const double *point);

/* Returns the minimum's position, which is an old one if it is known; or -1 if memory ran out. */
int64_t sl_atlas_add_minimum(SlSurface surface, SlAtlas *atlas, const double *point, SlFloor floor);
/* Copies the pass's path. */
void sl_atlas_add_pass(SlSurface surface, SlAtlas *atlas, SlPathPass pass);
/* Drops each pass whose ends are joined by lower ones. */
void sl_atlas_span(SlSurface surface, SlAtlas *atlas);
void sl_atlas_free(SlAtlas *atlas);

/* A union-find array (base/numerics.h) with each minimum on its own, or NULL if memory ran out. */
int64_t *sl_atlas_singletons(const SlAtlas *atlas);

#endif
