#include "samples/lowest_rows.h"

#include <math.h>

#include "base/collective.h"

static bool is_own(const SublevelSamples *samples, int64_t row) {
    return row >= samples->first && row - samples->first < samples->count;
}

SublevelStatus sl_lowest_rows_create(Sublevel *context, const SublevelSamples *samples, const int32_t *group,
                                     int32_t group_count, SlLowestRows *lowest) {
    const int64_t d = samples->dimension;
    *lowest = (SlLowestRows){sl_alloc(group_count, sizeof(int64_t)), sl_alloc(group_count, sizeof(double)),
                             sl_alloc(group_count * d, sizeof(double))};
    const SublevelStatus status = sl_agree_allocated(context, lowest->row && lowest->energy && lowest->x);
    if (status != SUBLEVEL_OK)
        return status;
    for (int32_t g = 0; g < group_count; g++) {
        lowest->row[g] = INT64_MAX;
        lowest->energy[g] = INFINITY;
    }
    for (int64_t i = 0; i < samples->count; i++)
        if (samples->energy[i] < lowest->energy[group[i]])
            lowest->energy[group[i]] = samples->energy[i];
    sl_reduce(context, lowest->energy, group_count, MPI_DOUBLE, MPI_MIN);
    for (int64_t i = samples->count - 1; i >= 0; i--)
        if (samples->energy[i] == lowest->energy[group[i]])
            lowest->row[group[i]] = samples->first + i;
    sl_reduce(context, lowest->row, group_count, MPI_INT64_T, MPI_MIN);
    for (int32_t g = 0; g < group_count; g++)
        for (int64_t c = 0; c < d; c++)
            lowest->x[g * d + c] = is_own(samples, lowest->row[g])
                                       ? samples->x[(lowest->row[g] - samples->first) * d + c]
                                       : -INFINITY;
    sl_reduce(context, lowest->x, group_count * d, MPI_DOUBLE, MPI_MAX);
    return SUBLEVEL_OK;
}

void sl_lowest_rows_free(SlLowestRows *lowest) {
    free(lowest->row);
    free(lowest->energy);
    free(lowest->x);
    *lowest = (SlLowestRows){0};
}

void sl_labels_of_rows(Sublevel *context, const SublevelSamples *samples, const int32_t *label,
                       const int64_t *rows, int64_t count, int32_t *found) {
    for (int64_t r = 0; r < count; r++)
        found[r] = is_own(samples, rows[r]) ? label[rows[r] - samples->first] : -1;
    sl_reduce(context, found, count, MPI_INT32_T, MPI_MAX);
}
