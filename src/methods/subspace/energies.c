#include "methods/subspace/energies.h"

#include "base/arena.h"
#include "base/linear.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "base/thresholds.h"
#include "methods/subspace/ridgeline.h"

/* Takes periodic coordinates to within half a period of `centre`. */
static void bring_near(const double *period, int d, const double *centre, double *x) {
    for (int c = 0; c < d; c++)
        x[c] = period[c] > 0 ? centre[c] + sl_wrap(x[c] - centre[c], period[c]) : x[c];
}

/* A minimum beyond the range of the samples may be beyond the support. */
static bool is_in_range(const double *rows, int64_t count, int d, const double *x) {
    for (int c = 0; c < d; c++) {
        bool below = false, above = false;
        for (int64_t i = 0; i < count && !(below && above); i++) {
            below = below || rows[i * d + c] <= x[c];
            above = above || rows[i * d + c] >= x[c];
        }
        if (!below || !above)
            return false;
    }
    return true;
}

/* Leaves the fit with no minimum unless it says more than the lowest sample does. `x` gets its location. */
static bool fit_basin(const SlEnergySources *sources, int64_t m, int d, const double *lowest_x, double lowest,
                      SlBasinFit *fit, double *x) {
    const int64_t first = sources->basins->start[m], count = sources->basins->start[m + 1] - first;
    double *rows = sources->basins->x + first * d;
    for (int64_t i = 0; i < count; i++)
        bring_near(sources->period, d, lowest_x, rows + i * d);
    double *copy = sl_duplicate(rows, count * d, sizeof *copy), *energy = sl_alloc(count, sizeof *energy);
    for (int64_t i = 0; energy && i < count; i++)
        energy[i] = sources->basins->rows[first + i].energy;
    const bool good = copy && energy && sl_fit_basin(copy, energy, count, d, fit);
    if (good && !isnan(fit->minimum)) {
        sl_basin_fit_unwhiten(fit, fit->centre, x);
        if (!(fit->half_width < lowest - fit->minimum) || !is_in_range(rows, count, d, x))
            fit->minimum = NAN;
    }
    free(copy);
    free(energy);
    return good;
}

static void set_fitted(SlNode *node, double energy, double error, double half_width) {
    node->basis = SL_FITTED;
    node->energy = energy;
    node->energy_error = error;
    node->energy_interval = (SlInterval){energy - half_width, fmin(energy + half_width, node->sample_energy)};
}

static void set_bound(SlNode *node, SlBasis basis) {
    node->basis = (int32_t)basis;
    node->energy = node->sample_energy;
    node->energy_error = NAN;
    node->energy_interval = (SlInterval){NAN, node->energy};
}

/* A local fit that the node has already stands in few dimensions. In many it extrapolates as far as the whole
 * basin's does, and is judged alike. */
static void settle_minimum(const SlEnergySources *sources, const SlBasinFit *fit, const double *fitted_x,
                           const double *lowest_x, int d, SlNode *node, double *x) {
    if (node->basis != SL_PROJECTED && sources->dimension < SL_MANY_DIMENSIONS)
        return;
    const double local = fmax(sl_extrapolation_error(node->energy_error, sources->dimension),
                              node->energy - node->energy_interval.low);
    if (node->basis == SL_FITTED && local < node->sample_energy - node->energy &&
        (isnan(fit->minimum) || local <= fit->half_width)) {
        set_fitted(node, node->energy, node->energy_error, local);
    } else if (!isnan(fit->minimum)) {
        set_fitted(node, fit->minimum, fit->residual, fit->half_width);
        sl_copy(x, fitted_x, d, sizeof *x);
    } else {
        set_bound(node, isnan(node->density_dip) ? SL_SAMPLED : SL_PROJECTED);
        sl_copy(x, lowest_x, d, sizeof *x);
    }
}

/* The saddle of the two basins' fits, corrected by their mean error on the rows near the crossing. `x` is the
 * node's. */
static bool fit_barrier(const SlEnergySources *sources, int64_t p, const SlBasinFit *a, SlBasinFit b,
                        SlNode *node, double *x) {
    const int d = a->d;
    const int64_t first = sources->crossings->start[p], count = sources->crossings->start[p + 1] - first;
    SlArena arena = {0};
    SlBasinFit near_a = *a;
    double *row = sl_arena_doubles(&arena, d), *scratch = sl_arena_doubles(&arena, d),
           *saddle = sl_arena_doubles(&arena, d);
    double *miss = sl_arena_doubles(&arena, count), *means = sl_arena_doubles(&arena, 2 * (int64_t)d),
           energy = NAN, bias, variance;
    if (arena.failed)
        return sl_arena_release(&arena);
    sl_copy(means, a->mean, d, sizeof *means);
    sl_copy(means + d, b.mean, d, sizeof *means);
    bring_near(sources->period, d, x, near_a.mean = means);
    bring_near(sources->period, d, x, b.mean = means + d);
    for (int64_t i = 0; i < count; i++) {
        sl_copy(row, sources->crossings->x + (first + i) * d, d, sizeof *row);
        bring_near(sources->period, d, x, row);
        miss[i] = sources->crossings->rows[first + i].energy - sl_joint_energy(&near_a, &b, row, scratch);
    }
    sl_moments(miss, NULL, count, 1, &bias, &variance);
    arena.failed = !sl_ridgeline_saddle(&near_a, &b, saddle, &energy);
    const double half_width = fmax(a->half_width, b.half_width) + SL_BARRIER_FIT_ERRORS * sqrt(variance) +
                              SL_BARRIER_FIT_BIAS_SHARE * fabs(bias);
    if (half_width < node->sample_energy - (energy + bias) &&
        half_width < energy + bias - fmax(a->minimum, b.minimum)) {
        set_fitted(node, energy + bias, sqrt(variance), half_width);
        sl_copy(x, saddle, d, sizeof *x);
    }
    return sl_arena_release(&arena);
}

/* The bound is the energy of a row near the crossing, but not the lowest: that might lie on a flank, below
 * the saddle. */
static bool add_pass(const SlEnergySources *sources, int64_t p, const SlBasinFit *fits,
                     const SlNodeList *minima, double *x, SlNodeList *passes) {
    const int d = minima->dimension;
    const int64_t first = sources->crossings->start[p], count = sources->crossings->start[p + 1] - first;
    const int32_t *sides = sources->new_passes[p].sides;
    if (count == 0)
        return true;
    SlKeyed *order = sl_alloc(count, sizeof *order);
    for (int64_t i = 0; order && i < count; i++)
        order[i] = (SlKeyed){sources->crossings->rows[first + i].energy, first + i};
    bool good = order && sl_sort_keyed(order, count);
    if (good) {
        const double share = sources->dimension < SL_MANY_DIMENSIONS ? 0.5 : SL_BARRIER_BOUND_QUANTILE;
        const SlKeyed chosen = order[(int64_t)(share * (double)count)];
        SlNode node = sources->new_passes[p];
        node.sample_energy =
            fmax(chosen.key, fmax(minima->nodes[sides[0]].energy, minima->nodes[sides[1]].energy));
        set_bound(&node, SL_PROJECTED);
        sl_copy(x, sources->crossings->x + chosen.index * d, d, sizeof *x);
        if (count >= SL_BARRIER_FIT_FEWEST_ROWS && !isnan(fits[sides[0]].minimum) &&
            !isnan(fits[sides[1]].minimum))
            good = fit_barrier(sources, p, &fits[sides[0]], fits[sides[1]], &node, x);
        sl_node_list_add(passes, node, x);
    }
    free(order);
    return good;
}

bool sl_estimate_energies(const SlEnergySources *sources, const double *lowest_x, SlNodeList *minima,
                          SlNodeList *passes) {
    const int d = minima->dimension;
    SlBasinFit *fits = sl_alloc(minima->count, sizeof *fits);
    double *x = sl_alloc(d, sizeof *x);
    bool good = fits && x && !minima->failed;
    for (int64_t m = 0; good && m < minima->count; m++)
        if ((good = fit_basin(sources, m, d, lowest_x + m * d, minima->nodes[m].sample_energy, &fits[m], x)))
            settle_minimum(sources, &fits[m], x, lowest_x + m * d, d, &minima->nodes[m], minima->x + m * d);
    for (int64_t p = 0; good && p < sources->new_pass_count; p++)
        good = add_pass(sources, p, fits, minima, x, passes);
    for (int64_t m = 0; fits && m < minima->count; m++)
        sl_basin_fit_free(&fits[m]);
    free(fits);
    free(x);
    return good;
}
