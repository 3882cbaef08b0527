/* The first test of a candidate: do the energies around it lie on a bowl? */
#ifndef SL_METHODS_ADAPTIVE_TESTS_BOWL_H
#define SL_METHODS_ADAPTIVE_TESTS_BOWL_H

#include "methods/adaptive/fits/patch.h"

typedef struct {
    double margin;        /* the test statistic over its critical value: 1 or more passes */
    double energy, error; /* of the bottom; NaN if no fit improves on the sample */
    double half_width;    /* of its 90% interval */
    double radius;        /* of the patch */
} SlBowl;

/* Isolation is how many of the points nearest to a candidate, itself included, come before the first lower
 * one. Most candidates have little, so it is first counted up to this many, for all at once. */
enum { SL_SCREENED = 48 };

/* What the tests know of a candidate. */
typedef struct {
    const SlSite *site;
    const SlSite *elder; /* a lower point that must not lie in its bowl, or NULL */
    double ceiling;      /* the energy at which the links first lead to one */
    int64_t screened;    /* its isolation, up to SL_SCREENED */
} SlSubject;

/* Counts up to `most`. */
int64_t sl_isolation(SlPatch *patch, const SlSubject *subject, int64_t most);

/* The share of the first `count` points found that lie below `ceiling`. */
double sl_share_below(const SlPatch *patch, int64_t count, double ceiling);

/* `bottom` gets an image. */
SlBowl sl_find_bowl(SlPatch *patch, SlFit *fit, const SlSubject *subject, double *bottom);

/* Replaces a bowl's bottom by that of a kriged surface, where that is more precise. */
void sl_krige_bottom(SlPatch *patch, const SlSite *site, SlBowl *bowl, double *bottom);

#endif
