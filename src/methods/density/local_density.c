#include "methods/density/local_density.h"

#include <math.h>
#include <string.h>

#include "base/arena.h"
#include "base/autocorrelation.h"
#include "base/dense.h"
#include "base/linear.h"
#include "base/thresholds.h"

enum { MOST = SL_SUBSPACE_MOST_DIRECTIONS, BLOCKS = SL_KERNEL_BLOCKS, MOST_BANDWIDTHS = 40 };

/* Of the offsets from a centre, weighted by the rows and the kernel. */
typedef struct {
    double all; /* the rows' weight, without the kernel */
    double weight, squared_weight, first[MOST], second[MOST * MOST];
} Moments;

/* The rows that the kernel can reach. */
typedef struct {
    int d;
    int64_t count;
    double *offset, *weight; /* offsets are from where the search began */
    int *block;              /* of time */
    double block_weight[BLOCKS];
    double fewest_rows; /* effective ones, for a fit */
} Near;

typedef struct {
    double value, gradient[MOST], hessian[MOST * MOST];
} Expansion;

static void drop_beyond(Near *near, const double *centre, double radius) {
    int64_t kept = 0;
    for (int64_t i = 0; i < near->count; i++) {
        double squared = 0;
        for (int c = 0; c < near->d; c++)
            squared += pow(near->offset[i * near->d + c] - centre[c], 2);
        if (squared > radius * radius)
            continue;
        sl_copy(near->offset + kept * near->d, near->offset + i * near->d, near->d, sizeof(double));
        near->weight[kept] = near->weight[i];
        near->block[kept++] = near->block[i];
    }
    near->count = kept;
}

static void add_moments(Moments *sum, const Moments *part, double sign, int d) {
    sum->all += sign * part->all;
    sum->weight += sign * part->weight;
    sum->squared_weight += sign * part->squared_weight;
    for (int a = 0; a < d; a++)
        sum->first[a] += sign * part->first[a];
    for (int j = 0; j < d * d; j++)
        sum->second[j] += sign * part->second[j];
}

/* In units of the bandwidth. `blocks` has one more entry, for their sum. */
static void take_moments(const Near *near, const double *centre, double bandwidth, Moments *blocks) {
    const int d = near->d;
    memset(blocks, 0, (BLOCKS + 1) * sizeof *blocks);
    for (int64_t i = 0; i < near->count; i++) {
        Moments *own = &blocks[near->block[i]];
        double u[MOST], squared = 0;
        for (int c = 0; c < d; c++) {
            u[c] = (near->offset[i * d + c] - centre[c]) / bandwidth;
            squared += u[c] * u[c];
        }
        const double weight = near->weight[i] * exp(-squared / 2);
        own->weight += weight;
        own->squared_weight += weight * weight;
        for (int a = 0; a < d; a++) {
            own->first[a] += weight * u[a];
            for (int b = 0; b <= a; b++)
                own->second[a * d + b] += weight * u[a] * u[b];
        }
    }
    for (int b = 0; b < BLOCKS; b++) {
        blocks[b].all = near->block_weight[b];
        add_moments(&blocks[BLOCKS], &blocks[b], 1, d);
    }
}

/* The density times the kernel is the weight times N(mean, S), which gives the free energy about the centre.
 * The value is NaN if S is singular. */
static Expansion expand(const Moments *moments, int d, double bandwidth) {
    Expansion found = {.value = NAN};
    double factor[MOST * MOST], mean[MOST];
    for (int a = 0; a < d; a++) {
        mean[a] = moments->first[a] / moments->weight;
        for (int b = 0; b <= a; b++)
            factor[a * d + b] = moments->second[a * d + b] / moments->weight - mean[a] * mean[b];
    }
    if (!(moments->weight > 0) || sl_cholesky(factor, d, SL_COLLINEAR_SHARE) < d)
        return found;
    sl_solve_lower(factor, d, mean);
    found.value =
        log(moments->all / moments->weight) + sl_dot(mean, mean, d) / 2 + d * log(sqrt(2 * M_PI) * bandwidth);
    sl_solve_upper(factor, d, mean);
    for (int64_t a = 0; a < d; a++) {
        double *column = found.hessian + a * d;
        found.value += log(factor[a * d + a]);
        found.gradient[a] = -mean[a];
        column[a] = 1;
        sl_solve_lower(factor, d, column);
        sl_solve_upper(factor, d, column);
        column[a] -= 1;
    }
    return found;
}

/* Newton's step, down every axis but a saddle's softest. Returns its length, in bandwidths. */
static double move_centre(Expansion at, int d, bool at_saddle, double bandwidth, double *centre) {
    double curvature[MOST], axes[MOST * MOST], step[MOST] = {0};
    sl_eigen(at.hessian, d, curvature, axes);
    for (int64_t a = 0; a < d; a++) {
        const double sign = at_saddle && a == 0 ? -1 : 1;
        const double along = -sl_dot(axes + a * d, at.gradient, d) * sign /
                             fmax(sign * curvature[a], SL_KERNEL_LEAST_CURVATURE);
        for (int c = 0; c < d; c++)
            step[c] += along * axes[a * d + c];
    }
    const double length = fmin(sl_normalise(step, d), SL_KERNEL_LONGEST_STEP);
    for (int c = 0; c < d; c++)
        centre[c] += length * bandwidth * step[c];
    return length;
}

static double effective_rows(const Moments *moments) {
    return moments->weight * moments->weight / moments->squared_weight;
}

/* The error is the jackknife's, over blocks of time. */
static SlFreeEnergyFit fit_at(const Near *near, bool at_saddle, double bandwidth, Moments *blocks,
                              double *centre) {
    const int d = near->d;
    const Moments *all = &blocks[BLOCKS];
    double without[BLOCKS], mean = 0, moved = INFINITY;
    Expansion at;
    for (int move = 0;; move++) {
        take_moments(near, centre, bandwidth, blocks);
        at = expand(all, d, bandwidth);
        if (isnan(at.value) || effective_rows(all) < near->fewest_rows)

            return (SlFreeEnergyFit){.value = NAN};
        if (move == SL_KERNEL_MOST_MOVES || moved < SL_KERNEL_SETTLED_STEP)
            break;
        moved = move_centre(at, d, at_saddle, bandwidth, centre);
    }
    for (int b = 0; b < BLOCKS; b++) {
        Moments rest = *all;
        add_moments(&rest, &blocks[b], -1, d);
        mean += (without[b] = expand(&rest, d, bandwidth).value) / BLOCKS;
    }
    for (int b = 0; b < BLOCKS; b++)
        without[b] = (without[b] - mean) * (BLOCKS - 1) / BLOCKS;
    const SlSumError error = sl_sum_error(without, 1, BLOCKS);
    const double reach = sl_t_quantile_95(error.degrees_of_freedom) * sqrt(error.variance);
    return (SlFreeEnergyFit){isfinite(mean) ? at.value : NAN, sqrt(error.variance), reach, reach};
}

/* `fits` are by falling bandwidth. Returns the first that agrees with all later ones. */
static int widest_consistent(const SlFreeEnergyFit *fits, int count) {
    int chosen = count - 1;
    for (bool agrees = true; agrees && chosen > 0; chosen -= agrees)
        for (int narrower = chosen; narrower < count; narrower++)
            agrees = agrees && fabs(fits[chosen - 1].value - fits[narrower].value) <=
                                   SL_KERNEL_AGREEING_ERRORS * fits[narrower].error;
    return chosen;
}

static void gather_rows(const SlLocalDensity *density, const double *image, Near *near) {
    const SlKernelRows *kept = density->kept;
    for (int64_t i = 0; i < kept->count; i++) {
        sl_whitening_offset(density->whitening, image, kept->images + i * density->whitening->width,
                            near->offset + i * near->d);
        near->block[i] = kept->rows[i].block;
        near->block_weight[near->block[i]] += near->weight[i] = kept->rows[i].weight;
    }
}

/* The bias at the widest consistent bandwidth is as large as the error there, so the next narrower one is
 * taken, and the step between the two stands for the bias that is left. A saddle is sharper than a parabola,
 * so smoothing lowers it at any bandwidth that has enough rows: the trend is carried on. */
static SlFreeEnergyFit allow_for_bias(const SlFreeEnergyFit *fits, int chosen, bool at_saddle) {
    SlFreeEnergyFit fit = fits[chosen];
    const double step = chosen > 0 ? fit.value - fits[chosen - 1].value : fit.below;
    fit.below = fit.above = hypot(fit.below, step) + SL_KERNEL_BIAS_SHARE * fabs(step);
    if (at_saddle) {
        fit.value += chosen > 0 ? SL_KERNEL_BIAS_SHARE * fmax(0, step) : 0;
        fit.above = chosen > 0 ? SL_KERNEL_SADDLE_REACH * fit.above : INFINITY;
    }
    return fit;
}

bool sl_fit_free_energy(const SlLocalDensity *density, bool at_saddle, double widest, double *image,
                        SlFreeEnergyFit *fit) {
    const int64_t n = density->kept->count;
    const int d = density->whitening->effective_dimension;
    SlArena arena = {0};
    Near near = {d,
                 n,
                 sl_arena_doubles(&arena, n * d),
                 sl_arena_doubles(&arena, n),
                 sl_arena_take(&arena, n, sizeof(int)),
                 {0},
                 SL_KERNEL_FEWEST_ROWS + SL_KERNEL_ROWS_A_TERM * (d + 1) * (d + 2) / 2};
    Moments *blocks = sl_arena_take(&arena, BLOCKS + 1, sizeof *blocks);
    SlFreeEnergyFit fits[MOST_BANDWIDTHS];
    double centres[MOST_BANDWIDTHS][MOST] = {{0}};
    int count = 0;
    *fit = (SlFreeEnergyFit){.value = NAN};
    if (arena.failed)
        return sl_arena_release(&arena);
    gather_rows(density, image, &near);
    for (; count < MOST_BANDWIDTHS; count++) {
        const double bandwidth = widest / pow(SL_KERNEL_NARROWING, count);
        /* At a peak each starts afresh, since a wide kernel may have slid off a narrow mode. */
        if (at_saddle && count > 0)
            sl_copy(centres[count], centres[count - 1], d, sizeof(double));
        drop_beyond(&near, centres[count], (sqrt(d) + SL_KERNEL_REACH) * bandwidth);
        fits[count] = fit_at(&near, at_saddle, bandwidth, blocks, centres[count]);
        if (isnan(fits[count].value))
            break;
        near.fewest_rows = fmax(near.fewest_rows, SL_KERNEL_LEAST_SHARE * effective_rows(&blocks[BLOCKS]));
    }
    if (count > 0) {
        const int wide = widest_consistent(fits, count), chosen = (int)sl_min(wide + 1, count - 1);
        *fit = allow_for_bias(fits, chosen, at_saddle);
        sl_whitening_move(density->whitening, image, centres[chosen], image);
    }
    return sl_arena_release(&arena);
}
