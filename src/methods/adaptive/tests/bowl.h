/* The first test of a candidate: do the energies around it lie on a bowl? No MPI. */
#ifndef SL_METHODS_ADAPTIVE_TESTS_BOWL_H
#define SL_METHODS_ADAPTIVE_TESTS_BOWL_H

#include "methods/adaptive/fits/patch.h"

typedef struct {
    double margin;        /* the test statistic over its critical value: 1 or more passes */
    double energy, error; /* of the bottom; NaN if no fit improves on the sample */
    double half_width;    /* of its 90% interval */
    double radius;        /* of the patch */
} SlBowl;

/* How many of the `most` points nearest to a position, itself included, come before the first lower one. */
int64_t sl_isolation(SlPatch *patch, SlPosition position, int64_t most);

/* The share of the first `count` points found that lie below `ceiling`. */
double sl_share_below(const SlPatch *patch, int64_t count, double ceiling);

/* `elder` is the position of a lower candidate that must not lie in the bowl, or -1, and `ceiling` the energy
 * at which the links first lead to one. `bottom` gets an image. */
SlBowl sl_find_bowl(SlPatch *patch, SlFit *fit, SlPosition position, SlPosition elder, double ceiling,
                    double *bottom);

/* Replaces a bowl's bottom by that of a kriged surface, where that is more precise. */
void sl_krige_bottom(SlPatch *patch, SlPosition position, SlBowl *bowl, double *bottom);

#endif
