#include "estimates/consistency/windows.h"

#include "base/linear.h"
#include "base/numerics.h"
#include "base/thresholds.h"

void sl_component_whiten(const SlComponent *component, const double *x, double *z) {
    for (int c = 0; c < component->d; c++)
        z[c] = x[c] - component->mean[c];
    if (component->diagonal)
        sl_component_unwhiten_gradient(component, z);
    else
        sl_solve_lower(component->factor, component->d, z);
}

void sl_component_unwhiten_gradient(const SlComponent *component, double *gradient) {
    for (int c = 0; component->diagonal && c < component->d; c++)
        gradient[c] = component->factor[c] > 0 ? gradient[c] / component->factor[c] : 0;
    if (!component->diagonal)
        sl_solve_upper(component->factor, component->d, gradient);
}

int sl_windows_next_count(const SlPicked *picked, int count) {
    const int64_t next = 2 * (int64_t)count, d = picked->d;
    if (count == 0)
        return 1;
    return next <= SL_WINDOWS_MOST && next * d * d <= SL_WINDOWS_MOST_WORK &&
                   next * (SL_CHECK_FEWEST_ROWS + SL_WINDOW_ROWS_A_COLUMN * d) <= picked->count
               ? (int)next
               : 0;
}

static void fit_diagonal(const SlPicked *picked, const double *weight, double total, SlComponent *component) {
    const int64_t d = picked->d;
    for (int64_t c = 0; c < d; c++)
        component->mean[c] = component->factor[c] = 0;
    /* Offsets from the first row keep a constant column's variance at exactly 0. */
    for (int64_t i = 0; i < picked->count; i++)
        for (int64_t c = 0; c < d; c++)
            component->mean[c] += weight[i] / total * (picked->x[i * d + c] - picked->x[c]);
    for (int64_t c = 0; c < d; c++)
        component->mean[c] += picked->x[c];
    for (int64_t i = 0; i < picked->count; i++)
        for (int64_t c = 0; c < d; c++) {
            const double offset = picked->x[i * d + c] - component->mean[c];
            component->factor[c] += weight[i] / total * offset * offset;
        }
    for (int64_t c = 0; c < d; c++)
        component->factor[c] = sqrt(component->factor[c]);
}

/* `scratch` has room for the rows and their weights. */
static void fit_component(const SlPicked *picked, const double *share, double *scratch,
                          SlComponent *component) {
    const int64_t d = picked->d;
    double *weight = scratch, *x = scratch + picked->count, total = 0, rows = 0;
    int64_t count = 0;
    for (int64_t i = 0; i < picked->count; i++) {
        if (share[i] <= SL_WINDOW_FLOOR && !component->diagonal)
            continue;
        sl_copy(x + count * d, picked->x + i * d, component->diagonal ? 0 : d, sizeof *x);
        total += weight[count++] = share[i] * picked->weight[i];
        rows += share[i];
    }
    component->log_scale = -INFINITY;
    if (!(total > 0) || (!component->diagonal && rows < 2 * (double)d + 2))
        return;
    if (component->diagonal) {
        fit_diagonal(picked, weight, total, component);
    } else {
        sl_moments(x, weight, count, picked->d, component->mean, component->factor);
        sl_cholesky(component->factor, picked->d, SL_CHECK_COLLINEAR_SHARE);
    }
    component->log_scale = log(total);
    for (int64_t c = 0; c < d; c++)
        if (sl_component_pivot(component, c) > 0)
            component->log_scale -= log(sl_component_pivot(component, c));
}

static void set_shares(const SlPicked *picked, double *z, SlWindows *windows) {
    const int64_t n = picked->count;
    for (int64_t i = 0; i < n; i++) {
        double *share = windows->share + i, top = -INFINITY, sum = 0;
        for (int64_t k = 0; k < windows->count; k++) {
            share[k * n] = windows->components[k].log_scale;
            if (share[k * n] == -INFINITY)
                continue;
            sl_component_whiten(&windows->components[k], picked->x + i * picked->d, z);
            share[k * n] -= sl_dot(z, z, picked->d) / 2;
            top = share[k * n] > top ? share[k * n] : top;
        }
        for (int64_t k = 0; k < windows->count; k++)
            sum += share[k * n] = share[k * n] > top - SL_WINDOW_LOG_RANGE ? exp(share[k * n] - top) : 0;
        for (int64_t k = 0; sum > 0 && k < windows->count; k++)
            share[k * n] /= sum;
    }
}

static void set_pull(const SlPicked *picked, double *z, SlWindows *windows) {
    const int64_t n = picked->count, d = picked->d;
    for (int64_t k = 0; k < windows->count; k++)
        for (int64_t i = 0; i < n; i++) {
            if (windows->share[k * n + i] == 0)
                continue;
            sl_component_whiten(&windows->components[k], picked->x + i * d, z);
            sl_component_unwhiten_gradient(&windows->components[k], z);
            for (int64_t c = 0; c < d; c++)
                windows->pull[i * d + c] += windows->share[k * n + i] * z[c];
        }
}

/* Chains that stay in one mode each show where the modes are, however many columns hide them. */
static int64_t average_chains(const SlPicked *picked, const double *z, double *means, double *sizes) {
    const int64_t d = picked->d;
    int64_t count = 0;
    for (int64_t i = 0; i < picked->count; i++) {
        sizes[picked->chain[i]]++;
        for (int64_t c = 0; c < d; c++)
            means[picked->chain[i] * d + c] += z[i * d + c];
    }
    for (int64_t chain = 0; chain < picked->chain_count; chain++) {
        for (int64_t c = 0; sizes[chain] > 0 && c < d; c++)
            means[count * d + c] = means[chain * d + c] / sizes[chain];
        count += sizes[chain] > 0;
    }
    return count;
}

/* k-means++: each next centre is one of the points, with a chance that grows as its squared distance. */
static void choose_centres(const double *points, int64_t count, int d, int wanted, double *distance,
                           double *centres) {
    int64_t chosen = 0;
    for (int64_t k = 0; k < wanted; k++) {
        double sum = 0;
        sl_copy(centres + k * d, points + chosen * d, d, sizeof *points);
        for (int64_t i = 0; i < count; i++) {
            const double squared = sl_squared_distance(points + i * d, centres + k * d, d);
            sum += distance[i] = k == 0 || squared < distance[i] ? squared : distance[i];
        }
        sum *= sl_hashed_uniform((uint64_t)wanted, k);
        for (chosen = 0; chosen + 1 < count && (sum -= distance[chosen]) > 0;)
            chosen++;
    }
}

/* Gives each row to the nearest of some scattered centres, in columns scaled to unit variance. */
static bool start_shares(const SlPicked *picked, double *scratch, SlWindows *windows) {
    const int64_t n = picked->count, d = picked->d;
    const int64_t chains = picked->chain_count <= SL_WINDOWS_MOST_CHAINS ? picked->chain_count : 0;
    double *centres = sl_alloc((windows->count + 2 + chains) * d + chains, sizeof *centres), *z = scratch + n;
    if (!centres)
        return false;
    SlComponent scales = {picked->d, true, centres + windows->count * d, centres + (windows->count + 1) * d,
                          0};
    double *means = scales.factor + d;
    fit_diagonal(picked, picked->weight, 1, &scales);
    for (int64_t i = 0; i < n; i++)
        sl_component_whiten(&scales, picked->x + i * d, z + i * d);
    const int64_t seen = chains > 0 ? average_chains(picked, z, means, means + chains * d) : 0;
    const bool by_chain = seen >= windows->count;
    choose_centres(by_chain ? means : z, by_chain ? seen : n, picked->d, windows->count, scratch, centres);
    for (int64_t i = 0; i < n; i++) {
        int64_t nearest = 0;
        double least = INFINITY;
        for (int64_t k = 0; k < windows->count; k++) {
            const double squared = sl_squared_distance(z + i * d, centres + k * d, picked->d);
            nearest = squared < least ? k : nearest;
            least = squared < least ? squared : least;
        }
        windows->share[nearest * n + i] = 1;
    }
    free(centres);
    return true;
}

static bool allocate(const SlPicked *picked, int count, bool diagonal, SlWindows *windows) {
    const int64_t n = picked->count, d = picked->d;
    *windows = (SlWindows){.components = sl_alloc(count, sizeof(SlComponent)),
                           .share = sl_alloc(count * n, sizeof(double)),
                           .pull = count > 1 ? sl_alloc(n * d, sizeof(double)) : NULL};
    if (!windows->components || !windows->share || (count > 1 && !windows->pull))
        return false;
    while (windows->count < count) {
        double *mean = sl_alloc(d + (diagonal ? d : d * d), sizeof *mean);
        if (!mean)
            return false;
        windows->components[windows->count++] = (SlComponent){picked->d, diagonal, mean, mean + d, 0};
    }
    return true;
}

bool sl_windows_create(const SlPicked *picked, int count, bool diagonal, SlWindows *windows) {
    const int64_t n = picked->count;
    double *scratch = sl_alloc(n * (picked->d + 1), sizeof *scratch);
    const bool good = allocate(picked, count, diagonal, windows) && scratch &&
                      (count == 1 || start_shares(picked, scratch, windows));
    if (good && count == 1) {
        for (int64_t i = 0; i < n; i++)
            windows->share[i] = 1;
        fit_component(picked, windows->share, scratch, windows->components);
    } else if (good) {
        for (int round = 0; round < SL_WINDOW_ROUNDS; round++) {
            for (int64_t k = 0; k < count; k++)
                fit_component(picked, windows->share + k * n, scratch, &windows->components[k]);
            set_shares(picked, scratch, windows);
        }
        set_pull(picked, scratch, windows);
    }
    free(scratch);
    return good;
}

void sl_windows_free(SlWindows *windows) {
    for (int k = 0; k < windows->count; k++)
        free(windows->components[k].mean);
    free(windows->components);
    free(windows->share);
    free(windows->pull);
    *windows = (SlWindows){0};
}
