/* Groups of rows that stood apart, but did not pass as modes. */
#ifndef SL_METHODS_DENSITY_UNCONFIRMED_H
#define SL_METHODS_DENSITY_UNCONFIRMED_H

#include "methods/density/split_sample.h"
#include "tree/findings.h"

typedef struct {
    SlShortfall reason;
    double mass;
    int64_t lowest[2]; /* the lowest-energy row of the group, and of the one that it was merged with */
} SlUnconfirmed;

/* The heaviest. Starts as {0}. */
typedef struct {
    int count;
    SlUnconfirmed items[SL_MOST_UNCONFIRMED];
} SlUnconfirmedList;

/* Local: adds the lighter of two groups of the sample's rows, unless it is too light to matter. */
void sl_add_unconfirmed(SlUnconfirmedList *list, const SlSplitSample *sample, bool *const member[2],
                        SlShortfall reason);

/* Collective: lists them in the tree and warns, but for those that another test has made modes. Every rank
 * has the list. False if memory ran out on this one. */
bool sl_report_unconfirmed(Sublevel *context, const SlUnconfirmedList *list, const int32_t *mode_of_row,
                           SublevelTree *tree);

#endif
