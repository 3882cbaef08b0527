/* Local evidence, on independent draws from densities whose integrals are known. */
#include "base/random.h"
#include "estimates/evidence/basin_evidence.h"
#include "support/harness.h"

enum { MOST_D = 10, MOST_ROWS = 8000 };

typedef struct {
    double energy;
    double log_weight; /* towards exp(-h) */
} Draw;

typedef Draw Sampler(SlRandom *random, int d, double *x);

/* Each coordinate has the mean x[c - 1] and the standard deviation c + 1. */
static Draw normal_at(double temperature, SlRandom *random, int d, double *x) {
    double energy = 0;
    for (int c = 0; c < d; c++) {
        const double z = sqrt(temperature) * sl_random_normal(random);
        x[c] = (c ? x[c - 1] : 5) + (c + 1) * z;
        energy += z * z / 2;
    }
    return (Draw){energy, energy / temperature - energy};
}

static double normal_log_z(int d) {
    return d * log(2 * M_PI) / 2 + lgamma(d + 1);
}

static Draw normal(SlRandom *random, int d, double *x) {
    return normal_at(1, random, d, x);
}

static Draw hot_normal(SlRandom *random, int d, double *x) {
    return normal_at(2, random, d, x);
}

static Draw raised_normal(SlRandom *random, int d, double *x) {
    return (Draw){normal(random, d, x).energy + 1e6, 0};
}

/* The mode is in a corner of the support. Z = 1. */
static Draw exponential(SlRandom *random, int d, double *x) {
    double energy = 0;
    for (int c = 0; c < d; c++)
        energy += x[c] = -log(sl_random_uniform(random));
    return (Draw){energy, 0};
}

/* A standard normal, bent by a shear that keeps volumes. Z = 2 pi. */
static Draw banana(SlRandom *random, int d, double *x) {
    (void)d;
    const double along = sl_random_normal(random), across = sl_random_normal(random);
    x[0] = along;
    x[1] = across + along * along;
    return (Draw){(along * along + across * across) / 2, 0};
}

/* Uniform between the radii 1 and 2: a normal density fitted to it lies mostly in the hole. Z = 3 pi. */
static Draw annulus(SlRandom *random, int d, double *x) {
    (void)d;
    const double radius = sqrt(1 + 3 * sl_random_uniform(random)),
                 angle = 2 * M_PI * sl_random_uniform(random);
    x[0] = radius * cos(angle);
    x[1] = radius * sin(angle);
    return (Draw){0, 0};
}

static SlEstimate estimate(Sampler *sampler, int d, int64_t count, uint64_t seed) {
    static SlSubsampleRow rows[MOST_ROWS];
    static double x[MOST_ROWS * MOST_D];
    double low[MOST_D], high[MOST_D];
    SlRandom random = sl_random_stream(seed, 0, 0);
    for (int64_t i = 0; i < count; i++) {
        const Draw draw = sampler(&random, d, x + i * d);
        rows[i] = (SlSubsampleRow){.row = i,
                                   .time = (double)i / (double)count,
                                   .energy = draw.energy,
                                   .log_volume = draw.energy + draw.log_weight};
        for (int c = 0; c < d; c++) {
            low[c] = fmin(i ? low[c] : INFINITY, x[i * d + c]);
            high[c] = fmax(i ? high[c] : -INFINITY, x[i * d + c]);
        }
    }
    const SlBasinDraws draws = {.d = d, .count = count, .rows = rows, .x = x, .low = low, .high = high};
    SlEstimate result;
    require(sl_basin_log_evidence(&draws, &result));
    return result;
}

static void check(SlEstimate found, double truth) {
    assert_true(found.error > 0 && found.error < 0.05);
    assert_near(found.value, truth, 4 * found.error);
}

static void a_correlated_normal_density_gives_its_integral(void **state) {
    (void)state;
    for (int d = 1; d <= MOST_D; d++)
        check(estimate(normal, d, MOST_ROWS, 1), normal_log_z(d));
}

static void weighted_draws_give_it_too(void **state) {
    (void)state;
    check(estimate(hot_normal, 3, MOST_ROWS, 1), normal_log_z(3));
}

static void a_constant_in_the_energy_is_a_factor(void **state) {
    (void)state;
    assert_near(estimate(raised_normal, 3, MOST_ROWS, 1).value + 1e6, estimate(normal, 3, MOST_ROWS, 1).value,
                1e-6);
}

static void a_corner_and_a_bend_give_their_integrals(void **state) {
    (void)state;
    check(estimate(exponential, 3, MOST_ROWS, 1), 0);
    check(estimate(banana, 2, MOST_ROWS, 1), log(2 * M_PI));
}

static void a_hole_in_the_support_gives_the_integral_or_nothing(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 10; seed++) {
        const SlEstimate found = estimate(annulus, 2, MOST_ROWS, seed);
        if (!isnan(found.value))
            assert_near(found.value, log(3 * M_PI), 4 * found.error);
    }
}

static void a_few_rows_give_nothing(void **state) {
    (void)state;
    assert_true(isnan(estimate(normal, MOST_D, MOST_D, 1).value));
}

static void the_standard_error_is_the_scatter_between_runs(void **state) {
    (void)state;
    enum { RUNS = 200, D = 4 };
    double bias = 0, squares = 0, variance = 0;
    for (uint64_t seed = 0; seed < RUNS; seed++) {
        const SlEstimate found = estimate(normal, D, 2000, seed);
        bias += (found.value - normal_log_z(D)) / RUNS;
        squares += pow(found.value - normal_log_z(D), 2) / RUNS;
        variance += found.error * found.error / RUNS;
    }
    assert_near(bias, 0, 0.3 * sqrt(variance));
    assert_near(sqrt(squares / variance), 1, 0.25);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_correlated_normal_density_gives_its_integral),
                                       cmocka_unit_test(weighted_draws_give_it_too),
                                       cmocka_unit_test(a_constant_in_the_energy_is_a_factor),
                                       cmocka_unit_test(a_corner_and_a_bend_give_their_integrals),
                                       cmocka_unit_test(a_hole_in_the_support_gives_the_integral_or_nothing),
                                       cmocka_unit_test(a_few_rows_give_nothing),
                                       cmocka_unit_test(the_standard_error_is_the_scatter_between_runs)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
