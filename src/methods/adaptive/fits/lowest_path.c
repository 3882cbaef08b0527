#include "methods/adaptive/fits/lowest_path.h"

#include "base/linear.h"
#include "base/numerics.h"

enum { MOST = SL_KRIGING_MOST_DIMENSIONS, BEADS = 17, SWEEPS = 8, HALVINGS = 4, NEWTON_STEPS = 12 };

/* In the patch's standard deviations. */
static const double LONGEST_STEP = 0.5, SETTLED_STEP = 1e-4, REACH = 1.5;

typedef struct {
    double z[BEADS][MOST];
} Path;

/* Spreads the beads evenly along the lines through the first `count` of them. */
static void respace(Path *path, int count, int d) {
    const Path old = *path;
    double reached[BEADS] = {0};
    for (int i = 1; i < count; i++)
        reached[i] = reached[i - 1] + sqrt(sl_squared_distance(old.z[i], old.z[i - 1], d));
    for (int bead = 1, i = 1; bead < BEADS; bead++) {
        const double wanted = reached[count - 1] * bead / (BEADS - 1);
        while (i < count - 1 && reached[i] < wanted)
            i++;
        const double length = reached[i] - reached[i - 1],
                     back = length > 0 ? (reached[i] - wanted) / length : 0;
        for (int c = 0; c < d; c++)
            path->z[bead][c] = old.z[i][c] + back * (old.z[i - 1][c] - old.z[i][c]);
    }
}

/* Newton's step as if the first `uphill` curvatures were negative and the rest positive, and no longer than
 * LONGEST_STEP along any axis. Overwrites the Hessian. Returns how many curvatures are negative. */
static int newton_step(const double *gradient, double *hessian, int d, int uphill, double *step) {
    double curvature[MOST], axes[MOST * MOST];
    int negative = 0;
    sl_eigen(hessian, d, curvature, axes);
    for (int c = 0; c < d; c++)
        step[c] = 0;
    for (int64_t a = 0; a < d; a++) {
        const double slope = sl_dot(axes + a * d, gradient, d);
        const double along = slope == 0 ? 0 : slope / fmax(fabs(curvature[a]), fabs(slope) / LONGEST_STEP);
        negative += curvature[a] < 0;
        for (int c = 0; c < d; c++)
            step[c] += (a < uphill ? along : -along) * axes[a * d + c];
    }
    return negative;
}

/* Moves a bead downhill, at right angles to the line between its neighbours. */
static void relax(const SlKriging *model, const double *before, const double *after, double *z) {
    const int d = model->patch->d;
    const double chord = sqrt(sl_squared_distance(before, after, d));
    double tangent[MOST], gradient[MOST], hessian[MOST * MOST], turned[MOST], step[MOST], trial[MOST];
    if (!(chord > 0))
        return;
    const double height = sl_kriging_height(model, z, gradient, hessian);
    for (int c = 0; c < d; c++)
        tangent[c] = (after[c] - before[c]) / chord;
    for (int64_t a = 0; a < d; a++)
        turned[a] = sl_dot(hessian + a * d, tangent, d);
    const double slope = sl_dot(gradient, tangent, d), curvature = sl_dot(turned, tangent, d);
    /* Both are projected off the tangent, which gets a curvature of 1 so that it takes no step. */
    for (int a = 0; a < d; a++) {
        gradient[a] -= slope * tangent[a];
        for (int b = 0; b < d; b++)
            hessian[a * d + b] +=
                (curvature + 1) * tangent[a] * tangent[b] - tangent[a] * turned[b] - turned[a] * tangent[b];
    }
    newton_step(gradient, hessian, d, 0, step);
    const double shortening = fmin(1, chord / 2 / sqrt(sl_dot(step, step, d)));
    for (int halving = 0; halving < HALVINGS; halving++) {
        for (int c = 0; c < d; c++)
            trial[c] = z[c] + shortening * step[c] / (1 << halving);
        if (sl_kriging_height(model, trial, NULL, NULL) < height) {
            sl_copy(z, trial, d, sizeof *z);
            return;
        }
    }
}

bool sl_find_stationary_point(const SlKriging *model, int index, double *z) {
    const int d = model->patch->d;
    double at[MOST], gradient[MOST], hessian[MOST * MOST], step[MOST];
    sl_copy(at, z, d, sizeof *z);
    for (int s = 0; s < NEWTON_STEPS && sl_squared_distance(at, z, d) <= REACH * REACH; s++) {
        sl_kriging_height(model, at, gradient, hessian);
        if (newton_step(gradient, hessian, d, index, step) == index &&
            sl_dot(step, step, d) < SETTLED_STEP * SETTLED_STEP) {
            sl_copy(z, at, d, sizeof *z);
            return true;
        }
        for (int c = 0; c < d; c++)
            at[c] += step[c];
    }
    return false;
}

SlPathTop sl_lowest_path(const SlKriging *model, const double *from, const double *via, const double *to) {
    const int d = model->patch->d;
    Path path = {0};
    sl_copy(path.z[0], from, d, sizeof *from);
    sl_copy(path.z[1], via, d, sizeof *via);
    sl_copy(path.z[2], to, d, sizeof *to);
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        respace(&path, sweep == 0 ? 3 : BEADS, d);
        const Path old = path;
        for (int bead = 1; bead < BEADS - 1; bead++)
            relax(model, old.z[bead - 1], old.z[bead + 1], path.z[bead]);
    }
    double heights[BEADS];
    int highest = 0;
    for (int bead = 0; bead < BEADS; bead++) {
        heights[bead] = sl_kriging_height(model, path.z[bead], NULL, NULL);
        highest = heights[bead] > heights[highest] ? bead : highest;
    }
    SlPathTop top = {0};
    sl_copy(top.z, path.z[highest], d, sizeof *top.z);
    top.is_saddle = highest > 0 && highest < BEADS - 1 && sl_find_stationary_point(model, 1, top.z);
    top.height = sl_kriging_height(model, top.z, NULL, NULL);
    top.error = sl_kriging_error(model, top.z);
    /* A lower stretch that is less well known may be the true top. */
    for (int bead = 0; bead < BEADS; bead++)
        top.error =
            fmax(top.error, sl_kriging_error(model, path.z[bead]) -
                                fmax(0, heights[highest] - heights[bead]) / SL_KRIGING_INTERVAL_ERRORS);
    return top;
}
