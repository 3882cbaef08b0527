#include "samples/rings/numbering.h"

#include <string.h>

#include "base/collective.h"
#include "base/numerics.h"
#include "base/route.h"
#include "base/sort.h"

enum { PROBES_A_RANK = 1024 };

/* A hash of the coordinates. Rows of equal energy and hash are one point; two distinct rows collide with a
 * chance of 5e-20. */
static uint64_t fingerprint(const double *x, int dimension) {
    uint64_t print = 0;
    for (int c = 0; c < dimension; c++) {
        uint64_t bits;
        double value = x[c] + 0.0; /* -0 is 0 */
        memcpy(&bits, &value, sizeof bits);
        print = sl_scramble(print ^ bits) + 1;
    }
    return print;
}

/* Routes rows so that each rank gets one range of energies, with about as many rows as the others. */
static SublevelStatus route_by_energy(Sublevel *context, const SublevelSamples *samples, SlRoute *route) {
    double probes[PROBES_A_RANK], *all = NULL;
    int64_t count = sl_min(samples->count, PROBES_A_RANK), total;
    for (int64_t i = 0; i < count; i++)
        probes[i] = samples->energy[(int64_t)(((double)i + sl_hashed_uniform(0, i)) / (double)count *
                                              (double)(samples->count - 1))];
    SublevelStatus status = sl_gather(context, probes, count, sizeof *probes, &all, &total);
    double *lowest = sl_alloc(context->size, sizeof *lowest);
    if (status == SUBLEVEL_OK)
        status = sl_agree_allocated(context, lowest);
    if (status == SUBLEVEL_OK) {
        sl_sort_doubles(all, total);
        for (int r = 0; total > 0 && r < context->size; r++)
            lowest[r] = all[sl_part_start(total, context->size, r)];
        sl_broadcast(context, 0, lowest, context->size, sizeof *lowest);
        int32_t *target = sl_alloc(samples->count, sizeof *target);
        for (int64_t i = 0; target && i < samples->count; i++)
            target[i] = (int32_t)sl_last_at_most(lowest, context->size, samples->energy[i]);
        status = sl_route_create(context, target, samples->count, route);
    }
    free(all);
    free(lowest);
    return status;
}

/* The rows that came to this rank. */
typedef struct {
    SlKeyed *order;
    uint64_t *print;
    int64_t *point;                /* -1 - the point, for a repeat */
    int64_t *slots, slot_capacity; /* a hash table of first rows, for one energy at a time */
} Arrivals;

/* Numbers the rows order[start] to order[end - 1], which have one energy. */
static bool number_ties(Arrivals *rows, int64_t start, int64_t end, SlNumbering *numbering) {
    uint64_t size = 2;
    while (size < 2 * (uint64_t)(end - start))
        size *= 2;
    if (!sl_reserve(&rows->slots, &rows->slot_capacity, (int64_t)size, sizeof *rows->slots))
        return false;
    for (uint64_t s = 0; s < size; s++)
        rows->slots[s] = -1;
    for (int64_t i = start; i < end; i++) {
        int64_t row = rows->order[i].index, earlier;
        uint64_t slot = rows->print[row] & (size - 1);
        while ((earlier = rows->slots[slot]) >= 0 && rows->print[earlier] != rows->print[row])
            slot = (slot + 1) & (size - 1);
        if (earlier < 0) {
            rows->slots[slot] = row;
            rows->point[row] = numbering->count;
            numbering->energy[numbering->count++] = rows->order[i].key;
        } else {
            rows->point[row] = -1 - rows->point[earlier];
        }
    }
    return true;
}

/* numbering->energy holds the rows' energies at first, and the points' afterwards. */
static bool number_arrivals(Arrivals *rows, int64_t count, SlNumbering *numbering) {
    if (!(rows->order = sl_alloc(count, sizeof *rows->order)))
        return false;
    for (int64_t i = 0; i < count; i++)
        rows->order[i] = (SlKeyed){numbering->energy[i], i};
    if (!sl_sort_keyed(rows->order, count) || !(rows->point = sl_alloc(count, sizeof *rows->point)))
        return false;
    for (int64_t start = 0, end; start < count; start = end) {
        for (end = start + 1; end < count && rows->order[end].key == rows->order[start].key;)
            end++;
        if (end - start == 1) {
            rows->point[rows->order[start].index] = numbering->count;
            numbering->energy[numbering->count++] = rows->order[start].key;
        } else if (!number_ties(rows, start, end, numbering)) {
            return false;
        }
    }
    return true;
}

static SublevelStatus send_fingerprints(Sublevel *context, const SublevelSamples *samples, SlRoute *route,
                                        uint64_t **arrived) {
    uint64_t *prints = sl_alloc(samples->count, sizeof *prints);
    SublevelStatus status = sl_agree_allocated(context, prints);
    if (status == SUBLEVEL_OK) {
        for (int64_t i = 0; i < samples->count; i++)
            prints[i] = fingerprint(samples->x + i * samples->dimension, samples->dimension);
        status = sl_route_send(context, route, prints, sizeof *prints, arrived);
    }
    free(prints);
    return status;
}

SublevelStatus sl_number_points(Sublevel *context, const SublevelSamples *samples, SlNumbering *numbering) {
    SublevelStatus status;
    SlRoute route = {0};
    Arrivals rows = {0};
    SL_TRY(route_by_energy(context, samples, &route));
    SL_TRY(send_fingerprints(context, samples, &route, &rows.print));
    SL_TRY(sl_route_send(context, &route, samples->energy, sizeof(double), &numbering->energy));
    SL_TRY(sl_agree_allocated(context, number_arrivals(&rows, route.arrived, numbering)));
    numbering->first = sl_total_before(context, numbering->count);
    numbering->total = sl_total(context, numbering->count);
    for (int64_t i = 0; i < route.arrived; i++)
        rows.point[i] += rows.point[i] < 0 ? -numbering->first : numbering->first;
    numbering->point = sl_alloc(samples->count, sizeof *numbering->point);
    numbering->is_repeat = sl_alloc(samples->count, sizeof *numbering->is_repeat);
    SL_TRY(sl_agree_allocated(context, numbering->point && numbering->is_repeat));
    SL_TRY(sl_route_reply(context, &route, rows.point, sizeof *rows.point, numbering->point));
    for (int64_t i = 0; i < samples->count; i++)
        if ((numbering->is_repeat[i] = numbering->point[i] < 0))
            numbering->point[i] = -1 - numbering->point[i];
done:
    sl_route_free(&route);
    free(rows.order);
    free(rows.print);
    free(rows.point);
    free(rows.slots);
    return status;
}

void sl_numbering_free(SlNumbering *numbering) {
    free(numbering->point);
    free(numbering->is_repeat);
    free(numbering->energy);
    *numbering = (SlNumbering){0};
}
