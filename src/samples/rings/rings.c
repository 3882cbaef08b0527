#include "samples/rings/rings.h"

#include "base/collective.h"
#include "base/numerics.h"
#include "samples/rings/numbering.h"

/* The paper asks for 5,000 to 10,000 points a ring (section 3.5). Past the cap, rings grow instead. */
enum { USUAL_RING_SIZE = 7500, MOST_USUAL_RINGS = 16384, MOST_RINGS = 1000000 };

typedef struct {
    int64_t rings, ring_size;
} Settings;

static const SlOption options[] = {
    {{"-rings", "M", NULL, "the number of energy rings"},
     SL_INTEGER,
     offsetof(Settings, rings),
     1,
     MOST_RINGS},
    {{"-ring_size", "N", NULL,
      "distinct samples in a ring, in place of -rings; about 7500 if neither is given"},
     SL_INTEGER,
     offsetof(Settings, ring_size),
     1,
     INFINITY}};

const SlOptions sl_ring_options = {.options = options, .count = SL_LENGTH(options)};

static int wanted_rings(const Settings *settings, int64_t points) {
    int64_t size = settings->ring_size > 0 ? settings->ring_size : USUAL_RING_SIZE;
    int64_t most = settings->ring_size > 0 ? MOST_RINGS : MOST_USUAL_RINGS;
    int64_t rings = settings->rings > 0 ? settings->rings : sl_min((points + size / 2) / size, most);
    return (int)sl_max(1, sl_min(rings, points));
}

/* Equal shares, with each edge moved down to the first point of its energy. */
static SublevelStatus place_edges(Sublevel *context, const SlNumbering *numbering, int wanted,
                                  SlRings *rings) {
    int64_t *start = rings->ring_start = sl_alloc(wanted + 1, sizeof *start);
    double *edge = rings->ring_edge = sl_alloc(wanted + 1, sizeof *edge);
    SublevelStatus status = sl_agree_allocated(context, start && edge);
    if (status != SUBLEVEL_OK)
        return status;
    for (int m = 0; m <= wanted; m++) {
        int64_t at = sl_min(sl_part_start(rings->total, wanted, m), rings->total - 1) - numbering->first;
        edge[m] = -INFINITY;
        if (at < 0 || at >= numbering->count)
            continue;
        edge[m] = sl_numbered_energy(numbering, at);
        while (at > 0 && sl_numbered_energy(numbering, at - 1) == edge[m])
            at--;
        start[m] = numbering->first + at;
    }
    sl_reduce(context, start, wanted + 1, MPI_INT64_T, MPI_MAX);
    sl_reduce(context, edge, wanted + 1, MPI_DOUBLE, MPI_MAX);
    start[wanted] = rings->total;
    for (int m = 1; m <= wanted; m++) {
        if (start[m] == start[rings->ring_count])
            continue;
        start[++rings->ring_count] = start[m];
        edge[rings->ring_count] = edge[m];
    }
    return SUBLEVEL_OK;
}

static SublevelStatus share_rings(Sublevel *context, SlRings *rings) {
    rings->rank_start = sl_alloc(context->size + 1, sizeof *rings->rank_start);
    SublevelStatus status = sl_agree_allocated(context, rings->rank_start);
    if (status != SUBLEVEL_OK)
        return status;
    for (int r = 0; r <= context->size; r++)
        rings->rank_start[r] = rings->ring_start[sl_part_start(rings->ring_count, context->size, r)];
    rings->first_ring = (int)sl_part_start(rings->ring_count, context->size, context->rank);
    rings->end_ring = (int)sl_part_start(rings->ring_count, context->size, context->rank + 1);
    rings->first = rings->rank_start[context->rank];
    rings->count = rings->rank_start[context->rank + 1] - rings->first;
    return SUBLEVEL_OK;
}

/* A route from rows to their points' ranks; `destination` gets the positions there of the rows that arrive.
 */
static SublevelStatus route_rows(Sublevel *context, const SlRings *rings, int64_t count, bool with_repeats,
                                 SlRoute *route, int64_t **destination) {
    int32_t *target = sl_alloc_unset(count, sizeof *target);
    for (int64_t i = 0; target && i < count; i++)
        target[i] = rings->is_repeat[i] && !with_repeats
                        ? -1
                        : sl_point_owner(context, rings, rings->point_of_row[i]);
    SublevelStatus status = sl_route_create(context, target, count, route);
    if (status == SUBLEVEL_OK)
        status = sl_route_send(context, route, rings->point_of_row, sizeof **destination, destination);
    for (int64_t i = 0; status == SUBLEVEL_OK && i < route->arrived; i++)
        (*destination)[i] -= rings->first;
    return status;
}

SublevelStatus sl_rings_take_from_rows(Sublevel *context, const SublevelSamples *samples,
                                       const SlRings *rings, const void *items, size_t size, void *array) {
    SlRoute route = {0};
    int64_t *destination = NULL;
    SublevelStatus status = route_rows(context, rings, samples->count, false, &route, &destination);
    if (status == SUBLEVEL_OK)
        status = sl_route_scatter(context, &route, items, size, destination, array);
    sl_route_free(&route);
    free(destination);
    return status;
}

/* The values of the rows that belong to this rank's points, repeats and all. Starts as {0}. */
typedef struct {
    int64_t count;
    const int64_t *destination;
    const double *values;
    double *arrived; /* to be freed */
} Delivery;

static SublevelStatus deliver(Sublevel *context, const SlRings *rings, const double *values, int64_t count,
                              Delivery *delivery) {
    *delivery = (Delivery){count, rings->point_of_row, values, NULL};
    if (context->size == 1)
        return SUBLEVEL_OK;
    SlRoute route = rings->route;
    double *arrived = NULL;
    const SublevelStatus status = sl_route_send(context, &route, values, sizeof *values, &arrived);
    *delivery = (Delivery){route.arrived, rings->destination, arrived, arrived};
    return status;
}

SublevelStatus sl_rings_load_energies(Sublevel *context, const SublevelSamples *samples, SlRings *rings) {
    SublevelStatus status;
    Delivery rows = {0};
    if (context->size > 1 && !rings->destination)
        SL_TRY(route_rows(context, rings, samples->count, true, &rings->route, &rings->destination));
    if (rings->energy)
        return SUBLEVEL_OK;
    SL_TRY(deliver(context, rings, samples->energy, samples->count, &rows));
    rings->energy = sl_alloc_unset(rings->count, sizeof *rings->energy);
    SL_TRY(sl_agree_allocated(context, rings->energy));
    for (int64_t i = rows.count - 1; i >= 0; i--)
        rings->energy[rows.destination[i]] = rows.values[i];
done:
    free(rows.arrived);
    return status;
}

SublevelStatus sl_rings_load_points(Sublevel *context, const SublevelSamples *samples, SlRings *rings) {
    SublevelStatus status;
    SlRoute route = {0};
    int64_t *destination = NULL, *row = NULL;
    if (rings->x)
        return SUBLEVEL_OK;
    SL_TRY(sl_rings_load_energies(context, samples, rings));
    SL_TRY(route_rows(context, rings, samples->count, false, &route, &destination));
    SL_TRY(sl_route_scatter(context, &route, samples->x, (size_t)rings->dimension * sizeof(double),
                            destination, &rings->x));
    row = sl_alloc(samples->count, sizeof *row);
    SL_TRY(sl_agree_allocated(context, row));
    for (int64_t i = 0; i < samples->count; i++)
        row[i] = samples->first + i;
    SL_TRY(sl_route_scatter(context, &route, row, sizeof *row, destination, &rings->row));
done:
    sl_route_free(&route);
    free(destination);
    free(row);
    return status;
}

SublevelStatus sl_rings_label_rows(Sublevel *context, const SublevelSamples *samples, const SlRings *rings,
                                   const int32_t *of_point, int32_t *of_row) {
    if (!rings->destination)
        return sl_rings_fetch(context, rings, of_point, sizeof *of_row, rings->point_of_row, samples->count,
                              of_row);
    SlRoute route = rings->route;
    int32_t *replies = sl_alloc_unset(route.arrived, sizeof *replies);
    SublevelStatus status = sl_agree_allocated(context, replies);
    if (status == SUBLEVEL_OK) {
        sl_look_up(of_point, sizeof *replies, 0, rings->destination, route.arrived, replies);
        status = sl_route_reply(context, &route, replies, sizeof *replies, of_row);
    }
    free(replies);
    return status;
}

SublevelStatus sl_rings_sum_volumes(Sublevel *context, const SublevelSamples *samples, const SlRings *rings,
                                    double **log_volume) {
    SublevelStatus status;
    Delivery rows = {0};
    double *sum = *log_volume = sl_alloc_unset(rings->count, sizeof *sum);
    SL_TRY(sl_agree_allocated(context, sum));
    SL_TRY(deliver(context, rings, samples->log_volume, samples->count, &rows));
    const bool has_repeats = rows.count > rings->count;
    for (int64_t i = 0; has_repeats && i < rings->count; i++)
        sum[i] = -INFINITY;
    for (int64_t i = 0; i < rows.count; i++) {
        double *own = &sum[rows.destination[i]];
        *own = !has_repeats || *own == -INFINITY ? rows.values[i] : sl_log_add(*own, rows.values[i]);
    }
done:
    free(rows.arrived);
    return status;
}

SublevelStatus sl_rings_deal(Sublevel *context, const SublevelSamples *samples, SlRings *rings) {
    SublevelStatus status;
    Settings settings;
    SlNumbering numbering = {0};
    SL_TRY(sl_options_read(context, &sl_ring_options, &settings));
    if (settings.rings > 0 && settings.ring_size > 0)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "give -rings or -ring_size, not both");
    SL_TRY(sl_number_points(context, samples, &numbering));
    rings->dimension = samples->dimension;
    rings->total = numbering.total;
    SL_TRY(place_edges(context, &numbering, wanted_rings(&settings, rings->total), rings));
    SL_TRY(share_rings(context, rings));
    rings->point_of_row = numbering.point;
    rings->is_repeat = numbering.is_repeat;
    numbering.point = NULL;
    numbering.is_repeat = NULL;
done:
    sl_numbering_free(&numbering);
    return status;
}

void sl_rings_free(SlRings *rings) {
    free(rings->ring_start);
    free(rings->ring_edge);
    free(rings->rank_start);
    free(rings->x);
    free(rings->energy);
    free(rings->is_repeat);
    free(rings->row);
    free(rings->point_of_row);
    sl_route_free(&rings->route);
    free(rings->destination);
    *rings = (SlRings){0};
}

SublevelStatus sl_rings_fetch(Sublevel *context, const SlRings *rings, const void *items, size_t size,
                              const int64_t *points, int64_t count, void *fetched) {
    return sl_fetch(context, rings->rank_start, items, size, points, count, fetched);
}
