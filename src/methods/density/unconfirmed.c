#include "methods/density/unconfirmed.h"

#include <math.h>

#include "base/thresholds.h"
#include "samples/lowest_rows.h"

void sl_add_unconfirmed(SlUnconfirmedList *list, const SlSplitSample *sample, bool *const member[2],
                        SlShortfall reason) {
    double total = 0, weight[2] = {0, 0}, energy[2] = {INFINITY, INFINITY};
    int64_t lowest[2] = {0, 0};
    for (int64_t i = 0; i < sample->count; i++) {
        const SlSplitRow *row = &sample->rows[i];
        total += row->weight;
        for (int side = 0; side < 2; side++) {
            weight[side] += member[side][i] ? row->weight : 0;
            if (member[side][i] && row->energy < energy[side]) {
                energy[side] = row->energy;
                lowest[side] = row->row;
            }
        }
    }
    const int light = weight[1] < weight[0];
    const SlUnconfirmed added = {reason, weight[light] / total, {lowest[light], lowest[!light]}};
    if (!(added.mass >= SL_UNCONFIRMED_LEAST_MASS))
        return;
    int at = 0;
    while (at < list->count && list->items[at].mass >= added.mass)
        at++;
    for (int other = 0; other < list->count; other++)
        if (list->items[other].lowest[0] == added.lowest[0])
            return;
    if (at == SL_MOST_UNCONFIRMED)
        return;
    list->count += list->count < SL_MOST_UNCONFIRMED;
    sl_copy(list->items + at + 1, list->items + at, list->count - at - 1, sizeof added);
    list->items[at] = added;
}

bool sl_report_unconfirmed(Sublevel *context, const SlUnconfirmedList *list, const int32_t *mode_of_row,
                           SublevelTree *tree) {
    SlNearMiss misses[SL_MOST_UNCONFIRMED];
    int count = 0, open = 0;
    double heaviest = 0;
    for (const SlUnconfirmed *item = list->items; item < list->items + list->count; item++) {
        int32_t mode[2];
        sl_labels_of_rows(context, tree->samples, mode_of_row, item->lowest, 2, mode);
        if (mode[0] != mode[1])
            continue;
        misses[count++] = (SlNearMiss){item->mass, item->reason, item->lowest[0]};
        open += item->reason != SL_NO_ENERGY_RISE;
        heaviest = fmax(heaviest, item->reason != SL_NO_ENERGY_RISE ? item->mass : 0);
    }
    if (open > 0)
        sl_warnings_add(
            &tree->warnings, "unconfirmed_modes",
            "%d group%s of samples, with up to %.0f%% of the weight, stood apart but could not be confirmed "
            "as "
            "%s, and went to the nearest mode. Sample longer, or with a sampler that mixes faster",
            open, open > 1 ? "s" : "", 100 * heaviest, open > 1 ? "modes" : "a mode");
    return sl_store_near_misses(tree, misses, count);
}
