#include "samples/rings/numbering.h"

#include <string.h>

#include "base/collective.h"
#include "base/numerics.h"
#include "base/route.h"
#include "base/sort.h"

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

/* The rows that came to this rank: on one rank, the samples' own. */
typedef struct {
    int64_t count;
    const double *energy;
    int64_t *order;
    bool *is_tied;                 /* with another row's energy; NULL if none is */
    uint64_t *print;               /* of those that are */
    int64_t *point;                /* -1 - the point, for a repeat */
    int64_t *slots, slot_capacity; /* a hash table of first rows, for one energy at a time */
} Arrivals;

static bool sort_arrivals(Arrivals *rows) {
    if (!(rows->order = sl_alloc_unset(rows->count, sizeof *rows->order)) ||
        !sl_sort_order(rows->energy, rows->count, rows->order))
        return false;
    for (int64_t i = 1; i < rows->count; i++) {
        if (rows->energy[rows->order[i]] != rows->energy[rows->order[i - 1]])
            continue;
        if (!rows->is_tied && !(rows->is_tied = sl_alloc(rows->count, sizeof *rows->is_tied)))
            return false;
        rows->is_tied[rows->order[i]] = rows->is_tied[rows->order[i - 1]] = true;
    }
    return true;
}

/* A new array with a fingerprint for each row that is `wanted`. */
static uint64_t *take_fingerprints(const SublevelSamples *samples, const bool *wanted) {
    uint64_t *prints = sl_alloc_unset(samples->count, sizeof *prints);
    for (int64_t i = 0; prints && i < samples->count; i++)
        if (wanted && wanted[i])
            prints[i] = fingerprint(samples->x + i * samples->dimension, samples->dimension);
    return prints;
}

/* Asks the ranks that hold the tied rows for their fingerprints. */
static SublevelStatus fetch_fingerprints(Sublevel *context, const SublevelSamples *samples, SlRoute *route,
                                         Arrivals *rows) {
    SublevelStatus status;
    SlRoute of_tied = {0};
    uint64_t *prints = NULL, *arrived = NULL;
    if (context->size == 1) {
        rows->print = take_fingerprints(samples, rows->is_tied);
        return sl_agree_allocated(context, rows->print);
    }
    bool *wanted = sl_alloc(samples->count, sizeof *wanted);
    rows->is_tied = rows->is_tied ? rows->is_tied : sl_alloc(rows->count, sizeof *rows->is_tied);
    SL_TRY(sl_agree_allocated(context, wanted && rows->is_tied));
    SL_TRY(sl_route_reply(context, route, rows->is_tied, sizeof *wanted, wanted));
    prints = take_fingerprints(samples, wanted);
    int32_t *target = prints ? sl_alloc_unset(samples->count, sizeof *target) : NULL;
    for (int64_t i = 0; target && i < samples->count; i++)
        target[i] = wanted[i] ? route->target[i] : -1;
    SL_TRY(sl_route_create(context, target, samples->count, &of_tied));
    SL_TRY(sl_route_send(context, &of_tied, prints, sizeof *prints, &arrived));
    free(prints);
    prints = NULL;
    rows->print = sl_alloc_unset(rows->count, sizeof *rows->print);
    SL_TRY(sl_agree_allocated(context, rows->print));
    for (int64_t i = 0, at = 0; i < rows->count; i++)
        if (rows->is_tied[i])
            rows->print[i] = arrived[at++];
done:
    sl_route_free(&of_tied);
    free(wanted);
    free(prints);
    free(arrived);
    return status;
}

/* Numbers the rows order[start] to order[end - 1], which have one energy. */
static bool number_ties(Arrivals *rows, int64_t start, int64_t end, int64_t *points) {
    uint64_t size = 2;
    while (size < 2 * (uint64_t)(end - start))
        size *= 2;
    if (!sl_reserve(&rows->slots, &rows->slot_capacity, (int64_t)size, sizeof *rows->slots))
        return false;
    for (uint64_t s = 0; s < size; s++)
        rows->slots[s] = -1;
    for (int64_t i = start; i < end; i++) {
        int64_t row = rows->order[i], earlier;
        uint64_t slot = rows->print[row] & (size - 1);
        while ((earlier = rows->slots[slot]) >= 0 && rows->print[earlier] != rows->print[row])
            slot = (slot + 1) & (size - 1);
        if (earlier < 0) {
            rows->slots[slot] = row;
            rows->order[*points] = row;
            rows->point[row] = (*points)++;
        } else {
            rows->point[row] = -1 - rows->point[earlier];
        }
    }
    return true;
}

/* Counts the points, and leaves in `order` the first row of each. */
static bool number_arrivals(Arrivals *rows, int64_t *points) {
    int64_t *order = rows->order, count = 0;
    if (!(rows->point = sl_alloc_unset(rows->count, sizeof *rows->point)))
        return false;
    for (int64_t start = 0, end; start < rows->count; start = end) {
        end = start + 1;
        if (!rows->is_tied || !rows->is_tied[order[start]]) {
            rows->point[order[start]] = count;
            order[count++] = order[start];
            continue;
        }
        while (end < rows->count && rows->energy[order[end]] == rows->energy[order[start]])
            end++;
        if (!number_ties(rows, start, end, &count))
            return false;
    }
    *points = count;
    return true;
}

static SublevelStatus return_points(Sublevel *context, SlRoute *route, Arrivals *rows,
                                    SlNumbering *numbering) {
    if (context->size == 1) {
        numbering->point = rows->point;
        rows->point = NULL;
        return SUBLEVEL_OK;
    }
    for (int64_t i = 0; i < rows->count; i++)
        rows->point[i] += rows->point[i] < 0 ? -numbering->first : numbering->first;
    numbering->point = sl_alloc_unset(route->count, sizeof *numbering->point);
    const SublevelStatus status = sl_agree_allocated(context, numbering->point);
    return status != SUBLEVEL_OK
               ? status
               : sl_route_reply(context, route, rows->point, sizeof *rows->point, numbering->point);
}

SublevelStatus sl_number_points(Sublevel *context, const SublevelSamples *samples, SlNumbering *numbering) {
    SublevelStatus status;
    SlRoute route = {0};
    Arrivals rows = {.count = samples->count, .energy = samples->energy};
    if (context->size > 1) {
        SL_TRY(sl_route_by_key(context, samples->energy, samples->count, &route));
        SL_TRY(sl_route_send(context, &route, samples->energy, sizeof(double), &numbering->arrived));
        rows = (Arrivals){.count = route.arrived, .energy = numbering->arrived};
    }
    SL_TRY(sl_agree_allocated(context, sort_arrivals(&rows)));
    const bool has_ties = sl_total(context, rows.is_tied != NULL) > 0;
    if (has_ties)
        SL_TRY(fetch_fingerprints(context, samples, &route, &rows));
    SL_TRY(sl_agree_allocated(context, number_arrivals(&rows, &numbering->count)));
    numbering->first = sl_total_before(context, numbering->count);
    numbering->total = sl_total(context, numbering->count);
    SL_TRY(return_points(context, &route, &rows, numbering));
    numbering->is_repeat = sl_alloc(samples->count, sizeof(bool));
    SL_TRY(sl_agree_allocated(context, numbering->is_repeat));
    for (int64_t i = 0; has_ties && i < samples->count; i++)
        if ((numbering->is_repeat[i] = numbering->point[i] < 0))
            numbering->point[i] = -1 - numbering->point[i];
done:
    numbering->energy = rows.energy;
    numbering->order = rows.order;
    sl_route_free(&route);
    free(rows.is_tied);
    free(rows.print);
    free(rows.point);
    free(rows.slots);
    return status;
}

void sl_numbering_free(SlNumbering *numbering) {
    free(numbering->point);
    free(numbering->is_repeat);
    free(numbering->order);
    free(numbering->arrived);
    *numbering = (SlNumbering){0};
}
