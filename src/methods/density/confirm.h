/* The test of a peak of the density against the saddle that parts it from another. No MPI.
 *
 * Held-out rows are counted in two balls of one radius, at the peak and at the saddle. A projection can show
 * a dip where the landscape has none, as across a ring, so the energies must bear the dip out. */
#ifndef SL_METHODS_DENSITY_CONFIRM_H
#define SL_METHODS_DENSITY_CONFIRM_H

#include "methods/density/split_sample.h"
#include "tree/findings.h"

typedef struct {
    const SlSplitSample *sample;
    const double *images; /* of its rows */
    int width;
    bool has_energies; /* the rows' energies are those of the landscape */
    double critical;   /* the evidence that passes, given the number of tests */
    double *scratch;   /* 4 numbers for each row */
} SlDipTest;

typedef struct {
    double margin;      /* the evidence over the critical one; 0 if the energies speak against a mode */
    SlShortfall reason; /* if the margin is below 1 */
    bool suggestive;    /* the counts alone showed a dip */
    double dip;         /* a lower bound, with 95% confidence, on the log of the ratio of the densities */
    double radius;      /* of the smallest ball */
} SlDipVerdict;

/* `member` marks the rows that drain to the peak. */
SlDipVerdict sl_test_dip(const SlDipTest *test, const bool *member, const double *peak, const double *saddle);

/* How many balls each test tries. */
int sl_dip_radius_count(void);

#endif
