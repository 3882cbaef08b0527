#include "estimates/evidence/basin_evidence.h"

#include "base/autocorrelation.h"
#include "base/linear.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "base/thresholds.h"
#include "estimates/evidence/reference.h"

/* Each g is fitted to alternate folds, and evaluated on the others. Folds are long, so that a slow walker is
 * not in the same place in both. */
enum { BATCHES = 32, BATCHES_A_FOLD = 8 };

static const SlEstimate unknown = {NAN, NAN};

typedef enum { BY_MOMENTS, BY_ENERGIES } Fitting;

/* The sums over the samples that g did not see when it was fitted. */
typedef struct {
    double batch[BATCHES];
    double total, squares, inside, inner_excess, box_variance;
    double *shift;
} Tally;

/* The terms of all the references that passed. */
typedef struct {
    double batch[BATCHES], box_variance;
    double log_unit; /* keeps the sums in range; the first row of all sets it */
    int passed;
} Sums;

typedef struct {
    const SlBasinDraws *draws;
    bool failed;
    double log_top;
    double independent; /* how many independent draws the rows are worth */
    double edge_error;  /* from a boundary that the rows neither prove nor rule out */
    int *batch;
    double batch_mass[BATCHES]; /* shares */
    double *mass, *distance, *sorted, *white, *z;
    double *chosen, *chosen_mass, *chosen_energy;
    SlReference reference;
    Tally tally;
} Work;

/* A batch is a stretch of one chain or a few whole ones, at each level, since walkers may differ throughout.
 */
static bool cut_batches(Work *work) {
    const SlBasinDraws *draws = work->draws;
    SlKeyed *order = sl_alloc(draws->count, sizeof *order);
    for (int64_t i = 0; order && i < draws->count; i++)
        order[i] = (SlKeyed){draws->arranged
                                 ? sl_hashed_uniform(0, i)
                                 : (double)(((int64_t)draws->rows[i].level << 32) + draws->rows[i].chain),
                             i};
    const bool good = order && sl_sort_keyed(order, draws->count);
    for (int64_t first = 0, end = 0; good && first < draws->count; first = end) {
        while (end < draws->count && (draws->arranged || draws->rows[order[end].index].level ==
                                                             draws->rows[order[first].index].level))
            end++;
        for (int64_t k = first; k < end; k++)
            work->batch[order[k].index] = (int)((k - first) * BATCHES / (end - first));
    }
    free(order);
    return good;
}

static int fold_parity(const Work *work, int64_t i) {
    return work->batch[i] / BATCHES_A_FOLD % 2;
}

/* From how well the batches agree on the mean of each whitened coordinate. */
static double count_independent(const Work *work, double mass) {
    const int64_t d = work->draws->d;
    double variance = 0;
    for (int64_t c = 0; c < d; c++) {
        double terms[BATCHES] = {0};
        for (int64_t i = 0; i < work->draws->count; i++)
            terms[work->batch[i]] += work->mass[i] / mass * work->white[i * d + c];
        variance += sl_sum_error(terms, 1, BATCHES).variance / (double)d;
    }
    return fmin(1 / variance, (double)work->draws->count);
}

/* Fits to the rows within `limit` of `distance`, in the folds of one parity. */
static bool fit_reference(Work *work, Fitting fitting, double limit, int parity) {
    const SlBasinDraws *draws = work->draws;
    const double d = draws->d;
    int64_t count = 0;
    for (int64_t i = 0; i < draws->count; i++) {
        if (work->distance[i] > limit || fold_parity(work, i) != parity)
            continue;
        sl_copy(work->chosen + count * draws->d, draws->x + i * draws->d, draws->d, sizeof(double));
        work->chosen_energy[count] = draws->rows[i].energy;
        work->chosen_mass[count++] = work->mass[i];
    }
    SlSupport support = {.low = draws->low, .high = draws->high};
    if (fitting == BY_MOMENTS)
        return sl_reference_from_moments(&work->reference, work->chosen, work->chosen_mass, count) &&
               sl_reference_cut(&work->reference, d, &support);
    if (!sl_reference_from_energies(&work->reference, work->chosen, work->chosen_mass, work->chosen_energy,
                                    count, &work->failed))
        return false;
    /* The energies do not show a boundary, so it is sought in any direction. */
    support.least_beyond = SL_FITTED_REFERENCE_MISSED_DRAWS / work->independent;
    support.reach = sl_reference_find_edge(&work->reference, draws->x, draws->count, work->chosen, work->z);
    const double empty = erfc(support.reach / M_SQRT2) / 2;
    const bool proven =
        empty * work->independent >= SL_FITTED_REFERENCE_MISSED_DRAWS + SL_EDGE_MISSED_DRAWS_A_COORDINATE * d;
    support.normal = proven || empty >= SL_EDGE_LIKELY_SHARE ? work->z : NULL;
    work->edge_error +=
        proven ? 0 : -log1p(-empty) / 4; /* half of what it would change, in each of two folds */
    const double widest = d + SL_FITTED_REFERENCE_DEVIATIONS * sqrt(2 * d);
    return sl_reference_cut(&work->reference,
                            draws->depth > 0 ? fmin(widest, fmax(d, 2 * draws->depth)) : widest, &support);
}

static void add_rows(Work *work, int parity, double *log_unit) {
    const SlBasinDraws *draws = work->draws;
    const SlReference *reference = &work->reference;
    Tally *tally = &work->tally;
    for (int64_t i = 0; i < draws->count; i++) {
        double squared;
        if (fold_parity(work, i) != parity ||
            (squared = sl_reference_whiten(reference, draws->x + i * draws->d, work->z)) >
                reference->squared_radius)
            continue;
        const double log_term = draws->rows[i].log_volume + reference->log_scale - squared / 2;
        *log_unit = isnan(*log_unit) ? log_term : *log_unit;
        const double term = exp(log_term - *log_unit);
        tally->batch[work->batch[i]] += term;
        tally->total += term;
        tally->squares += term * term;
        tally->inside++;
        tally->inner_excess += term * ((squared < reference->squared_inner_radius) - reference->inner);
        for (int c = 0; c < draws->d; c++)
            tally->shift[c] += term * (work->z[c] - reference->centroid[c]);
    }
    tally->box_variance += reference->box_variance / 2;
}

/* Weighted by g exp(h), the samples should look like draws from g. One that was fitted to the energies does
 * not follow the walkers, so their slowness must be allowed for. */
static bool matches_reference(const Work *work, Fitting fitting) {
    const Tally *tally = &work->tally;
    const int d = work->draws->d;
    const double effective = tally->total * tally->total / tally->squares;
    const double variance =
        tally->box_variance +
        fmax(SL_REFERENCE_VARIANCE_INFLATION / effective,
             fitting == BY_ENERGIES ? SL_REFERENCE_VARIANCE_INFLATION / work->independent : 0);
    return effective >= SL_REFERENCE_FEWEST_EFFECTIVE &&
           effective >= SL_REFERENCE_LEAST_EFFICIENCY * tally->inside &&
           fabs(tally->inner_excess) / tally->total <=
               SL_REFERENCE_RADIAL_TOLERANCE + SL_REFERENCE_RADIAL_ERRORS * sqrt(variance) &&
           sl_dot(tally->shift, tally->shift, d) / (tally->total * tally->total) <=
               SL_REFERENCE_MEAN_TOLERANCE + (d + SL_REFERENCE_MEAN_ERRORS * sqrt(2.0 * d)) * variance;
}

/* Adds the reference's terms to `sums` if the reweighted samples match it. */
static void try_reference(Work *work, Fitting fitting, double limit, Sums *sums) {
    Tally *tally = &work->tally;
    *tally = (Tally){.shift = tally->shift};
    for (int c = 0; c < work->draws->d; c++)
        tally->shift[c] = 0;
    for (int parity = 0; parity < 2; parity++) {
        if (!fit_reference(work, fitting, limit, parity))
            return;
        add_rows(work, 1 - parity, &sums->log_unit);
    }
    if (!matches_reference(work, fitting))
        return;
    for (int b = 0; b < BATCHES; b++)
        sums->batch[b] += tally->batch[b];
    sums->box_variance += tally->box_variance;
    sums->passed++;
}

/* The ratio of the basin's weight to that of g. Its error comes from the scatter between batches, and is
 * widened to that of a normal distribution with the same 90% interval. */
static SlEstimate ratio_of(const Work *work, const Sums *sums) {
    double sum = 0, terms[BATCHES];
    for (int b = 0; b < BATCHES; b++)
        sum += sums->batch[b];
    if (sums->passed == 0)
        return unknown;
    for (int b = 0; b < BATCHES; b++)
        terms[b] = sums->batch[b] / sum - work->batch_mass[b];
    const SlSumError scatter = sl_sum_error(terms, 1, BATCHES);
    const double widening = sl_t_quantile_95(scatter.degrees_of_freedom) / sl_t_quantile_95(INFINITY);
    return (SlEstimate){
        work->log_top - log(sum / sums->passed) - sums->log_unit,
        sqrt(widening * widening * scatter.variance + sums->box_variance / sums->passed / sums->passed)};
}

static SlEstimate by_one_reference(Work *work, Fitting fitting, double limit) {
    Sums sums = {.log_unit = NAN};
    try_reference(work, fitting, limit, &sums);
    return ratio_of(work, &sums);
}

static SlEstimate by_energies(Work *work, double limit) {
    if (work->draws->d > SL_FITTED_REFERENCE_MOST_DIMENSIONS ||
        work->independent < SL_FITTED_REFERENCE_FEWEST_INDEPENDENT)
        return unknown;
    work->edge_error = 0;
    SlEstimate estimate = by_one_reference(work, BY_ENERGIES, limit);
    estimate.error =
        hypot(hypot(estimate.error, work->edge_error), SL_FITTED_REFERENCE_UNSEEN / sqrt(work->independent));
    return estimate;
}

static double distance_that_holds(Work *work, int64_t size) {
    sl_copy(work->sorted, work->distance, work->draws->count, sizeof *work->sorted);
    return sl_quantile(work->sorted, work->draws->count, (double)size / (double)work->draws->count);
}

/* Sets each row's distance to its energy, and returns that below which `size` lie. */
static double surround_minimum(Work *work, int64_t size) {
    for (int64_t i = 0; i < work->draws->count; i++)
        work->distance[i] = work->draws->rows[i].energy;
    return distance_that_holds(work, size);
}

/* Likewise, for distances from an anchor of below-median energy. */
static double surround_anchor(Work *work, int number, double median, int64_t size) {
    const SlBasinDraws *draws = work->draws;
    int64_t anchor = sl_part_start(draws->count, SL_REFERENCE_LOCAL_COUNT, number);
    while (draws->rows[anchor].energy > median)
        anchor = (anchor + 1) % draws->count;
    for (int64_t i = 0; i < draws->count; i++)
        work->distance[i] =
            sl_squared_distance(work->white + i * draws->d, work->white + anchor * draws->d, draws->d);
    return distance_that_holds(work, size);
}

static int64_t fewest_local_rows(const Work *work) {
    return SL_REFERENCE_FEWEST_LOCAL_ROWS + (int64_t)work->draws->d * work->draws->d;
}

/* For a bent basin: several references, ever smaller. */
static SlEstimate by_parts(Work *work) {
    const SlBasinDraws *draws = work->draws;
    const double median = surround_minimum(work, draws->count / 2);
    for (int64_t size = draws->count / SL_REFERENCE_SHRINKING; size >= fewest_local_rows(work);
         size /= SL_REFERENCE_SHRINKING) {
        Sums sums = {.log_unit = NAN};
        const int most_failures = SL_REFERENCE_LOCAL_COUNT / SL_REFERENCE_ONE_FAILURE_IN;
        for (int r = 0; r < SL_REFERENCE_LOCAL_COUNT && r - sums.passed <= most_failures; r++)
            try_reference(work, BY_MOMENTS, surround_anchor(work, r, median, size), &sums);
        if (SL_REFERENCE_LOCAL_COUNT - sums.passed <= most_failures)
            return ratio_of(work, &sums);
    }
    return unknown;
}

/* For a peak that stands on a wider one: references at ever fewer of the lowest rows. */
static SlEstimate by_peak(Work *work) {
    SlEstimate estimate = unknown;
    for (int64_t size = work->draws->count * 2 / 3;
         isnan(estimate.value) && size >= SL_REFERENCE_FEWEST_EFFECTIVE; size = size * 2 / 3) {
        const double limit = surround_minimum(work, size);
        estimate = by_energies(work, limit);
        if (isnan(estimate.value) && size >= fewest_local_rows(work))
            estimate = by_one_reference(work, BY_MOMENTS, limit);
    }
    return estimate;
}

/* False if the rows do not span the space. `log_top` ends as the log of their whole weight. */
static bool prepare(Work *work) {
    const SlBasinDraws *draws = work->draws;
    double mass = 0;
    for (int64_t i = 0; i < draws->count; i++)
        work->log_top = fmax(work->log_top, draws->rows[i].log_volume - draws->rows[i].energy);
    for (int64_t i = 0; i < draws->count; i++)
        mass += work->mass[i] = exp(draws->rows[i].log_volume - draws->rows[i].energy - work->log_top);
    work->log_top += log(mass);
    if (!sl_reference_from_moments(&work->reference, draws->x, work->mass, draws->count))
        return false;
    for (int64_t i = 0; i < draws->count; i++) {
        work->batch_mass[work->batch[i]] += work->mass[i] / mass;
        sl_reference_whiten(&work->reference, draws->x + i * draws->d, work->white + i * draws->d);
    }
    work->independent = count_independent(work, mass);
    return true;
}

static SlEstimate best_estimate(Work *work) {
    SlEstimate best = by_one_reference(work, BY_MOMENTS, INFINITY);
    if (best.error <= SL_EVIDENCE_GOOD_ERROR)
        return best;
    const SlEstimate fitted = by_energies(work, INFINITY);
    best = isnan(best.value) || fitted.error < best.error ? fitted : best;
    if (!isnan(best.value) || work->independent < SL_REFERENCE_LOCAL_INDEPENDENT)
        return best;
    best = by_parts(work);
    return isnan(best.value) && work->draws->d <= SL_REFERENCE_PEAK_DIMENSIONS ? by_peak(work) : best;
}

bool sl_basin_log_evidence(const SlBasinDraws *draws, SlEstimate *estimate) {
    const int64_t n = draws->count, d = draws->d;
    *estimate = unknown;
    if (n < SL_REFERENCE_FEWEST_ROWS || d == 0)
        return true;
    double *block = sl_alloc(n * (5 + 2 * d) + d * (5 + d), sizeof *block);
    Work work = {
        .draws = draws, .log_top = -INFINITY, .batch = sl_alloc(n, sizeof *work.batch), .mass = block};
    work.failed = !block || !work.batch || !cut_batches(&work);
    if (!work.failed) {
        work.distance = block + n;
        work.sorted = block + 2 * n;
        work.chosen_mass = block + 3 * n;
        work.chosen_energy = block + 4 * n;
        work.chosen = block + 5 * n;
        work.white = work.chosen + n * d;
        work.z = work.white + n * d;
        work.tally.shift = work.z + d;
        work.reference = (SlReference){.d = draws->d,
                                       .mean = work.z + 2 * d,
                                       .centroid = work.z + 3 * d,
                                       .scratch = work.z + 4 * d,
                                       .factor = work.z + 5 * d};
        if (prepare(&work))
            *estimate = best_estimate(&work);
    }
    free(block);
    free(work.batch);
    return !work.failed;
}
