#include "methods/adaptive/nodes/depths.h"

#include <string.h>

#include "base/numerics.h"
#include "base/sort.h"

static double highest_bottom(const SlNode *minimum) {
    return fmin(minimum->energy_interval.high, minimum->sample_energy);
}

/* `minimum` has the higher sample of the two that meet, but the fits may put the `elder` above it. */
static bool has_no_depth(const SlNode *minimum, const SlNode *elder, const SlNode *barrier, double least,
                         double temperature) {
    const double floor = fmax(highest_bottom(minimum), highest_bottom(elder)),
                 sampled_depth = barrier->sample_energy - floor, most = barrier->energy_interval.high - floor;
    if (barrier->basis != SL_FITTED)
        return false;
    if (fmin(least, barrier->energy_interval.low) <= floor &&
        sampled_depth < SL_DEPTH_RIPPLE_SAMPLED * temperature &&
        barrier->energy - floor < SL_DEPTH_RIPPLE_FITTED * temperature)
        return true;
    if (least > floor)
        return most < SL_DEPTH_NEGLIGIBLE_SHARE * sampled_depth;
    return minimum->support >= sl_support(SL_CLEAR_MARGIN)
               ? most < SL_DEPTH_CLEAR_MODE_SHARE * sampled_depth
               : barrier->energy - floor < SL_DEPTH_DOUBTFUL_SHARE * sampled_depth;
}

/* Joins the branches from below. Minima are numbered by their lowest samples, so the higher number ends. */
static void fold_shallow(const SlNodeList *minima, const SlNodeList *barriers, const SlCrossing *crossings,
                         double temperature, const SlKeyed *order, int64_t *branch, int64_t *into) {
    for (int64_t b = 0; b < barriers->count; b++) {
        const SlNode *barrier = &barriers->nodes[order[b].index];
        const int64_t ends[] = {sl_find_set(branch, barrier->sides[0]),
                                sl_find_set(branch, barrier->sides[1])};
        const int elder = ends[1] < ends[0];
        if (ends[0] == ends[1])
            continue;
        branch[ends[!elder]] = ends[elder];
        /* It drains into the mode beyond the barrier, unless that one is higher. */
        const int64_t beyond = sl_find_set(into, barrier->sides[elder]);
        if (has_no_depth(&minima->nodes[ends[!elder]], &minima->nodes[ends[elder]], barrier,
                         crossings[order[b].index].least, temperature))
            into[ends[!elder]] = beyond < ends[!elder] ? beyond : ends[elder];
    }
}

/* A fit that puts a barrier below one of its minima is wrong, and gives way to the sample. */
static void keep_above(const SlNode *minima, SlNode *barrier) {
    const SlNode *one = &minima[barrier->sides[0]], *two = &minima[barrier->sides[1]];
    const double floor = fmax(one->energy, two->energy);
    if (barrier->energy <= floor) {
        barrier->basis = SL_SAMPLED;
        barrier->energy = fmax(barrier->sample_energy, floor);
        barrier->energy_error = NAN;
        barrier->energy_interval.high = fmax(barrier->energy_interval.high, barrier->energy);
    } else {
        barrier->energy_interval.low =
            fmax(barrier->energy_interval.low,
                 fmin(floor, fmax(one->energy_interval.low, two->energy_interval.low)));
    }
}

/* `number` is scratch, one for each minimum. */
static void renumber(int64_t *into, int64_t *number, int32_t basin_count, SlNodeList *barriers,
                     SlModes *modes) {
    SlNodeList *minima = &modes->minima;
    const int64_t d = minima->dimension;
    int64_t kept = 0;
    for (int64_t m = 0; m < minima->count; m++) {
        number[m] = into[m] == m ? kept : number[sl_find_set(into, m)];
        if (into[m] != m)
            continue;
        minima->nodes[kept] = minima->nodes[m];
        memmove(minima->x + kept++ * d, minima->x + m * d, (size_t)d * sizeof *minima->x);
    }
    minima->count = kept;
    for (int32_t basin = 0; basin < basin_count; basin++)
        modes->mode_of[basin] = (int32_t)number[modes->mode_of[basin]];
    for (SlNode *barrier = barriers->nodes; barrier < barriers->nodes + barriers->count; barrier++) {
        for (int side = 0; side < 2; side++)
            barrier->sides[side] = (int32_t)number[barrier->sides[side]];
        keep_above(minima->nodes, barrier);
    }
}

/* A mere top gives way to any other route that lies within its interval: it is made to join nothing. `order`
 * and `branch` are scratch. */
static bool drop_outbid_tops(const SlCrossing *crossings, int64_t minimum_count, SlKeyed *order,
                             int64_t *branch, SlNodeList *barriers) {
    for (int64_t b = 0; b < barriers->count; b++)
        order[b] = (SlKeyed){crossings[b].is_mere_top ? crossings[b].interval.high : crossings[b].energy, b};
    for (int64_t m = 0; m < minimum_count; m++)
        branch[m] = m;
    if (!sl_sort_keyed(order, barriers->count))
        return false;
    for (const SlKeyed *at = order; at < order + barriers->count; at++) {
        int32_t *sides = barriers->nodes[at->index].sides;
        const int64_t one = sl_find_set(branch, sides[0]), two = sl_find_set(branch, sides[1]);
        branch[one] = two;
        if (one == two && crossings[at->index].is_mere_top)
            sides[0] = sides[1];
    }
    return true;
}

static double coldest(const SlLadder *ladder) {
    double temperature = 1;
    for (int level = 0; level < ladder->count; level++)
        temperature = fmin(temperature, ladder->temperature[level]);
    return temperature;
}

bool sl_drop_shallow_modes(const SlGraph *graph, const SlCrossing *crossings, SlNodeList *barriers,
                           SlModes *modes) {
    const int64_t count = modes->minima.count;
    SlKeyed *order = sl_alloc(barriers->count, sizeof *order);
    int64_t *into = sl_alloc(2 * count, sizeof *into);
    bool good = order && into && drop_outbid_tops(crossings, count, order, into, barriers);
    for (int64_t b = 0; good && b < barriers->count; b++)
        order[b] = (SlKeyed){barriers->nodes[b].energy, b};
    good = good && sl_sort_keyed(order, barriers->count);
    if (good) {
        int64_t *branch = into + count;
        for (int64_t m = 0; m < count; m++)
            into[m] = branch[m] = m;
        /* In more dimensions the lowest sample can lie above a true barrier. */
        if (graph->cloud.whitening.effective_dimension <= SL_KRIGING_MOST_DIMENSIONS)
            fold_shallow(&modes->minima, barriers, crossings, coldest(&graph->samples->ladder), order, branch,
                         into);
        renumber(into, branch, graph->candidates.count, barriers, modes);
    }
    free(order);
    free(into);
    return good;
}
