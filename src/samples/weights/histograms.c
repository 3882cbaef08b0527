#include "samples/weights/histograms.h"

#include <math.h>
#include <string.h>

#include "base/linear.h"
#include "base/sort.h"

enum { MOST_STEPS = 200 };
static const double NEGLIGIBLE = -40; /* the log of a term that cannot change a sum of doubles */

static inline double reduced_energy(const SlLadder *ladder, int64_t level, double energy) {
    double truncation = ladder->truncation[level];
    return (energy > truncation ? energy : truncation) / ladder->temperature[level];
}

double sl_log_mixture(const SlLadder *ladder, const double *offset, double energy, double *share) {
    double largest = -INFINITY, sum = 0;
    for (int j = 0; j < ladder->count; j++) {
        share[j] = offset[j] - reduced_energy(ladder, j, energy);
        largest = share[j] > largest ? share[j] : largest;
    }
    for (int j = 0; j < ladder->count; j++)
        sum += share[j] = share[j] - largest > NEGLIGIBLE ? exp(share[j] - largest) : 0;
    for (int j = 0; j < ladder->count; j++)
        share[j] *= 1 / sum;
    return largest + log(sum);
}

/* offset[j] is log(N_j / Z_j). Taking the levels by mean energy, starts each so that its term of the mixture
 * equals the previous level's halfway between their means. */
static bool first_guess(const SlHistograms *histograms, double *offset) {
    const SlLadder *ladder = histograms->ladder;
    SlKeyed *order = sl_alloc(ladder->count, sizeof *order);
    int64_t used = 0;
    for (int j = 0; order && j < ladder->count; j++) {
        offset[j] = histograms->draws[j] > 0 ? 0 : -INFINITY;
        if (histograms->draws[j] > 0)
            order[used++] = (SlKeyed){histograms->mean_energy[j], j};
    }
    bool sorted = order && sl_sort_keyed(order, used);
    for (int64_t i = 1; sorted && i < used; i++) {
        int64_t last = order[i - 1].index, next = order[i].index;
        double between = (order[i - 1].key + order[i].key) / 2;
        offset[next] =
            offset[last] + reduced_energy(ladder, next, between) - reduced_energy(ladder, last, between);
    }
    free(order);
    return sorted;
}

/* Fills `expected`, the sum over all draws of each level's share of the mixture, which at the solution is the
 * level's own count; and `shared`. Returns MBAR's convex objective. */
static double evaluate(const SlHistograms *histograms, const double *offset, double *share, double *expected,
                       double *shared) {
    const int64_t levels = histograms->ladder->count;
    double objective = 0;
    memset(expected, 0, (size_t)levels * sizeof *expected);
    memset(shared, 0, (size_t)(levels * levels) * sizeof *shared);
    for (int64_t b = 0; b < histograms->bin_count; b++) {
        double draws = histograms->bin_draws[b];
        objective += draws * sl_log_mixture(histograms->ladder, offset, histograms->bin_energy[b], share);
        for (int64_t j = 0; j < levels; j++) {
            expected[j] += draws * share[j];
            for (int64_t k = 0; share[j] > 0 && k < levels; k++)
                shared[j * levels + k] += draws * share[j] * share[k];
        }
    }
    for (int64_t j = 0; j < levels; j++)
        objective -= histograms->draws[j] > 0 ? histograms->draws[j] * offset[j] : 0;
    return objective;
}

/* A damped Newton step. Returns the largest relative gap between a level's actual and expected draws. */
static double newton_step(const SlHistograms *histograms, const double *expected, const double *shared,
                          double damping, double *hessian, double *step) {
    const int levels = histograms->ladder->count;
    double gap = 0;
    for (int64_t j = 0; j < levels; j++) {
        for (int64_t k = 0; k < levels; k++)
            hessian[j * levels + k] = -shared[j * levels + k];
        hessian[j * levels + j] += expected[j] + damping * histograms->draws[j];
        step[j] = histograms->draws[j] - expected[j];
        gap = fmax(gap, histograms->draws[j] > 0 ? fabs(step[j]) / histograms->draws[j] : 0);
    }
    sl_cholesky(hessian, levels, 0);
    sl_solve_lower(hessian, levels, step);
    sl_solve_upper(hessian, levels, step);
    return gap;
}

bool sl_solve_histograms(const SlHistograms *histograms, double *log_z, double *shared) {
    const int64_t levels = histograms->ladder->count;
    double *work = sl_alloc((4 + levels) * levels, sizeof *work);
    if (!work || !first_guess(histograms, work)) {
        free(work);
        return false;
    }
    double *offset = work, *trial = log_z, *share = work + levels, *expected = share + levels;
    double *step = expected + levels, *hessian = step + levels;
    double damping = 1e-4, objective = evaluate(histograms, offset, share, expected, shared);
    for (int s = 0;
         s < MOST_STEPS && newton_step(histograms, expected, shared, damping, hessian, step) > 1e-11; s++) {
        for (int64_t j = 0; j < levels; j++)
            trial[j] = offset[j] + step[j];
        double reached = evaluate(histograms, trial, share, expected, shared);
        if (reached <= objective + 1e-12 * fabs(objective)) {
            sl_copy(offset, trial, levels, sizeof *offset);
            objective = reached;
            damping = fmax(damping / 10, 1e-9);
        } else {
            evaluate(histograms, offset, share, expected, shared);
            damping *= 30;
        }
    }
    for (int64_t j = 0; j < levels; j++)
        log_z[j] = histograms->draws[j] > 0 ? log(histograms->draws[j]) - offset[j] : 0;
    free(work);
    return true;
}
