#include "estimates/evidence/basin_evidence.h"

#include <math.h>

#include "base/linear.h"
#include "base/random.h"
#include "base/sort.h"
#include "base/thresholds.h"

enum { BATCHES = 32 }; /* of time, for the batch-means standard error */

/* The reference density g: normal, cut at about its median radius and at the box. */
typedef struct {
    double *mean, *factor;
    double squared_radius, log_scale;
    double *centroid; /* its true mean, in whitened units */
    double inner;     /* the share of it within `squared_inner_radius` */
    double squared_inner_radius, centroid_variance;
} Reference;

/* The sums over the samples that g did not see when it was fitted. */
typedef struct {
    double batch[BATCHES];
    double total, squares, inside, inner_excess, centroid_variance;
    double *shift;
} Tally;

typedef struct {
    const SlBasinDraws *draws;
    double log_top;
    double *mass, *weight, *distance, *sorted, *white, *chosen, *z;
    Reference reference;
    Tally tally;
} Work;

static int batch_of(const Work *work, int64_t i) {
    return (int)(work->draws->rows[i].time * BATCHES);
}

/* The chi-squared distribution function, by its series. */
static double chi_squared_share(int d, double squared) {
    double term = 1, sum = 1;
    for (int k = 1; term > 1e-16 * sum; k++)
        sum += term *= squared / (d + 2 * k);
    return sum * exp(d / 2.0 * log(squared / 2) - squared / 2 - lgamma(d / 2.0 + 1));
}

static double whiten(const Work *work, const double *x, double *z) {
    const int d = work->draws->d;
    for (int c = 0; c < d; c++)
        z[c] = x[c] - work->reference.mean[c];
    sl_solve_lower(work->reference.factor, d, z);
    return sl_dot(z, z, d);
}

static bool box_cuts(const Work *work) {
    const SlBasinDraws *draws = work->draws;
    const Reference *reference = &work->reference;
    for (int64_t c = 0; c < draws->d; c++) {
        const double *row = reference->factor + c * draws->d;
        const double extent = fmin(sqrt(reference->squared_radius), SL_REFERENCE_BOX_DEVIATIONS) *
                              sqrt(sl_dot(row, row, c + 1));
        if (reference->mean[c] - extent < draws->low[c] || reference->mean[c] + extent > draws->high[c])
            return true;
    }
    return false;
}

/* Finds what the box leaves of g, by drawing from it in opposite pairs. False if next to nothing. */
static bool cut_to_box(Work *work) {
    const SlBasinDraws *draws = work->draws;
    Reference *reference = &work->reference;
    SlRandom random = sl_random_stream(0, 0, 0);
    double kept = 0, inner = 0, squared = 0;
    for (int trial = 0; trial < 2 * SL_REFERENCE_BOX_TRIALS; trial++) {
        do {
            for (int c = 0; c < draws->d; c++)
                work->z[c] = trial % 2 ? -work->z[c] : sl_random_normal(&random);
        } while ((squared = sl_dot(work->z, work->z, draws->d)) > reference->squared_radius);
        bool within = true;
        for (int64_t c = 0; within && c < draws->d; c++) {
            const double x = reference->mean[c] + sl_dot(reference->factor + c * draws->d, work->z, c + 1);
            within = x >= draws->low[c] && x <= draws->high[c];
        }
        kept += within;
        inner += within && squared < reference->squared_inner_radius;
        for (int c = 0; within && c < draws->d; c++)
            reference->centroid[c] += work->z[c];
    }
    if (kept < 2 * SL_REFERENCE_BOX_TRIALS * SL_REFERENCE_LEAST_IN_BOX)
        return false;
    for (int c = 0; c < draws->d; c++)
        reference->centroid[c] /= kept;
    reference->inner = inner / kept;
    reference->centroid_variance = (1 - kept / (2 * SL_REFERENCE_BOX_TRIALS)) / kept;
    reference->log_scale -= log(kept / (2 * SL_REFERENCE_BOX_TRIALS));
    return true;
}

/* Fits to the rows within `squared_distance` in the batches of one parity, or in all if that is negative. */
static bool fit_shape(Work *work, double squared_distance, int parity) {
    const SlBasinDraws *draws = work->draws;
    int64_t count = 0;
    for (int64_t i = 0; i < draws->count; i++) {
        if (work->distance[i] > squared_distance || (parity >= 0 && batch_of(work, i) % 2 != parity))
            continue;
        sl_copy(work->chosen + count * draws->d, draws->x + i * draws->d, draws->d, sizeof(double));
        work->weight[count++] = work->mass[i];
    }
    sl_moments(work->chosen, work->weight, count, draws->d, work->reference.mean, work->reference.factor);
    return count > draws->d && sl_cholesky(work->reference.factor, draws->d, SL_COLLINEAR_SHARE) == draws->d;
}

static bool fit_reference(Work *work, double squared_distance, int parity) {
    const int64_t d = work->draws->d;
    Reference *reference = &work->reference;
    if (!fit_shape(work, squared_distance, parity))
        return false;
    reference->squared_radius = (double)d;
    reference->squared_inner_radius = (double)d - SL_REFERENCE_INNER_OFFSET * sqrt((double)d);
    const double share = chi_squared_share((int)d, reference->squared_radius);
    reference->inner = chi_squared_share((int)d, reference->squared_inner_radius) / share;
    reference->centroid_variance = 0;
    reference->log_scale = -log(share) - (double)d / 2 * log(2 * M_PI);
    for (int64_t c = 0; c < d; c++) {
        reference->log_scale -= log(reference->factor[c * d + c]);
        reference->centroid[c] = 0;
    }
    return !box_cuts(work) || cut_to_box(work);
}

/* `log_unit` keeps the sums in range; the first row of all sets it. */
static void add_rows(Work *work, int parity, double *log_unit) {
    const SlBasinDraws *draws = work->draws;
    const Reference *reference = &work->reference;
    Tally *tally = &work->tally;
    for (int64_t i = 0; i < draws->count; i++) {
        double squared;
        if (batch_of(work, i) % 2 != parity ||
            (squared = whiten(work, draws->x + i * draws->d, work->z)) > reference->squared_radius)
            continue;
        const double log_term = draws->rows[i].log_volume + reference->log_scale - squared / 2;
        *log_unit = isnan(*log_unit) ? log_term : *log_unit;
        const double term = exp(log_term - *log_unit);
        tally->batch[batch_of(work, i)] += term;
        tally->total += term;
        tally->squares += term * term;
        tally->inside++;
        tally->inner_excess += term * ((squared < reference->squared_inner_radius) - reference->inner);
        for (int c = 0; c < draws->d; c++)
            tally->shift[c] += term * (work->z[c] - reference->centroid[c]);
    }
    tally->centroid_variance += reference->centroid_variance / 2;
}

/* Weighted by g exp(h), the samples should look like draws from g. */
static bool matches_reference(const Tally *tally, int d) {
    const double effective = tally->total * tally->total / tally->squares;
    const double variance = SL_REFERENCE_VARIANCE_INFLATION / effective + tally->centroid_variance;
    return effective >= SL_REFERENCE_FEWEST_EFFECTIVE &&
           effective >= SL_REFERENCE_LEAST_EFFICIENCY * tally->inside &&
           fabs(tally->inner_excess) / tally->total <=
               SL_REFERENCE_RADIAL_TOLERANCE + SL_REFERENCE_RADIAL_ERRORS * sqrt(variance) &&
           sl_dot(tally->shift, tally->shift, d) / (tally->total * tally->total) <=
               SL_REFERENCE_MEAN_TOLERANCE + (d + SL_REFERENCE_MEAN_ERRORS * sqrt(2.0 * d)) * variance;
}

/* Adds the reference's terms to `sums` if the reweighted samples match it. */
static bool try_reference(Work *work, double squared_distance, double *log_unit, double *sums) {
    Tally *tally = &work->tally;
    *tally = (Tally){.shift = tally->shift};
    for (int c = 0; c < work->draws->d; c++)
        tally->shift[c] = 0;
    for (int parity = 0; parity < 2; parity++) {
        if (!fit_reference(work, squared_distance, parity))
            return false;
        add_rows(work, 1 - parity, log_unit);
    }
    if (!matches_reference(tally, work->draws->d))
        return false;
    for (int b = 0; b < BATCHES; b++)
        sums[b] += tally->batch[b];
    return true;
}

/* Sets each row's distance from an anchor of below-median energy; returns that within which `size` lie. */
static double surround_anchor(Work *work, int number, double median, int64_t size) {
    const SlBasinDraws *draws = work->draws;
    int64_t anchor = sl_part_start(draws->count, SL_REFERENCE_LOCAL_COUNT, number);
    while (draws->rows[anchor].energy > median)
        anchor = (anchor + 1) % draws->count;
    for (int64_t i = 0; i < draws->count; i++) {
        for (int c = 0; c < draws->d; c++)
            work->z[c] = work->white[i * draws->d + c] - work->white[anchor * draws->d + c];
        work->sorted[i] = work->distance[i] = sl_dot(work->z, work->z, draws->d);
    }
    return sl_quantile(work->sorted, draws->count, (double)size / (double)draws->count);
}

/* The ratio of the basin's weight to that of g, and its error from the scatter between batches of time. */
static SlEstimate ratio_of(const Work *work, const double *sums, double log_unit) {
    double masses[BATCHES] = {0}, mass = 0, sum = 0, scatter = 0;
    for (int64_t i = 0; i < work->draws->count; i++)
        masses[batch_of(work, i)] += work->mass[i];
    for (int b = 0; b < BATCHES; b++) {
        mass += masses[b];
        sum += sums[b];
    }
    for (int b = 0; b < BATCHES; b++)
        scatter += pow(sums[b] / sum - masses[b] / mass, 2);
    return (SlEstimate){log(mass / sum) + work->log_top - log_unit, sqrt(scatter * BATCHES / (BATCHES - 1))};
}

static SlEstimate search_scales(Work *work) {
    const SlBasinDraws *draws = work->draws;
    const SlEstimate unknown = {NAN, NAN};
    for (int64_t i = 0; i < draws->count; i++)
        work->log_top = fmax(work->log_top, draws->rows[i].log_volume - draws->rows[i].energy);
    for (int64_t i = 0; i < draws->count; i++) {
        work->mass[i] = exp(draws->rows[i].log_volume - draws->rows[i].energy - work->log_top);
        work->sorted[i] = draws->rows[i].energy;
    }
    if (!fit_shape(work, INFINITY, -1))
        return unknown;
    const double median = sl_quantile(work->sorted, draws->count, 0.5);
    for (int64_t i = 0; i < draws->count; i++)
        whiten(work, draws->x + i * draws->d, work->white + i * draws->d);
    const int64_t smallest = SL_REFERENCE_FEWEST_LOCAL_ROWS + (int64_t)draws->d * draws->d;
    for (int64_t size = draws->count; size == draws->count || size >= smallest;
         size /= SL_REFERENCE_SHRINKING) {
        const int references = size == draws->count ? 1 : SL_REFERENCE_LOCAL_COUNT;
        double sums[BATCHES] = {0}, log_unit = NAN;
        int passed = 0;
        for (int r = 0; r < references && SL_REFERENCE_ONE_FAILURE_IN * (r - passed) <= references; r++)
            passed += try_reference(work, references == 1 ? INFINITY : surround_anchor(work, r, median, size),
                                    &log_unit, sums);
        if (SL_REFERENCE_ONE_FAILURE_IN * (references - passed) <= references)
            return ratio_of(work, sums, log_unit - log(passed));
    }
    return unknown;
}

bool sl_basin_log_evidence(const SlBasinDraws *draws, SlEstimate *estimate) {
    const int64_t n = draws->count, d = draws->d;
    double *block = sl_alloc(n * (4 + 2 * d) + d * (4 + d), sizeof *block);
    *estimate = (SlEstimate){NAN, NAN};
    if (!block)
        return false;
    Work work = {.draws = draws,
                 .log_top = -INFINITY,
                 .mass = block,
                 .weight = block + n,
                 .distance = block + 2 * n,
                 .sorted = block + 3 * n,
                 .white = block + 4 * n,
                 .chosen = block + (4 + d) * n,
                 .z = block + (4 + 2 * d) * n};
    work.tally.shift = work.z + d;
    work.reference =
        (Reference){.mean = work.z + 2 * d, .centroid = work.z + 3 * d, .factor = work.z + 4 * d};
    if (n >= SL_REFERENCE_FEWEST_ROWS && d > 0)
        *estimate = search_scales(&work);
    free(block);
    return true;
}
