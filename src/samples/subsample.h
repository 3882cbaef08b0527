/* A random subsample of each group of rows, small enough for every rank to hold, and the same on any number
 * of ranks. */
#ifndef SL_SAMPLES_SUBSAMPLE_H
#define SL_SAMPLES_SUBSAMPLE_H

#include <math.h>

#include "samples/samples.h"

typedef struct {
    int64_t row;
    int32_t group, level;
    double time; /* from 0 to below 1: its position among the picked rows of its group and level */
    double energy;
    double log_volume; /* raised to stand for the rows that were passed over */
    int64_t chain;     /* 0 if chains are not known */
} SlSubsampleRow;

/* Starts as {0}. */
typedef struct {
    int64_t count;
    int64_t *start;       /* of each group, and then the end */
    SlSubsampleRow *rows; /* by group, and then as they stand in the samples */
    double *x;
} SlSubsample;

/* Collective: about `most` rows of each group. `group` has one entry for each of this rank's rows, -1 to
 * leave it out; NULL puts all in one. With `by_mass`, rows are picked in proportion to their weight at T = 1
 * rather than evenly. */
SublevelStatus sl_subsample_create(Sublevel *context, const SublevelSamples *samples, const int32_t *group,
                                   int32_t group_count, int64_t most, bool by_mass, SlSubsample *subsample);
/* The same, but only rank 0 gets the rows. */
SublevelStatus sl_subsample_on_root(Sublevel *context, const SublevelSamples *samples, const int32_t *group,
                                    int32_t group_count, int64_t most, bool by_mass, SlSubsample *subsample);
/* The same, but each group's rows go only to its owner. */
SublevelStatus sl_subsample_on_owners(Sublevel *context, const SublevelSamples *samples, const int32_t *group,
                                      int32_t group_count, int64_t most, bool by_mass,
                                      SlSubsample *subsample);
void sl_subsample_free(SlSubsample *subsample);

/* Groups are dealt from the last rank down, since rank 0 has other work. */
static inline int sl_group_owner(const Sublevel *context, int64_t group) {
    return context->size - 1 - (int)(group % context->size);
}

/* The chance with which to pick a row that holds `share` of the weight: `most` rows evenly, for those of hot
 * levels in the gaps, and as many by their weight, for the modes. */
static inline double sl_chance_evenly_or_by_weight(const SublevelSamples *samples, double share,
                                                   double most) {
    return fmin(1, most * fmax(share, 1 / (double)samples->total));
}

/* Collective: the log of the sum of all the rows' weights at T = 1. */
double sl_log_total_weight(Sublevel *context, const SublevelSamples *samples);

/* Collective: how many rows of equal weight all the rows are worth at T = 1 (Kish's formula). */
double sl_effective_rows(Sublevel *context, const SublevelSamples *samples);

#endif
