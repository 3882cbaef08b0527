/* Awkward landscapes for the tests, as one user's library. -model_argument names one. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sublevel/user_model.h>

static double square(double value) {
    return value * value;
}

static double either(double a, double b) {
    return fmin(a, b) - log1p(exp(-fabs(a - b)));
}

static double well(const double *x) {
    return 4 * square(x[0] * x[0] - 1) + x[0];
}

/* Two level circular valleys. */
static double shells(const double *x) {
    return either(square(hypot(x[0] + 3.5, x[1]) - 2) / 0.02, square(hypot(x[0] - 3.5, x[1]) - 2) / 0.02);
}

static double torus(const double *x) {
    return -3 * cos(2 * x[0]) - 2 * cos(2 * x[1]) + cos(x[0]) + 0.5 * cos(x[1]);
}

static double banana(const double *x) {
    return (square(x[0]) + 100 * square(x[1] - x[0] * x[0])) / 2;
}

/* The double well along the floor of a parabolic trench. */
static double trench(const double *x) {
    return well(x) + 50 * square(x[1] - 3 * x[0] * x[0]);
}

/* The double well, in strongly correlated coordinates whose units are far apart, far from the origin. */
static double skewed(const double *x) {
    const double u = x[0] * 1e-3 - 5, v = x[1] * 1e3, w = x[2];
    return 1e4 + well(&u) + square((v - u) / 0.01) / 2 + square((w - v) / 0.05) / 2;
}

/* Rastrigin's function in three dimensions, seen in a slanted mirror. */
static double mirrored(const double *x) {
    const double along = (x[0] + 2 * x[1] + 3 * x[2]) / 7;
    double energy = 0;
    for (int c = 0; c < 3; c++)
        energy += square(x[c] - (c + 1) * along) + 2 * (1 - cos(M_PI * (x[c] - (c + 1) * along)));
    return energy;
}

/* Plane waves in unrelated directions, in a bowl: minima of all depths, with no symmetry. */
static double ripples(const double *x) {
    double energy = (square(x[0]) + square(x[1])) / 2;
    for (int k = 1; k <= 7; k++)
        energy += cos((1 + 0.4 * k) * (x[0] * cos(2.4 * k) + x[1] * sin(2.4 * k)) + k * k);
    return energy;
}

/* Two Laplace peaks: the minima are kinks. */
static double kinks(const double *x) {
    return either(2 * (fabs(x[0] - 2) + fabs(x[1])), 1 + 2 * (fabs(x[0] + 2) + fabs(x[1])));
}

/* One minimum is pressed against a slanting edge of the support. */
static double wall(const double *x) {
    return x[0] + x[1] / 4 > 0.7 ? INFINITY : well(x) + square(x[1]) / 2;
}

/* A quadratic fit puts the minimum just beyond the edge of the support. */
static double clipped(const double *x) {
    return x[0] < 0.1 ? INFINITY : (square(x[0]) + square(x[1])) / 2;
}

/* Both minima and the saddle lie on a declared bound. */
static double ledge(const double *x) {
    return x[1] < 0 ? NAN : well(x) + 2 * x[1];
}

static double islands(const double *x) {
    return fabs(x[0]) < 0.3 ? INFINITY : well(x) + square(x[1]) / 2;
}

static double single_precision(const double *x) {
    return (float)(100 + well(x) + square(x[1]) / 2);
}

static double quartic(const double *x) {
    return square(square(x[0])) + square(square(x[1]));
}

/* The second mode is far from where runs start. */
static double hidden(const double *x) {
    return either((square(x[0]) + square(x[1])) / 2, (square(x[0] - 10) + square(x[1] - 10)) / 2);
}

static double wide(const double *x) {
    double energy = well(x);
    for (int c = 1; c < 20; c++)
        energy += square(x[c] - x[c - 1]) / 2;
    return energy;
}

static double funnel(const double *x) {
    return square(x[0]) / 18 + x[0] + (square(x[1]) + square(x[2])) / 2 * exp(fmin(-x[0], 700));
}

/* Improper from T = 3. */
static double heavy(const double *x) {
    return either(3 * log1p(square(x[0] - 30) + square(x[1])), 3 * log1p(square(x[0] + 30) + square(x[1])));
}

static double improper(const double *x) {
    return square(x[0]) / 2;
}

static double faulty(const double *x) {
    return x[0] > 1 ? NAN : square(x[0]) / 2;
}

static double nowhere(const double *x) {
    return square(x[0]) + INFINITY;
}

typedef struct {
    const char *name;
    int dimension;
    double (*energy)(const double *x);
} Landscape;

static const Landscape landscapes[] = {{"well", 1, well},         {"shells", 2, shells},
                                       {"torus", 2, torus},       {"banana", 2, banana},
                                       {"trench", 2, trench},     {"skewed", 3, skewed},
                                       {"mirrored", 3, mirrored}, {"ripples", 2, ripples},
                                       {"kinks", 2, kinks},       {"clipped", 2, clipped},
                                       {"wall", 2, wall},         {"ledge", 2, ledge},
                                       {"islands", 2, islands},   {"single_precision", 2, single_precision},
                                       {"quartic", 2, quartic},   {"hidden", 2, hidden},
                                       {"wide", 20, wide},        {"funnel", 3, funnel},
                                       {"heavy", 2, heavy},       {"improper", 2, improper},
                                       {"faulty", 1, faulty},     {"nowhere", 1, nowhere}};

static const Landscape *chosen;
static long long calls;

const char *sublevel_user_create(const char *argument, void **data) {
    (void)data;
    for (size_t i = 0; i < sizeof landscapes / sizeof *landscapes; i++)
        if (strcmp(argument, landscapes[i].name) == 0)
            chosen = &landscapes[i];
    return chosen ? NULL : "no such landscape";
}

void sublevel_user_destroy(void *data) {
    (void)data;
    if (getenv("COUNT_CALLS"))
        fprintf(stderr, "calls %lld\n", calls);
}

int sublevel_user_dimension(void *data) {
    (void)data;
    return chosen->dimension;
}

double sublevel_user_energy(void *data, const double *x) {
    (void)data;
    calls++;
    return chosen->energy(x);
}

void sublevel_user_bounds(void *data, double *lower, double *upper) {
    (void)data, (void)upper;
    if (chosen->energy == ledge)
        lower[1] = 0;
}

void sublevel_user_periods(void *data, double *period) {
    (void)data;
    if (chosen->energy == torus)
        period[0] = period[1] = 2 * M_PI;
}
