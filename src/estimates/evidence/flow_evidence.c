#include "estimates/evidence/flow_evidence.h"

#include "base/autocorrelation.h"
#include "base/dense.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "estimates/evidence/flow.h"

enum { BATCHES = 32, THINNING_SEED = 17, DEALING_SEED = 19 };

/* The arrays have an entry for each row. */
typedef struct {
    SlBasinDraws draws; /* without the columns that are sums of others */
    double *weight;     /* at T = 1, over the largest */
    double log_top;     /* of that largest */
    double *log_ratio;  /* of g to exp(-h) */
    double *x, *values; /* scratch */
    double share_variance;
} Work;

static void drop_derived_columns(Work *work, SlArena *arena) {
    const SlBasinDraws all = work->draws;
    const int64_t d = all.d;
    double *factor = sl_arena_doubles(arena, d * d), *x = sl_arena_doubles(arena, all.count * d);
    double *low = sl_arena_doubles(arena, d), *high = sl_arena_doubles(arena, d);
    if (arena->failed)
        return;
    sl_copy(x, all.x, all.count * d, sizeof *x);
    const int rank = sl_whiten_rows(x, all.count, all.count, all.d, SL_DERIVED_SHARE, low, factor);
    for (int64_t c = 0, kept = 0; c < d; c++) {
        if (!(factor[c * d + c] > 0))
            continue;
        for (int64_t i = 0; i < all.count; i++)
            x[i * rank + kept] = all.x[i * d + c];
        low[kept] = all.low[c];
        high[kept++] = all.high[c];
    }
    work->draws.d = rank;
    work->draws.x = x;
    work->draws.low = low;
    work->draws.high = high;
}

/* Which of `parts` stretches of time a row is in. Rows that have no time are dealt at random. */
static int part_of(const SlBasinDraws *draws, int64_t i, int parts) {
    return (int)(parts * (draws->arranged ? sl_hashed_uniform(DEALING_SEED, i) : draws->rows[i].time));
}

/* Returns the weight of a typical row. */
static double weigh_rows(Work *work) {
    const SlBasinDraws *draws = &work->draws;
    double total = 0, squares = 0;
    work->log_top = -INFINITY;
    for (int64_t i = 0; i < draws->count; i++)
        work->log_top = fmax(work->log_top, draws->rows[i].log_volume - draws->rows[i].energy);
    for (int64_t i = 0; i < draws->count; i++) {
        total += work->weight[i] = exp(draws->rows[i].log_volume - draws->rows[i].energy - work->log_top);
        squares += work->weight[i] * work->weight[i];
    }
    return squares / total;
}

/* Parts are long stretches of time, since a flow that had seen a row's neighbours in time would be too high
 * there. */
static bool judge_part(Work *work, int parts, int part, double typical_weight, bool *failed) {
    const SlBasinDraws *draws = &work->draws;
    const int64_t d = draws->d;
    SlFlow flow;
    int64_t count = 0;
    for (int64_t i = 0; i < draws->count; i++) {
        if (part_of(draws, i, parts) == part ||
            typical_weight * sl_hashed_uniform(THINNING_SEED, i) >= work->weight[i])
            continue;
        sl_copy(work->x + count * d, draws->x + i * d, d, sizeof *work->x);
        work->values[count++] = draws->rows[i].energy;
    }
    const bool fitted = sl_flow_fit(work->x, work->values, count, draws->d, draws->low, draws->high, &flow);
    if (fitted) {
        count = 0;
        for (int64_t i = 0; i < draws->count; i++)
            if (part_of(draws, i, parts) == part)
                sl_copy(work->x + count++ * d, draws->x + i * d, d, sizeof *work->x);
        sl_flow_evaluate(&flow, work->x, count, work->values);
        for (int64_t i = 0, at = 0; i < draws->count; i++)
            if (part_of(draws, i, parts) == part)
                work->log_ratio[i] = work->values[at++] + draws->rows[i].energy;
        work->share_variance += flow.share_error * flow.share_error / parts;
    }
    *failed = !sl_flow_free(&flow) || *failed;
    return fitted;
}

/* No row shows the part of g that lies where the samples never go, so the estimate is too high by that share,
 * and its scatter does not tell. It grows with the spread of the log ratio, and falls with the log of the
 * independent rows. */
static double unseen_share(const Work *work) {
    const SlBasinDraws *draws = &work->draws;
    double total = 0, mean = 0, variance = 0, batches[BATCHES] = {0};
    for (int64_t i = 0; i < draws->count; i++) {
        total += isfinite(work->log_ratio[i]) ? work->weight[i] : 0;
        mean += isfinite(work->log_ratio[i]) ? work->weight[i] * work->log_ratio[i] : 0;
    }
    for (int64_t i = 0; i < draws->count; i++) {
        const double deviation = isfinite(work->log_ratio[i]) ? work->log_ratio[i] - mean / total : 0;
        variance += work->weight[i] * deviation * deviation / total;
        batches[part_of(draws, i, BATCHES)] += work->weight[i] * deviation / total;
    }
    const double independent =
        fmin((double)draws->count, variance / sl_sum_error(batches, 1, BATCHES).variance);
    if (!(independent >= SL_FLOW_FEWEST_INDEPENDENT))
        return INFINITY;
    return SL_FLOW_UNSEEN_A_DEVIATION * sqrt(variance) +
           SL_FLOW_UNSEEN_FACTOR * variance / pow(log(independent), 2);
}

/* Where g covers a hole in the basin, as in a ring, the terms of the sum have a Pareto tail. Gives the log of
 * what that tail would add beyond the largest, by Hill's estimate of its index. Sorts the terms. */
static double unseen_in_tail(double *terms, int64_t count, double sum) {
    const int64_t tail = sl_min(count / 5, (int64_t)(3 * sqrt((double)count))); /* as Vehtari et al. (2024) */
    double index = 0, share = 0;
    sl_sort_doubles(terms, count);
    for (int64_t i = count - tail; i < count; i++) {
        index += log(terms[i] / terms[count - tail - 1]) / (double)tail;
        share += terms[i] / sum;
    }
    return log1p(share / (pow((double)tail, 1 - fmin(index, SL_FLOW_HEAVIEST_TAIL)) - 1));
}

static SlEstimate combine_rows(const Work *work) {
    const SlBasinDraws *draws = &work->draws;
    double top = -INFINITY, mass = 0, sum = 0, batches[BATCHES] = {0};
    for (int64_t i = 0; i < draws->count; i++)
        top = fmax(top, work->log_ratio[i] + log(work->weight[i]));
    for (int64_t i = 0; i < draws->count; i++) {
        mass += work->weight[i];
        sum += work->values[i] = exp(work->log_ratio[i] + log(work->weight[i]) - top);
    }
    for (int64_t i = 0; i < draws->count; i++)
        batches[part_of(draws, i, BATCHES)] += work->values[i] / sum - work->weight[i] / mass;
    const double scatter = sqrt(sl_sum_error(batches, 1, BATCHES).variance + work->share_variance);
    const double unseen = unseen_share(work), z = sl_t_quantile_95(INFINITY);
    if (!(hypot(scatter, unseen / z) <= SL_FLOW_LARGEST_ERROR))
        return (SlEstimate){NAN, NAN};
    return (SlEstimate){log(mass / sum) - top,
                        hypot(scatter, (unseen + unseen_in_tail(work->values, draws->count, sum)) / z)};
}

bool sl_flow_log_evidence(const SlBasinDraws *draws, SlEstimate *estimate) {
    const int64_t n = draws->count, d = draws->d;
    *estimate = (SlEstimate){NAN, NAN};
    if (n < SL_FLOW_FEWEST_INDEPENDENT || d * d > SL_FLOW_TERMS_A_ROW * n)
        return true;
    SlArena arena = {0};
    Work work = {.draws = *draws,
                 .weight = sl_arena_doubles(&arena, n),
                 .log_ratio = sl_arena_doubles(&arena, n),
                 .x = sl_arena_doubles(&arena, n * d),
                 .values = sl_arena_doubles(&arena, n)};
    drop_derived_columns(&work, &arena);
    const int parts = n < SL_FLOW_AMPLE_ROWS_A_TERM * d * d ? SL_FLOW_MOST_PARTS : 2;
    bool fitted = !arena.failed && work.draws.d > 0;
    const double typical_weight = fitted ? weigh_rows(&work) : 0;
    for (int part = 0; fitted && part < parts; part++)
        fitted = judge_part(&work, parts, part, typical_weight, &arena.failed);
    if (fitted)
        *estimate = combine_rows(&work);
    return sl_arena_release(&arena);
}
