/* A subsample at T = 1, in two parts: the search rows suggest modes, and the held-out rows test them. Chains
 * are held out in whole stretches of time. */
#ifndef SL_METHODS_DENSITY_SPLIT_SAMPLE_H
#define SL_METHODS_DENSITY_SPLIT_SAMPLE_H

#include "samples/samples.h"

typedef struct {
    int64_t row;
    int64_t series; /* its chain and level */
    double energy;
    double weight; /* 1, or more for a heavy or repeated row */
} SlSplitRow;

/* Distinct rows, on rank 0 only. Starts as {0}. */
typedef struct {
    int64_t count, search_count; /* the search rows come first */
    int dimension;
    bool timed; /* the rows may be in time order; a slow direction need not show in any coordinate */
    SlSplitRow *rows;
    double *x;
    int64_t *by_time;             /* the rows by series, and then as they stood */
    int64_t *joints, joint_count; /* the times at which a chain has just passed between the two parts */
} SlSplitSample;

/* Collective: about `most` rows. */
SublevelStatus sl_split_sample_create(Sublevel *context, const SublevelSamples *samples, int64_t most,
                                      SlSplitSample *sample);
void sl_split_sample_free(SlSplitSample *sample);

/* Whether the row at time t is the next of the chain before it. */
static inline bool sl_follows_in_time(const SlSplitSample *sample, int64_t t) {
    return t > 0 && sample->rows[sample->by_time[t]].series == sample->rows[sample->by_time[t - 1]].series;
}

/* Local: the independent draws that one unit of a group's held-out weight is worth, judged by how `value`
 * varies in time; 0 if those rows still remember the search rows. Both arrays have an entry for each row. */
double sl_held_out_worth(const SlSplitSample *sample, const bool *member, const double *value);

/* Local: whether chains seldom enter or leave the group. Quick chains that were put end to end count too. */
bool sl_is_seldom_crossed(const SlSplitSample *sample, const bool *member);

/* Why a group with ample rows failed, if they were worth this much. */
static inline bool sl_is_slow(const SlSplitSample *sample, double worth) {
    return sample->timed && worth < 0.5;
}

#endif
