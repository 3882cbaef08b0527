/* Rows on their way from a file to a set of samples. */
#ifndef SL_IO_READ_ROWS_H
#define SL_IO_READ_ROWS_H

#include "base/context.h"
#include "io/read/column.h"

/* Rows that follow each other in the input. */
typedef struct {
    int64_t first, count;
} SlRowRun;

/* Starts as {0}. Once arranged, a rank holds rows `first` on; until then `runs` says where its rows belong.
 */
typedef struct {
    int dimension;
    int64_t first, count, total, capacity;
    double *x;
    double *role[SL_ROLES]; /* each is NULL on all ranks or on none */
    SlText states;          /* while loading: the cells of the selection's `states`, each ended by a NUL */
    SlRowRun *runs;
    int64_t run_count, run_capacity;
} SlRows;

/* The local functions return false if memory ran out. */

/* Local: makes room for `count` rows of the selected columns. */
bool sl_rows_reserve(SlRows *rows, const SlSelection *selection, int64_t count);
/* Local: gives the rows a role that they lack, with one value in all. */
bool sl_rows_fill(SlRows *rows, SlRole role, double value);
/* Local: what played one role now plays another. */
void sl_rows_recast(SlRows *rows, SlRole from, SlRole to);
void sl_rows_forget(SlRows *rows, SlRole role);
/* Local: says where the next `count` rows that have no place yet belong. */
bool sl_rows_add_run(SlRows *rows, int64_t first, int64_t count);
/* Local: pads x with zeros to a larger dimension. */
bool sl_rows_widen(SlRows *rows, int dimension);

/* Collective: puts the rows in order, with an equal share on each rank. */
SublevelStatus sl_rows_arrange(Sublevel *context, SlRows *rows);
/* Collective: moves arranged rows to the end of `all`, which starts as {0} and must be arranged afterwards.
 * Where only one side has a role, the other gets a neutral value. */
SublevelStatus sl_rows_append(Sublevel *context, SlRows *all, SlRows *more);

typedef bool (*SlRowTest)(const SlRows *rows, int64_t row, void *user);

/* Collective: drops the arranged rows that pass the test, which sees them in order. Gives how many went. */
int64_t sl_rows_drop(Sublevel *context, SlRows *rows, SlRowTest test, void *user);

/* Collective: counts the distinct values on all ranks, none of them NaN. Unless they are more than `most`,
 * stores them, rising, in a new array, and replaces each value by its place there. */
SublevelStatus sl_number_distinct(Sublevel *context, double *values, int64_t count, int64_t most,
                                  double **distinct, int64_t *distinct_count);

void sl_rows_free(SlRows *rows);

#endif
