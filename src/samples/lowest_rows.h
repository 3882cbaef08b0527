/* The row of lowest energy in each group of rows. */
#ifndef SL_SAMPLES_LOWEST_ROWS_H
#define SL_SAMPLES_LOWEST_ROWS_H

#include "samples/samples.h"

/* The same on every rank. Starts as {0}. */
typedef struct {
    int64_t *row;   /* the first, if several tie; INT64_MAX for an empty group */
    double *energy; /* INFINITY for an empty group */
    double *x;
} SlLowestRows;

/* Collective. `group` has an entry for each of this rank's rows. */
SublevelStatus sl_lowest_rows_create(Sublevel *context, const SublevelSamples *samples, const int32_t *group,
                                     int32_t group_count, SlLowestRows *lowest);
void sl_lowest_rows_free(SlLowestRows *lowest);

/* Collective: looks up the labels of any rows, the same on every rank. A row that does not exist gets -1. */
void sl_labels_of_rows(Sublevel *context, const SublevelSamples *samples, const int32_t *label,
                       const int64_t *rows, int64_t count, int32_t *found);

#endif
