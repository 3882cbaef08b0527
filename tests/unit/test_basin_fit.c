/* Fits to whole basins, and the saddle between two, against closed forms. */
#include "base/random.h"

#include "methods/subspace/ridgeline.h"
#include "support/harness.h"

enum { D = 12, ROWS = 1500 };

/* A normal density with this mean in coordinate 0, whose coordinates are a random walk of unit steps. */
static SlBasinFit fit_walk(double mean, double minimum, int64_t count) {
    static double x[ROWS * D], energy[ROWS];
    SlRandom random = sl_random_stream(1, 0, 0);
    SlBasinFit fit;
    for (int64_t i = 0; i < count; i++) {
        energy[i] = minimum;
        for (int64_t c = 0; c < D; c++) {
            const double step = sl_random_normal(&random);
            x[i * D + c] = (c ? x[i * D + c - 1] : mean) + step;
            energy[i] += step * step / 2;
        }
    }
    require(sl_fit_basin(x, energy, count, D, &fit));
    return fit;
}

static void a_correlated_normal_is_fitted_exactly(void **state) {
    (void)state;
    SlBasinFit fit = fit_walk(3, -1e4, ROWS);
    double x[D];
    assert_near(fit.minimum, -1e4, 1e-6);
    assert_true(fit.half_width < 1e-4);
    sl_basin_fit_unwhiten(&fit, fit.centre, x);
    for (int c = 0; c < D; c++)
        assert_near(x[c], 3, 1e-6);
    sl_basin_fit_free(&fit);
}

static void too_few_rows_give_no_minimum(void **state) {
    (void)state;
    SlBasinFit fit = fit_walk(0, 0, 3 * (int64_t)D);
    assert_true(isnan(fit.minimum));
    sl_basin_fit_free(&fit);
}

/* The rows of a t density lie on a shell, where a quadratic fits well and yet misses the minimum. */
static void the_interval_holds_the_minimum_of_a_t_density(void **state) {
    (void)state;
    enum { FREEDOM = 20 };
    static double x[ROWS * D], energy[ROWS];
    SlRandom random = sl_random_stream(2, 0, 0);
    SlBasinFit fit;
    for (int64_t i = 0; i < ROWS; i++) {
        double scale = 0, squared = 0;
        for (int k = 0; k < FREEDOM; k++)
            scale += pow(sl_random_normal(&random), 2) / FREEDOM;
        for (int64_t c = 0; c < D; c++)
            squared += pow(x[i * D + c] = sl_random_normal(&random) / sqrt(scale), 2);
        energy[i] = (FREEDOM + D) / 2.0 * log1p(squared / FREEDOM);
    }
    require(sl_fit_basin(x, energy, ROWS, D, &fit));

    assert_true(fit.minimum > 0.5 && fit.minimum < fit.half_width);
    sl_basin_fit_free(&fit);
}

/* Two like modes 8 apart in their first step: the saddle is half way, at 8^2 / 8 - log 2. */
static void the_saddle_of_two_like_modes_is_half_way(void **state) {
    (void)state;
    SlBasinFit a = fit_walk(0, 0, ROWS), b = fit_walk(8, 0, ROWS - 100);
    double x[D], energy;
    require(sl_ridgeline_saddle(&a, &b, x, &energy));
    assert_near(energy, 8 - log(2), 1e-5);
    for (int c = 0; c < D; c++)
        assert_near(x[c], 4, 1e-3);
    sl_basin_fit_free(&a);
    sl_basin_fit_free(&b);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_correlated_normal_is_fitted_exactly),
                                       cmocka_unit_test(too_few_rows_give_no_minimum),
                                       cmocka_unit_test(the_interval_holds_the_minimum_of_a_t_density),
                                       cmocka_unit_test(the_saddle_of_two_like_modes_is_half_way)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
