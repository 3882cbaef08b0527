/* The outlines of the region in which a function on a grid is high. Local. */
#ifndef SL_IO_WRITE_PLOT_CONTOURS_H
#define SL_IO_WRITE_PLOT_CONTOURS_H

#include <stdbool.h>
#include <stdint.h>

/* Closed polygons, each followed by a point that is NaN. Starts as {0}; free() `points`. */
typedef struct {
    double (*points)[2];
    int64_t count, capacity;
} SlLoops;

/* Adds the outlines of {value >= level}, by marching squares. The value at x = i, y = j is
 * values[j * size + i]. The region ends at the grid's edges, and holes wind against the outlines around them.
 * False if memory ran out. */
bool sl_trace_contours(const double *values, int size, double level, SlLoops *loops);

#endif
