/* The directions that best tell the modes apart, as axes for the report. */
#ifndef SL_IO_WRITE_REPORT_SEPARATORS_H
#define SL_IO_WRITE_REPORT_SEPARATORS_H

#include "io/write/scan.h"

/* On rank 0. Starts as {0}. */
typedef struct {
    const SublevelTree *tree;
    int count;
    double *directions; /* in units of the spread within a mode; free() them */
    bool hides_fitted;  /* among many coordinates, the rows that chose the directions look farther apart than
                           they are */
} SlSeparators;

/* Collective. `rows` has the count of each leaf's. There are none with one mode, or with one or two
 * coordinates. */
SublevelStatus sl_find_separators(Sublevel *context, const SlView *view, const double *rows,
                                  SlSeparators *separators);

bool sl_may_show_row(const SlSeparators *separators, const SlRow *row);
/* Measured from the lowest minimum. */
double sl_along_separator(const SlSeparators *separators, int number, const SlRow *row);

#endif
