/* A ladder's volumes, on h = |x|^2 / 2 in the plane. There the volume below h is 2 pi h, so a level at
 * temperature T, truncated at H, has Z = 2 pi (H + T) exp(-H / T). */
#include "base/collective.h"
#include "samples/weights/ladder.h"
#include "support/harness.h"

enum { LEVELS = 3 };

typedef struct {
    double temperature[LEVELS], truncation[LEVELS];
    int64_t rows[LEVELS];
    double constant; /* added to every energy and truncation */
    unsigned columns;
} Design;

static const Design tempered = {{1, 3, 9}, {0, 0, 0}, {3000, 1000, 2000}, 0, 0};
static const Design truncated = {{1, 2, 4}, {0, 3, 10}, {2000, 3000, 1000}, 0, 0};

static double exact_log_z(double temperature, double truncation) {
    return log(2 * M_PI * (truncation + temperature)) - truncation / temperature;
}

/* A level's energies are uniform below its truncation, and exponential above. */
static double quantile(double temperature, double truncation, double share) {
    const double flat = share * (truncation + temperature);
    return flat < truncation ? flat : truncation - temperature * log1p(-(flat - truncation) / temperature);
}

/* Each level's rows stand at evenly spaced quantiles, which leaves next to no Monte Carlo error. */
static SublevelSamples *lay_out(Sublevel *context, const Design *design) {
    SublevelSamples *samples;
    const int64_t total = design->rows[0] + design->rows[1] + design->rows[2];
    const int64_t count = sl_part_start(total, context->size, context->rank + 1) -
                          sl_part_start(total, context->size, context->rank);
    require(sl_samples_create(context, 2, count, SL_WITH_LEVEL | design->columns, &samples) == SUBLEVEL_OK);
    require(sl_ladder_create(&samples->ladder, LEVELS));
    for (int j = 0; j < LEVELS; j++) {
        samples->ladder.temperature[j] = design->temperature[j];
        samples->ladder.truncation[j] = design->truncation[j] + design->constant;
    }
    for (int64_t i = 0; i < count; i++) {
        int32_t j = 0;
        int64_t row = samples->first + i;
        for (; j < LEVELS - 1 && row >= design->rows[j]; j++)
            row -= design->rows[j];
        samples->level[i] = j;
        samples->energy[i] = design->constant + quantile(design->temperature[j], design->truncation[j],
                                                         ((double)row + 0.5) / (double)design->rows[j]);
    }
    return samples;
}

/* The log of the sum of the rows' weights under one target. */
static double estimated_log_z(Sublevel *context, const SublevelSamples *samples, double constant,
                              double temperature, double truncation) {
    double sum = 0;
    for (int64_t i = 0; i < samples->count; i++)
        sum += exp(samples->log_volume[i] - fmax(samples->energy[i] - constant, truncation) / temperature);
    sl_reduce(context, &sum, 1, MPI_DOUBLE, MPI_SUM);
    return log(sum);
}

/* Volumes are known up to a factor, so each Z is taken over that at T = 1. */
static void check_integrals(Sublevel *context, const SublevelSamples *samples, double constant) {
    static const double targets[][2] = {{0.5, 0}, {2, 0}, {4, 0}, {1, 5}, {3, 12}};
    const double unit = estimated_log_z(context, samples, constant, 1, 0) - exact_log_z(1, 0);
    for (int t = 0; t < SL_LENGTH(targets); t++)
        assert_near(estimated_log_z(context, samples, constant, targets[t][0], targets[t][1]) - unit,
                    exact_log_z(targets[t][0], targets[t][1]), 2e-3);
}

static void volumes_give_the_integrals_at_other_temperatures(void **state) {
    Design designs[] = {tempered, truncated, truncated, tempered};
    designs[2].constant = -1e9;
    designs[3].rows[1] = 0;
    for (int k = 0; k < SL_LENGTH(designs); k++) {
        SublevelSamples *samples = lay_out(*state, &designs[k]);
        require(sl_weigh_samples(*state, samples, NULL) == SUBLEVEL_OK);
        check_integrals(*state, samples, designs[k].constant);
        sublevel_samples_destroy(samples);
    }
}

/* MBAR: a row's volume is 1 / sum_j N_j exp(-u_j(h)) / Z_j, where the same volumes give each Z_j. */
static void volumes_solve_the_binless_equations(void **state) {
    Design design = truncated;
    double log_z[LEVELS];
    for (int j = 0; j < LEVELS; j++)
        design.rows[j] /= 100; /* so few that the solution is not the exact Z */
    SublevelSamples *samples = lay_out(*state, &design);
    require(sl_weigh_samples(*state, samples, NULL) == SUBLEVEL_OK);
    for (int j = 0; j < LEVELS; j++)
        log_z[j] = estimated_log_z(*state, samples, 0, design.temperature[j], design.truncation[j]);
    for (int64_t i = 0; i < samples->count; i++) {
        double density = 0;
        for (int j = 0; j < LEVELS; j++)
            density +=
                (double)design.rows[j] *
                exp(-fmax(samples->energy[i], design.truncation[j]) / design.temperature[j] - log_z[j]);
        assert_near(samples->log_volume[i], -log(density), 1e-5);
    }
    sublevel_samples_destroy(samples);
}

static void repeats_count_as_rows(void **state) {
    Design design = tempered;
    design.columns = SL_WITH_REPEATS;
    SublevelSamples *samples = lay_out(*state, &design);
    for (int64_t i = 0; i < samples->count; i++)
        samples->repeats[i] = 1 + 7 * samples->level[i];
    require(sl_weigh_samples(*state, samples, NULL) == SUBLEVEL_OK);
    check_integrals(*state, samples, 0);
    sublevel_samples_destroy(samples);
}

static void overlap_is_one_for_like_levels_and_a_gap_is_reported(void **state) {
    const Design design = {{1, 1, 1e6}, {0, 0, 0}, {1000, 1000, 1000}, 0, 0};
    double overlap[LEVELS - 1];
    SublevelSamples *apart = lay_out(*state, &design), *close = lay_out(*state, &tempered);
    require(sl_weigh_samples(*state, apart, overlap) == SUBLEVEL_OK);
    require(sl_weigh_samples(*state, close, NULL) == SUBLEVEL_OK);
    assert_near(overlap[0], 1, 1e-6);
    assert_near(overlap[1], 0, 1e-3);
    assert_int_equal(apart->warnings.codes.count, 1);
    assert_string_equal(apart->warnings.codes.items[0], "ladder_gap");
    assert_int_equal(close->warnings.codes.count, 0);
    sublevel_samples_destroy(apart);
    sublevel_samples_destroy(close);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(volumes_give_the_integrals_at_other_temperatures),
        cmocka_unit_test(volumes_solve_the_binless_equations), cmocka_unit_test(repeats_count_as_rows),
        cmocka_unit_test(overlap_is_one_for_like_levels_and_a_gap_is_reported)};
    return cmocka_run_group_tests(tests, start_ranks, stop_ranks);
}
