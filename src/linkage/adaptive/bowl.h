/* The first test of a candidate: do the energies around it lie on a bowl? No MPI. */
#ifndef SL_LINKAGE_ADAPTIVE_BOWL_H
#define SL_LINKAGE_ADAPTIVE_BOWL_H

#include "linkage/adaptive/patch.h"

/* The margin that passes where most candidates are modes. */
#define SL_LOWEST_BAR 0.7

typedef struct {
    double margin;        /* the evidence over what is asked of it: 1 or more passes */
    double energy, error; /* of the bottom; NaN if no fit improves on the sample */
    double reach;         /* the radius of the patch */
} SlBowl;

/* How many of the `most` points nearest to a place, itself included, come before the first lower one. */
int64_t sl_isolation(SlPatch *patch, int64_t place, int64_t most);

/* The share of the first `count` points found that lie below `ceiling`. */
double sl_share_below(const SlPatch *patch, int64_t count, double ceiling);

/* `elder` is the place of a lower candidate that must not lie in the bowl, or -1, and `ceiling` the energy at
 * which the links first lead to one. `bottom` gets an image. */
SlBowl sl_find_bowl(SlPatch *patch, SlFit *fit, int64_t place, int64_t elder, double ceiling, double *bottom);

#endif
