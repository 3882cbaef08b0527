#include "methods/density/unconfirmed.h"

#include <math.h>

#include "base/thresholds.h"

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
