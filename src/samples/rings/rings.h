/* Distinct samples ("points") sorted by energy and dealt into rings. A point's id is its number in that
 * order; equal energies are ordered by their first row, and never straddle a ring's edge. Each rank owns a
 * run of whole rings, perhaps none, so a sum over one ring does not depend on the rank count. */
#ifndef SL_SAMPLES_RINGS_RINGS_H
#define SL_SAMPLES_RINGS_RINGS_H

#include "base/options.h"
#include "base/route.h"
#include "samples/samples.h"

typedef int64_t SlPointId;

typedef struct {
    /* The same on every rank. */
    int dimension;
    int64_t total; /* points */
    int ring_count;
    int64_t *ring_start; /* ring_count + 1 point ids; no ring is empty */
    double *ring_edge;   /* ring_count + 1: each ring's lowest energy, then the highest of all */
    int64_t *rank_start; /* size + 1 point ids */

    /* This rank's rings, first_ring to end_ring - 1, and their points, first to first + count - 1. */
    int first_ring, end_ring;
    int64_t first, count;
    double *energy; /* NULL until sl_rings_load_energies */
    double *x;      /* count by dimension; NULL until sl_rings_load_points */
    int64_t *row;   /* the point's first row; likewise */

    /* For each of this rank's rows of the samples. */
    SlPointId *point_of_row;
    bool *is_repeat;

    /* From all rows to their points, on several ranks. Kept from sl_rings_load_energies on. */
    SlRoute route;
    int64_t *destination; /* of each row that arrives, among this rank's points */
} SlRings;

extern const SlOptions sl_ring_options;

/* Collective. `rings` starts as {0}. */
SublevelStatus sl_rings_deal(Sublevel *context, const SublevelSamples *samples, SlRings *rings);
void sl_rings_free(SlRings *rings);

/* Collective: bring the points' energies, or those and their coordinates, to their rings, unless they are
 * there already. The default method does without them while its memory peaks. */
SublevelStatus sl_rings_load_energies(Sublevel *context, const SublevelSamples *samples, SlRings *rings);
SublevelStatus sl_rings_load_points(Sublevel *context, const SublevelSamples *samples, SlRings *rings);

/* Collective: stores at `array` a new array with, for each of this rank's points, the item of its first row.
 */
SublevelStatus sl_rings_take_from_rows(Sublevel *context, const SublevelSamples *samples,
                                       const SlRings *rings, const void *items, size_t size, void *array);

/* Collective, the reverse: gives each of this rank's rows the label of its point. */
SublevelStatus sl_rings_label_rows(Sublevel *context, const SublevelSamples *samples, const SlRings *rings,
                                   const int32_t *of_point, int32_t *of_row);

/* Collective, after sl_rings_load_energies: a new array of the volumes of this rank's points, each summed
 * over its rows. */
SublevelStatus sl_rings_sum_volumes(Sublevel *context, const SublevelSamples *samples, const SlRings *rings,
                                    double **log_volume);

/* 0 for ring -1. */
static inline int64_t sl_ring_size(const SlRings *rings, int64_t ring) {
    return ring < 0 ? 0 : rings->ring_start[ring + 1] - rings->ring_start[ring];
}

static inline int sl_point_owner(const Sublevel *context, const SlRings *rings, int64_t point) {
    return sl_part_of(rings->rank_start, context->size, point);
}

/* Collective: looks up any points' items, where each rank holds `items` for its own points. */
SublevelStatus sl_rings_fetch(Sublevel *context, const SlRings *rings, const void *items, size_t size,
                              const int64_t *points, int64_t count, void *fetched);

#endif
