/* The minima found so far, and the lowest passes between them. No MPI. */
#ifndef SL_MODEL_SEARCH_ATLAS_H
#define SL_MODEL_SEARCH_ATLAS_H

#include "model/search/descent.h"

typedef struct {
    SlArrival kind; /* as its quench found it, but for `known` */
    /* The first minimum that a symmetry maps onto this one, which is itself unless the model is symmetric. */
    int64_t original;
    int64_t copies; /* of an original: those seen, with itself. Those of a level valley are not kept. */
    bool confirmed; /* it is recognisable, or the samples showed a mode there; any other only carries paths */
    bool probed;    /* a probe round it has been asked for... */
    bool searched;  /* ...and was finished, or was not needed */
} SlMinimum;

typedef struct {
    int64_t ends[2];
    bool at_saddle;
    bool challenged; /* searches for lower ways have been asked for... */
    bool upheld;     /* ...and were finished */
    SlPoints path;   /* its top, then its vertices from one end to the other; none along a level valley */
} SlPathPass;

/* Starts as sl_atlas_empty. */
typedef struct {
    SlPoints minima, saddles;
    SlMinimum *about;     /* each minimum */
    int *flat_directions; /* of each minimum, as sl_quench_among takes them */
    int64_t about_capacity, flat_capacity;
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

/* Whether a symmetry maps one minimum onto the other, by the model's own test or, failing that, by their
 * energies and curvatures. */
bool sl_are_copies(SlSurface surface, const double *a, SlArrival of_a, const double *b, SlArrival of_b);

/* The position of this minimum, or -1. In a symmetric model, any copy of a level valley stands for it. */
int64_t sl_atlas_find(SlSurface surface, const SlAtlas *atlas, const double *point, SlArrival kind);
/* Whether this saddle is known, or in a symmetric model a copy of it. */
bool sl_atlas_has_saddle(SlSurface surface, const SlAtlas *atlas, const double *saddle);

/* Both return the minimum's position, or -1 if memory ran out. The first takes it to be new, and leaves the
 * older minima as they are. */
int64_t sl_atlas_append(SlAtlas *atlas, const double *point, SlArrival kind);
int64_t sl_atlas_add_minimum(SlSurface surface, SlAtlas *atlas, const double *point, SlArrival kind);
/* Copies the pass's path. */
void sl_atlas_add_pass(SlSurface surface, SlAtlas *atlas, SlPathPass pass);
/* Drops each pass whose ends are joined by lower ones. */
void sl_atlas_span(SlSurface surface, SlAtlas *atlas);
void sl_atlas_free(SlAtlas *atlas);

/* A union-find array (base/numerics.h) with each original and its copies in a set, or NULL if memory ran out.
 */
int64_t *sl_atlas_sets(const SlAtlas *atlas);

#endif
