#include "methods/subspace/ridgeline.h"

#include "base/arena.h"
#include "base/dense.h"
#include "base/linear.h"
#include "base/numerics.h"
#include "base/thresholds.h"

/* The log odds of w are scanned, and then the interval round the highest peak is narrowed. */
enum { SCAN_STEPS = 48, NARROWINGS = 20 };
static const double widest_log_odds = 12;

/* In a's whitened coordinates. */
typedef struct {
    const SlBasinFit *fit[2];
    const double *hessian[2];
    double *pull[2]; /* each Hessian times its centre */
    double *matrix, *z, *x;
} Ridgeline;

double sl_joint_energy(const SlBasinFit *a, const SlBasinFit *b, const double *x, double *scratch) {
    const double first = sl_basin_fit_at(a, x, scratch);
    return -sl_log_add(-first, -sl_basin_fit_at(b, x, scratch));
}

/* Also leaves the point in line->x. */
static double energy_along(const Ridgeline *line, double log_odds) {
    const int d = line->fit[0]->d;
    const double w = 1 / (1 + exp(-log_odds));
    for (int64_t j = 0; j < (int64_t)d * d; j++)
        line->matrix[j] = w * line->hessian[0][j] + (1 - w) * line->hessian[1][j];
    for (int c = 0; c < d; c++)
        line->z[c] = w * line->pull[0][c] + (1 - w) * line->pull[1][c];
    sl_cholesky(line->matrix, d, SL_COLLINEAR_SHARE);
    sl_solve_lower(line->matrix, d, line->z);
    sl_solve_upper(line->matrix, d, line->z);
    sl_basin_fit_unwhiten(line->fit[0], line->z, line->x);
    return sl_joint_energy(line->fit[0], line->fit[1], line->x, line->z);
}

/* Writes b's Hessian and pull in a's coordinates. `room` holds 2 d^2 numbers. */
static void move_second(const Ridgeline *line, double *hessian, double *room) {
    const SlBasinFit *a = line->fit[0], *b = line->fit[1];
    const int64_t d = a->d;
    double *axes = room, *product = room + d * d; /* each of a's axes, in b's coordinates */
    for (int64_t axis = 0; axis < d; axis++)
        for (int64_t c = 0; c < d; c++)
            axes[axis * d + c] = c >= axis ? a->factor[c * d + axis] : 0;
    sl_solve_rows(b->factor, b->d, axes, d);
    sl_multiply(1, sl_matrix(axes, d, d), sl_matrix(b->hessian, d, d), product);
    sl_multiply(1, sl_matrix(product, d, d), sl_transposed(sl_matrix(axes, d, d)), hessian);
    sl_basin_fit_unwhiten(b, b->centre, line->z);
    for (int64_t c = 0; c < d; c++)
        line->z[c] -= a->mean[c];
    sl_solve_lower(a->factor, a->d, line->z);
    sl_multiply(1, sl_matrix(line->z, 1, d), sl_matrix(hessian, d, d), line->pull[1]);
}

static double find_crest(const Ridgeline *line) {
    double step = 2 * widest_log_odds / SCAN_STEPS, energy[SCAN_STEPS + 1];
    int top = -1;
    for (int s = 0; s <= SCAN_STEPS; s++)
        energy[s] = energy_along(line, s * step - widest_log_odds);
    for (int s = 1; s < SCAN_STEPS; s++)
        if (energy[s] > energy[s - 1] && energy[s] > energy[s + 1] && (top < 0 || energy[s] > energy[top]))
            top = s;
    if (top < 0)
        return NAN;
    double at = top * step - widest_log_odds, highest = energy[top];
    for (int turn = 0; turn < NARROWINGS; turn++) {
        step /= 2;
        const double below = energy_along(line, at - step), above = energy_along(line, at + step);
        at += fmax(below, above) <= highest ? 0 : above > below ? step : -step;
        highest = fmax(highest, fmax(below, above));
    }
    return energy_along(line, at);
}

bool sl_ridgeline_saddle(const SlBasinFit *a, const SlBasinFit *b, double *x, double *energy) {
    const int64_t d = a->d;
    SlArena arena = {0};
    double *second = sl_arena_doubles(&arena, d * d);
    Ridgeline line = {{a, b},
                      {a->hessian, second},
                      {sl_arena_doubles(&arena, d), sl_arena_doubles(&arena, d)},
                      sl_arena_doubles(&arena, 2 * d * d),
                      sl_arena_doubles(&arena, d),
                      x};
    if (!arena.failed) {
        sl_multiply(1, sl_matrix(a->centre, 1, d), sl_matrix(a->hessian, d, d), line.pull[0]);
        move_second(&line, second, line.matrix);
        *energy = find_crest(&line);
    }
    return sl_arena_release(&arena);
}
