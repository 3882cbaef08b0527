#include "io/write/show/statistics.h"

#include "base/autocorrelation.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "io/write/scan.h"

enum { BATCHES = 1024 };

const double sl_quantile_shares[SL_QUANTILES] = {0.05, 0.25, 0.5, 0.75, 0.95};

typedef struct {
    double weight;
    bool in_branch;
} Member;

typedef struct {
    const SublevelTree *tree;
    const double *centre; /* the lowest minimum */
    int width;
    double ceiling;
    int64_t count, member_capacity, offset_capacity, series_capacity;
    Member *members;
    double *offsets; /* count by width: from the centre */
    SlKeyed *series; /* the members by level and chain, each in time order */
} Selection;

/* A sample's change points need not be as many as the centre's, so each of those is paired with the nearest.
 */
static double offset_of(const Selection *selection, const double *x, int j) {
    if (selection->tree->space != SL_SEGMENTATION)
        return x[j] - selection->centre[j];
    double nearest = x[0] - selection->centre[j];
    for (int k = 1; k < selection->tree->dimension && x[k] > 0; k++)
        nearest = fabs(x[k] - selection->centre[j]) < fabs(nearest) ? x[k] - selection->centre[j] : nearest;
    return nearest;
}

static SublevelStatus select_row(void *user, const SlRow *row) {
    Selection *selection = user;
    const int64_t at = selection->count;
    if (selection->width > 0 && sl_used_dimension(selection->tree, row->x) == 0)
        return SUBLEVEL_OK;
    if (!sl_reserve(&selection->members, &selection->member_capacity, at + 1, sizeof(Member)) ||
        !sl_reserve(&selection->series, &selection->series_capacity, at + 1, sizeof(SlKeyed)) ||
        !sl_reserve(&selection->offsets, &selection->offset_capacity, (at + 1) * selection->width,
                    sizeof(double)))
        return SUBLEVEL_ERROR_MEMORY;
    selection->members[at] = (Member){exp(row->log_weight), row->energy < selection->ceiling};
    selection->series[at] = (SlKeyed){row->level * 0x1p32 + row->chain, at};
    for (int j = 0; j < selection->width; j++)
        selection->offsets[at * selection->width + j] = offset_of(selection, row->x, j);
    selection->count++;
    return SUBLEVEL_OK;
}

/* Circular if there is a period. */
static double mean_offset(const Selection *selection, int j, bool branch_only) {
    const double turn = selection->tree->period[j] > 0 ? 2 * M_PI / selection->tree->period[j] : 0;
    double total = 0, along = 0, across = 0;
    for (int64_t i = 0; i < selection->count; i++) {
        const double weight =
            branch_only && !selection->members[i].in_branch ? 0 : selection->members[i].weight;
        const double offset = selection->offsets[i * selection->width + j];
        total += weight;
        along += weight * (turn > 0 ? sin(turn * offset) : offset);
        across += turn > 0 ? weight * cos(turn * offset) : 0;
    }
    return !(total > 0) ? NAN : turn > 0 ? atan2(along, across) / turn : along / total;
}

/* `spread` holds each member's offset from the mean. The effective size is never more than the weights allow.
 */
static void measure_spread(const Selection *selection, const SlKeyed *spread, double total,
                           SlCoordinate *result) {
    const int batch_count = (int)sl_min(BATCHES, selection->count);
    double batches[BATCHES] = {0}, variance = 0, squares = 0, drift = 0;
    for (int64_t i = 0; i < selection->count; i++)
        drift += selection->members[i].weight / total * spread[i].key;
    for (int64_t at = 0; at < selection->count; at++) {
        const int64_t i = selection->series[at].index;
        const double weight = selection->members[i].weight / total;
        batches[at * batch_count / selection->count] += weight * (spread[i].key - drift);
        variance += weight * spread[i].key * spread[i].key;
        squares += weight * weight;
    }
    result->deviation = sqrt(variance);
    result->effective = fmin(1 / squares, variance / sl_sum_error(batches, 1, batch_count).variance);
}

/* `spread` is scratch. False if memory ran out. */
static bool summarise(const Selection *selection, int j, SlKeyed *spread, SlCoordinate *result) {
    const double mean = mean_offset(selection, j, false);
    double total = 0, below = 0;
    *result = (SlCoordinate){selection->centre[j] + mean,
                             NAN,
                             {NAN, NAN, NAN, NAN, NAN},
                             selection->centre[j] + mean_offset(selection, j, true),
                             0};
    if (!isfinite(mean))
        return true;
    for (int64_t i = 0; i < selection->count; i++) {
        spread[i] = (SlKeyed){
            sl_wrap(selection->offsets[i * selection->width + j] - mean, selection->tree->period[j]), i};
        total += selection->members[i].weight;
    }
    measure_spread(selection, spread, total, result);
    if (!sl_sort_keyed(spread, selection->count))
        return false;
    for (int64_t i = 0, q = 0; i < selection->count; i++) {
        below += selection->members[spread[i].index].weight;
        while (q < SL_QUANTILES && below >= sl_quantile_shares[q] * total)
            result->quantiles[q++] = result->mean + spread[i].key;
    }
    return true;
}

SublevelStatus sl_find_statistics(Sublevel *context, const SlView *view, int32_t node,
                                  SlStatistics *statistics) {
    SublevelStatus status;
    const SublevelTree *tree = view->tree;
    const int32_t parent = tree->nodes[node].parent;
    const double *centre = sl_node_x(tree, view->info[node].lowest);
    Selection selection = {.tree = tree,
                           .centre = centre,
                           .width = sl_used_dimension(tree, centre),
                           .ceiling = parent == SL_NO_NODE ? INFINITY : tree->nodes[parent].energy};
    SlKeyed *spread = NULL;
    SL_TRY(sl_scan_rows(context, view, node, select_row, &selection));
    *statistics = (SlStatistics){node, selection.count, selection.width,
                                 sl_alloc(selection.width, sizeof(SlCoordinate))};
    spread = sl_alloc(selection.count, sizeof *spread);
    bool good = spread && statistics->coordinates && sl_sort_keyed(selection.series, selection.count);
    for (int j = 0; good && j < selection.width; j++)
        good = summarise(&selection, j, spread, &statistics->coordinates[j]);
    status = sl_agree_allocated(context, good);
done:
    free(spread);
    free(selection.members);
    free(selection.offsets);
    free(selection.series);
    return status;
}
