/* The distributed sort: merges repeated rows into points, and numbers the points by rising energy. Only keys
 * travel; coordinates move once, later, straight to their ring's rank. */
#ifndef SL_SAMPLES_RINGS_NUMBERING_H
#define SL_SAMPLES_RINGS_NUMBERING_H

#include "samples/samples.h"

/* Starts as {0}. */
typedef struct {
    int64_t total; /* points */

    /* For each of this rank's rows. */
    int64_t *point;
    bool *is_repeat; /* of an earlier row */

    /* A run of the points, with all those of any one energy. */
    int64_t first, count;
    int64_t *order;       /* where each stands in... */
    const double *energy; /* ...the samples' energies, or those that... */
    double *arrived;      /* ...came from all ranks */
} SlNumbering;

/* Of point `first + at`. */
static inline double sl_numbered_energy(const SlNumbering *numbering, int64_t at) {
    return numbering->energy[numbering->order[at]];
}

/* Collective. */
SublevelStatus sl_number_points(Sublevel *context, const SublevelSamples *samples, SlNumbering *numbering);
void sl_numbering_free(SlNumbering *numbering);

#endif
