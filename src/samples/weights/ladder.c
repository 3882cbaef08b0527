#include "samples/weights/ladder.h"

#include <math.h>
#include <string.h>

#include "base/collective.h"
#include "base/exact_sum.h"
#include "base/sort.h"
#include "samples/weights/histograms.h"

enum { OCTAVES = 60, FEWEST_BITS = 9, MOST_BITS = 13 };

/* With fewer draws in common, the ratio of two levels' constants is uncertain by more than 20%. */
static const double FEWEST_SHARED = 25;
/* An adapting ladder leaves a few draws beyond its final ends. Those that overlap the rest make no gap. */
static const double SLIGHT = 0.01;

/* Logarithmic bins: the width is about 2^-bits (unit + height), so a bin is the leading bits of a double. */
typedef struct {
    double unit;
    int bits;
    int64_t count;
} Grid;

/* Energies are measured from the lowest, so that a large constant in them costs no precision. */
typedef struct {
    SlLadder ladder;
    double lowest;
    double *draws, *mean_energy, *bin_draws, *bin_energy, *log_z, *shared;
    SlHistograms histograms;
} Levels;

static double tempered_energy(const SublevelSamples *samples, int64_t row) {
    return (samples->tempered_energy ? samples->tempered_energy : samples->energy)[row];
}

static double repeats(const SublevelSamples *samples, int64_t row) {
    return samples->repeats ? samples->repeats[row] : 1;
}

/* Fine enough that no level's density changes by more than 5% across a bin at its truncation. */
static Grid grid_for(const SlLadder *ladder) {
    Grid grid = {.unit = INFINITY, .bits = FEWEST_BITS};
    for (int j = 0; j < ladder->count; j++) {
        grid.unit = fmin(grid.unit, ladder->temperature[j]);
        while (grid.bits < MOST_BITS &&
               ldexp(ladder->truncation[j], -grid.bits) > 0.05 * ladder->temperature[j])
            grid.bits++;
    }
    grid.count = (int64_t)OCTAVES << grid.bits;
    return grid;
}

/* The integer part is the bin, and the fraction is how far through it the height lies. */
static double grid_position(const Grid *grid, double height) {
    int octave;
    double mantissa = frexp(fmin(1 + height / grid->unit, 0x1p59), &octave);
    return (octave - 2 + 2 * mantissa) * (1 << grid->bits);
}

static double grid_height(const Grid *grid, double position) {
    double octave = floor(ldexp(position, -grid->bits));
    return (ldexp(1 + ldexp(position, -grid->bits) - octave, (int)octave) - 1) * grid->unit;
}

/* Sums, for each bin and then each level, the draws and their positions on the grid. */
static SublevelStatus count_draws(Sublevel *context, const SublevelSamples *samples, Levels *levels) {
    const Grid grid = grid_for(&levels->ladder);
    const int64_t slots = grid.count + levels->ladder.count;
    SlExactSum(*sums)[2] = sl_alloc(slots, sizeof *sums);
    levels->bin_draws = sl_alloc(grid.count, sizeof(double));
    levels->bin_energy = sl_alloc(grid.count, sizeof(double));
    SublevelStatus status = sl_agree_allocated(context, sums && levels->bin_draws && levels->bin_energy);
    if (status != SUBLEVEL_OK)
        goto done;
    double largest = 0;
    for (int64_t i = 0; i < samples->count; i++)
        largest = fmax(largest, repeats(samples, i));
    sl_reduce(context, &largest, 1, MPI_DOUBLE, MPI_MAX);
    for (int64_t i = 0; i < samples->count; i++) {
        double position = grid_position(&grid, tempered_energy(samples, i) - levels->lowest);
        double weight = repeats(samples, i) / largest;
        const int64_t slot[] = {(int64_t)position, grid.count + samples->level[i]};
        for (int s = 0; s < 2; s++) {
            sl_exact_add(&sums[slot[s]][0], weight);
            sl_exact_add(&sums[slot[s]][1], weight * position);
        }
    }
    sl_exact_reduce(context, sums[0], 2 * slots);
    int64_t bins = 0;
    for (int64_t s = 0; s < slots; s++) {
        double weight = sl_exact_value(&sums[s][0]);
        if (weight == 0)
            continue;
        int64_t at = s < grid.count ? bins++ : s - grid.count;
        (s < grid.count ? levels->bin_draws : levels->draws)[at] = weight * largest;
        (s < grid.count ? levels->bin_energy : levels->mean_energy)[at] =
            grid_height(&grid, sl_exact_value(&sums[s][1]) / weight);
    }
    levels->histograms = (SlHistograms){&levels->ladder,   levels->draws,     levels->mean_energy, bins,
                                        levels->bin_draws, levels->bin_energy};
done:
    free(sums);
    return status;
}

/* Orders the levels by mean energy, and warns if the levels below some cut share too few draws with those
 * above. Names the worst cut. */
static bool warn_of_gaps(const Levels *levels, SublevelSamples *samples) {
    const int count = levels->ladder.count;
    SlKeyed *order = sl_alloc(count, sizeof *order);
    int64_t used = 0, weakest = 0, gaps = 0;
    for (int j = 0; order && j < count; j++)
        if (levels->draws[j] > 0)
            order[used++] = (SlKeyed){levels->mean_energy[j], j};
    bool sorted = order && sl_sort_keyed(order, used);
    double across = 0, least = INFINITY, below = 0, all = 0;
    for (int j = 0; j < count; j++)
        all += levels->draws[j];
    for (int64_t cut = 0; sorted && cut + 1 < used; cut++) {
        for (int64_t i = 0; i < used; i++)
            across += (i > cut   ? 1
                       : i < cut ? -1
                                 : 0) *
                      levels->shared[order[cut].index * count + order[i].index];
        below += levels->draws[order[cut].index];
        const double smaller = fmin(below, all - below);
        if (smaller < SLIGHT * all && across > smaller / 4)
            continue;
        gaps += across < FEWEST_SHARED;
        weakest = across < least ? cut : weakest;
        least = fmin(least, across);
    }
    if (gaps > 0)
        sl_warnings_add(
            &samples->warnings, "ladder_gap",
            "Levels %d and %d of the ladder (T = %g and %g) do not overlap in energy%s, so volumes on "
            "the two sides, and masses at temperatures between them, are unreliable. Add a level "
            "between them.",
            (int)order[weakest].index, (int)order[weakest + 1].index,
            levels->ladder.temperature[order[weakest].index],
            levels->ladder.temperature[order[weakest + 1].index], gaps > 1 ? ", nor do some others" : "");
    free(order);
    return sorted && !sl_warnings_failed(&samples->warnings);
}

static bool start_levels(const SlLadder *ladder, double lowest, Levels *levels) {
    const int64_t count = ladder->count;
    *levels = (Levels){.lowest = lowest,
                       .draws = sl_alloc(count, sizeof(double)),
                       .mean_energy = sl_alloc(count, sizeof(double)),
                       .log_z = sl_alloc(count, sizeof(double)),
                       .shared = sl_alloc(count * count, sizeof(double))};
    if (!sl_ladder_create(&levels->ladder, ladder->count))
        return false;
    for (int j = 0; j < count; j++) {
        levels->ladder.temperature[j] = ladder->temperature[j];
        levels->ladder.truncation[j] = ladder->truncation[j] - lowest;
    }
    return levels->draws && levels->mean_energy && levels->log_z && levels->shared;
}

static void free_levels(Levels *levels) {
    sl_ladder_free(&levels->ladder);
    free(levels->draws);
    free(levels->mean_energy);
    free(levels->bin_draws);
    free(levels->bin_energy);
    free(levels->log_z);
    free(levels->shared);
}

/* A row's volume is 1 / sum_j N_j p_j(x), where level j has N_j draws and the normalised density p_j. */
static void set_ladder_volumes(Levels *levels, SublevelSamples *samples) {
    double *offset = levels->log_z, *scratch = levels->mean_energy, last = NAN, log_density = 0;
    for (int j = 0; j < levels->ladder.count; j++) {
        if (samples->ladder.log_z)
            offset[j] = samples->ladder.log_z[j] + levels->lowest / levels->ladder.temperature[j];
        offset[j] = log(levels->draws[j]) - offset[j];
    }
    for (int64_t i = 0; i < samples->count; i++) {
        double energy = tempered_energy(samples, i);
        if (energy != last)
            log_density = sl_log_mixture(&levels->ladder, offset, (last = energy) - levels->lowest, scratch);
        samples->log_volume[i] = samples->energy[i] - energy - log_density;
    }
}

static SublevelStatus weigh_ladder(Sublevel *context, SublevelSamples *samples, double *overlap) {
    SublevelStatus status;
    Levels levels = {0};
    const int64_t count = samples->ladder.count;
    if (count > SL_MOST_LEVELS)
        return SL_FAIL(
            context, SUBLEVEL_ERROR_INPUT,
            "the ladder has %d levels, and at most %d are supported; leave out the part of the run "
            "in which the temperatures were still being tuned",
            (int)count, SL_MOST_LEVELS);
    double lowest = INFINITY;
    for (int64_t i = 0; i < samples->count; i++)
        lowest = fmin(lowest, tempered_energy(samples, i));
    sl_reduce(context, &lowest, 1, MPI_DOUBLE, MPI_MIN);
    SL_TRY(sl_agree_allocated(context, start_levels(&samples->ladder, lowest, &levels)));
    SL_TRY(count_draws(context, samples, &levels));
    SL_TRY(sl_agree_allocated(
        context, context->rank != 0 || sl_solve_histograms(&levels.histograms, levels.log_z, levels.shared)));
    sl_broadcast(context, 0, levels.log_z, count, sizeof(double));
    sl_broadcast(context, 0, levels.shared, count * count, sizeof(double));
    SL_TRY(sl_agree_allocated(context, samples->ladder.log_z || warn_of_gaps(&levels, samples)));
    for (int64_t j = 0; overlap && j + 1 < count; j++) {
        double scale = sqrt(levels.shared[j * count + j] * levels.shared[(j + 1) * count + j + 1]);
        overlap[j] = scale > 0 ? levels.shared[j * count + j + 1] / scale : 0;
    }
    set_ladder_volumes(&levels, samples);
done:
    free_levels(&levels);
    return status;
}

SublevelStatus sl_weigh_samples(Sublevel *context, SublevelSamples *samples, double *overlap) {
    free(samples->log_volume);
    samples->log_volume = sl_duplicate(samples->energy, samples->count, sizeof(double));
    SublevelStatus status = sl_agree_allocated(context, samples->log_volume);
    if (status == SUBLEVEL_OK && samples->ladder.count > 0 && samples->total > 0)
        status = weigh_ladder(context, samples, overlap);
    for (int64_t i = 0; status == SUBLEVEL_OK && samples->repeats && i < samples->count; i++)
        samples->log_volume[i] += log(samples->repeats[i]);
    for (int64_t i = 0; status == SUBLEVEL_OK && samples->log_weight && i < samples->count; i++)
        samples->log_volume[i] += samples->log_weight[i];
    return status;
}
