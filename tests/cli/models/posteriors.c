/* Models with hidden weight, level valleys, symmetries and odd tails, as one user's library. -model_argument
 * names one. The environment may ask for a count of the calls, and for a pause in each. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sublevel/user_model.h>
#include <unistd.h>

enum { BEADS = 14 };

static double square(double value) {
    return value * value;
}

static double either(double a, double b) {
    return fmin(a, b) - log1p(exp(-fabs(a - b)));
}

static double well(double x) {
    return 4 * square(x * x - 1) + x;
}

/* A round normal density in three dimensions, centred on the first axis, whose integral is `weight`. */
static double bump(const double *x, double centre, double width, double weight) {
    return (square(x[0] - centre) + square(x[1]) + square(x[2])) / (2 * width * width) +
           3 * log(width * sqrt(2 * M_PI)) - log(weight);
}

/* Runs start in the first mode. Each of the others is seen only from the one before it. */
static double stepping_stones(const double *x) {
    return either(either(bump(x, 0, 1, 0.3), bump(x, 9, 0.4, 1e-7)),
                  either(bump(x, 13, 0.2, 0.6), bump(x, 15, 0.1, 0.1)));
}

/* The second mode is a banana, whose weight is as Laplace's method has it only by accident of its Jacobian.
 */
static double banana_and_ball(const double *x) {
    const double straightened[] = {x[0], x[1] - square(x[0] - 12), sinh(fmin(fabs(x[2]), 300))};
    return either(bump(x, 0, 1, 1), bump(straightened, 12, 1, 1));
}

/* Only the product of the first two coordinates is identified. */
static double product(const double *x) {
    return well(x[0] * x[1] - 2.5) + square(x[2]) / 2;
}

/* Three labels for the values -2, 0 and 2, in any order; and all three may be 5. */
static double labels(const double *x) {
    static const int orders[][3] = {{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
    double energy = bump((double[]){x[0] - 5, x[1] - 5, x[2] - 5}, 0, 0.6, 0.4);
    for (int i = 0; i < 6; i++)
        energy = either(
            energy, bump((double[]){x[orders[i][0]] + 2, x[orders[i][1]], x[orders[i][2]] - 2}, 0, 0.3, 0.1));
    return energy;
}

/* Two minima of the same energy and different widths. */
static double unlike(const double *x) {
    return 4 * square(x[0] * x[0] - 1) + square(x[1]) * (2 + tanh(x[0]));
}

/* An elastic ring of beads in a double well. It crosses most easily with one part leading. */
static double necklace(const double *x) {
    double energy = 0;
    for (int i = 0; i < BEADS; i++)
        energy += square(x[(i + 1) % BEADS] - x[i]) + square(x[i] * x[i] - 1) / 2 + 0.15 * x[i];
    return energy;
}

static double log_normal(const double *x) {
    return x[0] > 0 ? square(log(x[0]) / 2) / 2 + log(x[0]) : INFINITY;
}

/* A likelihood that levels off, under a prior that is 1e9 times as wide as its peak. */
static double vague(const double *x) {
    return -40 * exp(-square(x[0] / 1e-3)) + square(x[0] / 1e6) / 2;
}

/* A level ridge that narrows fast enough to hold a finite weight. */
static double spike(const double *x) {
    return square(x[0] * (1 + x[1] * x[1])) / 2 + 0.1 * log1p(x[1] * x[1]);
}

/* Two spherical shells, one within the other. */
static double onion(const double *x) {
    const double radius = sqrt(square(x[0]) + square(x[1]) + square(x[2]));
    return either(square(radius - 1) / 0.02, square(radius - 3) / 0.02 + 2);
}

/* The minimum lies deep in the neck, where there is no weight. */
static double funnel(const double *x) {
    double energy = square(x[0]) / 18;
    for (int c = 1; c < 10; c++)
        energy += x[0] / 2 + square(x[c]) / 2 * exp(fmin(-x[0], 600));
    return energy;
}

static double plain(const double *x) {
    return well(x[0]) + square(x[1]) / 2;
}

typedef struct {
    const char *name;
    int dimension;
    double (*energy)(const double *x);
} Posterior;

static const Posterior posteriors[] = {{"stepping_stones", 3, stepping_stones},
                                       {"banana_and_ball", 3, banana_and_ball},
                                       {"product", 3, product},
                                       {"labels", 3, labels},
                                       {"unlike", 2, unlike},
                                       {"necklace", BEADS, necklace},
                                       {"log_normal", 1, log_normal},
                                       {"vague", 1, vague},
                                       {"spike", 2, spike},
                                       {"onion", 3, onion},
                                       {"funnel", 10, funnel},
                                       {"plain", 2, plain}};

static const Posterior *chosen;
static long long calls;
static useconds_t pause_microseconds;

const char *sublevel_user_create(const char *argument, void **data) {
    (void)data;
    const char *pause = getenv("PAUSE_MICROSECONDS");
    pause_microseconds = pause ? (useconds_t)strtol(pause, NULL, 10) : 0;
    for (size_t i = 0; i < sizeof posteriors / sizeof *posteriors; i++)
        if (strcmp(argument, posteriors[i].name) == 0)
            chosen = &posteriors[i];
    return chosen ? NULL : "no such posterior";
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
    if (pause_microseconds > 0)
        usleep(pause_microseconds);
    return chosen->energy(x);
}

void sublevel_user_bounds(void *data, double *lower, double *upper) {
    (void)data;
    for (int c = 0; c < 2 && chosen->energy == product; c++) {
        lower[c] = 0.5;
        upper[c] = 4;
    }
}

int sublevel_user_start(void *data, int index, double *x) {
    (void)data;
    for (int c = 0; c < chosen->dimension; c++)
        x[c] = 1e-4;
    return index == 0 && (chosen->energy == stepping_stones || chosen->energy == vague);
}

#ifdef NECKLACE_GRADIENT
void sublevel_user_gradient(void *data, const double *x, double *gradient) {
    (void)data;
    for (int i = 0; i < BEADS; i++)
        gradient[i] = 2 * (2 * x[i] - x[(i + 1) % BEADS] - x[(i + BEADS - 1) % BEADS]) +
                      2 * x[i] * (x[i] * x[i] - 1) + 0.15;
}
#endif

#ifdef SAME
int sublevel_user_same(void *data, const double *a, const double *b) {
    (void)data, (void)a, (void)b;
    return SAME;
}
#endif
