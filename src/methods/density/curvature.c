#include "methods/density/curvature.h"

#include <math.h>

#include "base/arena.h"
#include "base/dense.h"
#include "base/linear.h"
#include "base/sort.h"
#include "base/thresholds.h"
#include "methods/density/stays.h"

static const double normal_quartile_range = 1.349;

static int64_t count_members(const SlSplitSample *sample, const bool *member) {
    int64_t members = 0;
    for (int64_t i = 0; i < sample->count; i++)
        members += member[i];
    return members;
}

void sl_purify_direction(const SlSplitSample *sample, const bool *member, double *along) {
    const int64_t d = sample->dimension, members = count_members(sample, member);
    if (members < SL_DIP_CURVATURE_ROWS_A_COLUMN * d || members == sample->count)
        return;
    SlArena arena = {0};
    double *z = sl_arena_doubles(&arena, (members + 1) * d), *mean = sl_arena_doubles(&arena, d),
           *factor = sl_arena_doubles(&arena, d * d);
    if (!arena.failed) {
        double *others = z + members * d;
        for (int64_t i = 0, at = 0; i < sample->count; i++) {
            if (member[i])
                sl_copy(z + at++ * d, sample->x + i * d, d, sizeof *z);
            for (int64_t c = 0; !member[i] && c < d; c++)
                others[c] += sample->x[i * d + c] / (double)(sample->count - members);
        }
        sl_whiten_rows(z, members + 1, members, (int)d, SL_DERIVED_SHARE, mean, factor);
        sl_solve_upper(factor, (int)d, others);
        for (int64_t i = 0; i < sample->count; i++) {
            for (int64_t c = 0; c < d; c++)
                z[c] = sample->x[i * d + c] - mean[c];
            along[i] = sl_dot(z, others, d);
        }
    }
    sl_arena_release(&arena);
}

/* Leaves the part of `values` that the whitened rows do not explain. `room` holds a row, which gets the
 * slopes, and a column. */
static void take_out_slope(SlMatrix z, double *values, double *room) {
    double mean, variance, *fitted = room + z.columns;
    sl_moments(values, NULL, z.rows, 1, &mean, &variance);
    for (int64_t i = 0; i < z.rows; i++)
        values[i] -= mean;
    sl_multiply(1 / (double)z.rows, sl_matrix(values, 1, z.rows), z, room);
    sl_multiply(1, z, sl_matrix(room, z.columns, 1), fitted);
    for (int64_t i = 0; i < z.rows; i++)
        values[i] -= fitted[i];
}

typedef struct {
    double median, scale; /* along the direction; the scale is from the quartiles */
    double step;          /* unlike the scale, the same for one mode as for several */
    double energy;        /* the median */
} Bulk;

/* Of the rows that are members, or that are not. `room` holds a number for each. */
static Bulk bulk_of(const SlSplitSample *sample, const bool *member, bool inside, const double *along,
                    double *room) {
    int64_t count = 0;
    for (int64_t i = 0; i < sample->count; i++)
        if (member[i] == inside)
            room[count++] = along[i];
    if (count == 0)
        return (Bulk){0};
    const double median = sl_quantile(room, count, 0.5), upper = sl_quantile(room, count, 0.75);
    const double scale = (upper - sl_quantile(room, count, 0.25)) / normal_quartile_range;
    for (int64_t i = 0, at = 0; i < sample->count; i++)
        if (member[i] == inside)
            room[at++] = sample->rows[i].energy;
    const double energy = sl_quantile(room, count, 0.5);
    return (Bulk){median, scale, sl_typical_step(sample, member, inside, along, room), energy};
}

/* The regression of the energy on s^2, beside s and, if the rows allow, all the coordinates, which take up
 * noise. Heavy tails would flatten it, so s is standardised by its quartiles and its outer rows are left out.
 */
bool sl_lacks_bowl(const SlSplitSample *sample, const bool *member, const double *along, double worth) {
    const int64_t members = count_members(sample, member);
    int64_t n = 0;
    const int64_t d = sample->dimension, width = 1 + (members >= SL_DIP_CURVATURE_ROWS_A_COLUMN * d ? d : 0);
    SlArena arena = {0};
    double *z = sl_arena_doubles(&arena, members * width), *factor = sl_arena_doubles(&arena, width * width);
    double *square = sl_arena_doubles(&arena, members), *energy = sl_arena_doubles(&arena, members),
           *room = sl_arena_doubles(&arena, sample->count + width);
    if (arena.failed)
        return sl_arena_release(&arena);
    const Bulk own = bulk_of(sample, member, true, along, room),
               rest = bulk_of(sample, member, false, along, room);
    const bool weightless = own.energy > rest.energy && SL_DIP_NARROW_FACTOR * own.step < rest.step;
    for (int64_t i = 0; i < sample->count; i++) {
        const double s = (along[i] - own.median) / own.scale;
        if (!member[i] || !(fabs(s) <= SL_DIP_CURVATURE_DEVIATIONS))
            continue;
        z[n * width] = s;
        sl_copy(z + n * width + 1, sample->x + i * d, width - 1, sizeof *z);
        square[n] = s * s;
        energy[n++] = sample->rows[i].energy;
    }
    bool flat = false;
    if (n > width + 2) {
        sl_whiten_rows(z, n, n, (int)width, SL_DERIVED_SHARE, room, factor);
        take_out_slope(sl_matrix(z, n, width), square, room);
        take_out_slope(sl_matrix(z, n, width), energy, room);
        const bool steep = fabs(room[0]) > SL_DIP_STEEPEST_SLOPE;
        const double spread = sl_dot(square, square, n), curvature = sl_dot(square, energy, n) / spread;
        const double error =
            sqrt(sl_dot(energy, energy, n) / (double)(n - width) / (spread * fmin(1, worth)));
        flat = weightless ? steep || curvature < fmax(SL_DIP_LEAST_CURVATURE, SL_DIP_CURVATURE_ERRORS * error)
                          : curvature < fmin(SL_DIP_LEAST_CURVATURE, 0.5 - SL_DIP_CURVATURE_ERRORS * error);
    }
    sl_arena_release(&arena);
    return flat;
}
