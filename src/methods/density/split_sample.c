#include "methods/density/split_sample.h"

#include <string.h>

#include "base/arena.h"
#include "base/autocorrelation.h"
#include "base/checkpoint/records.h"
#include "base/linear.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "base/thresholds.h"
#include "samples/row_order.h"
#include "samples/subsample.h"

enum { SPLIT_SEED = 11, BLOCKS = 48 };

/* Whether every column's values are few, and evenly spaced. Equal rows are then separate draws that were
 * rounded alike. `values` is scratch, one for each row. */
static bool is_lattice(const SlSubsample *picked, int d, double *values) {
    for (int c = 0; c < d; c++) {
        int64_t gaps = 0;
        for (int64_t i = 0; i < picked->count; i++)
            values[i] = picked->x[i * d + c];
        sl_sort_doubles(values, picked->count);
        for (int64_t i = 1; i < picked->count; i++)
            if (values[i] > values[i - 1])
                values[gaps++] = values[i] - values[i - 1];
        if (SL_STEP_ROWS_A_VALUE * gaps >= picked->count ||
            (gaps > 0 && sl_quantile(values, gaps, 0.5) > SL_STEP_EVEN_GAPS * sl_quantile(values, gaps, 0)))
            return false;
    }
    return true;
}

/* Gives each row its weight, and moves that of a repeated row to its first occurrence. `order` is scratch. */
static bool weigh_distinct_rows(const SlSubsample *picked, int d, SlKeyed *order, double *weight) {
    const bool lattice = is_lattice(picked, d, weight);
    double least = INFINITY;
    for (int64_t i = 0; i < picked->count; i++) {
        least = fmin(least, picked->rows[i].log_volume - picked->rows[i].energy);
        order[i] = (SlKeyed){(double)(sl_digest(0, picked->x + i * d, d, sizeof(double)) >> 11), i};
    }
    for (int64_t i = 0; i < picked->count; i++)
        weight[i] = exp(picked->rows[i].log_volume - picked->rows[i].energy - least);
    if (!sl_sort_keyed(order, picked->count))
        return false;
    for (int64_t i = picked->count - 1; !lattice && i > 0; i--) {
        const int64_t later = order[i].index, earlier = order[i - 1].index;
        if (memcmp(picked->x + later * d, picked->x + earlier * d, (size_t)d * sizeof(double)) == 0) {
            weight[earlier] += weight[later];
            weight[later] = 0;
        }
    }
    return true;
}

/* Holds out the middle one of every three stretches of each series. `order` is by series, and then by time.
 */
static void hold_out_stretches(const SlKeyed *order, int64_t count, bool looks_independent, bool *held) {
    int64_t series = 0;
    for (int64_t i = 0; i < count; i++)
        series += i == 0 || order[i].key != order[i - 1].key;
    for (int64_t first = 0, end = 0; first < count; first = end) {
        while (end < count && order[end].key == order[first].key)
            end++;
        const int64_t usual = sl_max(SL_HELD_STRETCHES_A_CHAIN, SL_HELD_STRETCHES / sl_max(1, series));
        const int64_t stretches =
            3 * sl_max(usual, looks_independent ? (end - first) / SL_HELD_QUICK_ROWS / 3 : 0);
        for (int64_t i = first; i < end; i++)
            held[i] = (i - first) * stretches / (end - first) % 3 == 1;
    }
}

static bool find_joints(SlSplitSample *sample) {
    if (!(sample->joints = sl_alloc_unset(sample->count, sizeof *sample->joints)))
        return false;
    for (int64_t t = 1; t < sample->count; t++)
        if (sl_follows_in_time(sample, t) &&
            (sample->by_time[t] < sample->search_count) != (sample->by_time[t - 1] < sample->search_count))
            sample->joints[sample->joint_count++] = t;
    return true;
}

static bool split(const SublevelSamples *samples, const SlSubsample *picked, SlSplitSample *sample) {
    const int d = samples->dimension;
    const bool timed = sample->timed = samples->row_order != SL_ROWS_ARRANGED;
    sample->dimension = d;
    SlArena arena = {0};
    SlKeyed *order = sl_arena_take(&arena, picked->count, sizeof *order);
    double *weight = sl_arena_doubles(&arena, picked->count);
    bool *held = sl_arena_take(&arena, picked->count, sizeof *held);
    sample->rows = sl_alloc(picked->count, sizeof *sample->rows);
    sample->x = sl_alloc(picked->count * d, sizeof *sample->x);
    sample->by_time = sl_alloc(picked->count, sizeof *sample->by_time);
    bool good = !arena.failed && sample->rows && sample->x && sample->by_time &&
                weigh_distinct_rows(picked, d, order, weight);
    for (int64_t i = 0; good && i < picked->count; i++)
        if (weight[i] > 0)
            order[sample->count++] =
                (SlKeyed){(double)(picked->rows[i].chain * SL_MOST_LEVELS + picked->rows[i].level), i};
    good = good && sl_sort_keyed(order, sample->count);
    if (good && timed)
        hold_out_stretches(order, sample->count, !sl_rows_are_in_time(samples), held);
    for (int64_t i = 0; good && i < sample->count; i++) {
        if (!timed)
            held[i] = 3 * sl_hashed_uniform(SPLIT_SEED, picked->rows[order[i].index].row) < 1;
        sample->search_count += !held[i];
    }
    for (int64_t i = 0, next[2] = {0, sample->search_count}; good && i < sample->count; i++) {
        const int64_t from = order[i].index, to = next[held[i]]++;
        sample->rows[to] = (SlSplitRow){picked->rows[from].row, (int64_t)order[i].key,
                                        picked->rows[from].energy, weight[from]};
        sl_copy(sample->x + to * d, picked->x + from * d, d, sizeof *sample->x);
        sample->by_time[i] = to;
    }
    return sl_arena_release(&arena) && good && find_joints(sample);
}

SublevelStatus sl_split_sample_create(Sublevel *context, const SublevelSamples *samples, int64_t most,
                                      SlSplitSample *sample) {
    SublevelStatus status;
    SlSubsample picked = {0};
    /* With no more rows than the weights are worth, those picked weigh about the same. */
    most = sl_min(most, (int64_t)ceil(sl_effective_rows(context, samples)));
    SL_TRY(sl_subsample_on_root(context, samples, NULL, 1, most, true, &picked));
    status = sl_agree_allocated(context, context->rank != 0 || split(samples, &picked, sample));
done:
    sl_subsample_free(&picked);
    return status;
}

void sl_split_sample_free(SlSplitSample *sample) {
    free(sample->rows);
    free(sample->x);
    free(sample->by_time);
    free(sample->joints);
    *sample = (SlSplitSample){0};
}

/* How often a chain passes between search and held-out rows without leaving the group. */
static double count_joints(const SlSplitSample *sample, const bool *member) {
    int64_t joints = 0;
    for (const int64_t *t = sample->joints; t < sample->joints + sample->joint_count; t++)
        joints += member[sample->by_time[*t]] & member[sample->by_time[*t - 1]];
    return (double)joints;
}

/* Held-out rows within a few autocorrelation times of a search row are not independent of it, so those times
 * are taken off. A chain that only drifts has no more than that, however many such chains there are. */
double sl_held_out_worth(const SlSplitSample *sample, const bool *member, const double *value) {
    double total = 0, squared_weights = 0, mean = 0, squares = 0, sums[BLOCKS] = {0};
    int64_t rows = 0, seen = 0;
    for (int64_t i = sample->search_count; i < sample->count; i++) {
        const double weight = member[i] * sample->rows[i].weight;
        total += weight;
        squared_weights += weight * weight;
        mean += weight * value[i];
        rows += member[i];
    }
    if (rows < 2)
        return 0;
    if (!sample->timed)
        return total / squared_weights;
    const int blocks = (int)sl_min(BLOCKS, rows);
    for (int64_t i = sample->search_count, block = 0; block < blocks; block++) {
        for (; seen * blocks < (block + 1) * rows; seen += member[i++]) {
            const double deviation = member[i] * (value[i] - mean / total);
            sums[block] += sample->rows[i].weight * deviation;
            squares += sample->rows[i].weight * deviation * deviation;
        }
    }
    /* The estimate of the time is noisy, so it is used only if the blocks differ by more than chance. */
    const double least_time = squared_weights / total;
    const bool correlated = !(sl_dot(sums, sums, blocks) / squares <=
                              least_time * (1 + SL_HELD_CORRELATED_ERRORS * sqrt(2.0 / blocks)));
    const double time = fmax(
        least_time, correlated || rows / 2 < BLOCKS ? sl_sum_error(sums, 1, blocks).variance / squares : 0);

    return fmax(0, 1 / time - SL_HELD_TIMES_A_JOINT * count_joints(sample, member) / total);
}

bool sl_is_seldom_crossed(const SlSplitSample *sample, const bool *member) {
    int64_t crossings = 0;
    for (int64_t t = 1; t < sample->count; t++)
        crossings +=
            sl_follows_in_time(sample, t) && member[sample->by_time[t]] != member[sample->by_time[t - 1]];
    return sample->timed && crossings < SL_MIXING_CROSSINGS;
}
