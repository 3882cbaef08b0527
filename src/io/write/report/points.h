/* The samples that the report shows. */
#ifndef SL_IO_WRITE_REPORT_POINTS_H
#define SL_IO_WRITE_REPORT_POINTS_H

#include "io/write/json.h"

enum { SL_MOST_REPORTED_COORDINATES = 40 };

/* Collective: rank 0 gets an array with [leaf, energy, log weight, coordinates..., separating directions...]
 * for each of a few thousand rows, in which every mode has its share. Energies and coordinates are measured
 * from the lowest minimum's.
 */
SublevelStatus sl_pick_points(Sublevel *context, const SlView *view, json_t **points);

#endif
