/* The quadratic and ridge fits, on energies whose stationary points are known. */
#include "base/linear.h"
#include "base/numerics.h"
#include "base/random.h"
#include "methods/adaptive/fits/ridge.h"
#include "support/harness.h"

enum { MOST_D = 8, POINTS = 400 };

/* A patch of all the points of a cloud whose images are its coordinates. */
typedef struct {
    int d;
    double period[MOST_D], energy[POINTS];
    SlCloud cloud;
    SlFinder finder;
    SlPatch patch;
    SlFit fit;
} Scene;

/* The points are correlated and off centre, so that the patch's own coordinates are far from ours. */
static void scatter(Scene *scene, int d) {
    static double x[POINTS * MOST_D];
    double identity[MOST_D * MOST_D] = {0};
    SlRandom random = sl_random_stream(1, (uint64_t)d, 0);
    *scene =
        (Scene){.d = d, .cloud = {.total = POINTS, .energy = scene->energy}, .finder.cloud = &scene->cloud};
    scene->patch = sl_patch_of(&scene->finder);
    for (int i = 0; i < POINTS * d; i++)
        x[i] = 0.1 + 0.7 * sl_random_normal(&random) + (i % d ? 0.5 * x[i - 1] : 0);
    for (int c = 0; c < d; c++)
        identity[c * d + c] = 1;
    require(sl_whitening_create(d, scene->period, &scene->cloud.whitening));
    sl_whitening_set_covariance(&scene->cloud.whitening, identity);
    require(sl_kd_create(x, POINTS, d, &scene->cloud.index));
}

static const double *x_of(const Scene *scene, SlPosition position) {
    return sl_cloud_image(&scene->cloud, position);
}

static bool frame(Scene *scene, int64_t count) {
    return sl_patch_search(&scene->patch, (double[MOST_D]){0}, count) && sl_patch_frame(&scene->patch, count);
}

static void clear(Scene *scene) {
    sl_fit_free(&scene->fit);
    sl_patch_free(&scene->patch);
    sl_finder_free(&scene->finder);
    sl_kd_free(&scene->cloud.index);
    sl_whitening_free(&scene->cloud.whitening);
}

static double centre_at(int c) {
    return 0.3 - 0.1 * c;
}

/* A sum of squares of independent linear forms, of which the first `index` are negated. It is 0 at the
 * centre, and by Sylvester's law its Hessian has `index` negative eigenvalues in any coordinates. */
static double quadratic_form(int d, int index, const double *x) {
    double sum = 0;
    for (int c = 0; c < d; c++) {
        const double form = x[c] - centre_at(c) + (c ? 0.8 * (x[c - 1] - centre_at(c - 1)) : 0);
        sum += (c < index ? -1 : 1) * (1 + c) * form * form / 2;
    }
    return sum;
}

static void coefficients_are_the_value_the_gradient_and_the_hessian(void **state) {
    (void)state;
    /* 1 + 2x + 3y + 4x^2 / 2 + 5xy + 6y^2 / 2, at (2, -3). */
    const double coefficients[] = {1, 2, 3, 4, 5, 6}, z[] = {2, -3};
    double terms[6], hessian[4];
    assert_int_equal(sl_quadratic_terms(2), 6);
    assert_near(sl_quadratic_value(coefficients, 2, z), 1 + 4 - 9 + 8 - 30 + 27, 0);
    sl_quadratic_design(2, z, terms, 1);
    assert_near(sl_dot(terms, coefficients, 6), 1, 0);
    sl_quadratic_hessian(coefficients, 2, hessian);
    assert_memory_equal(hessian, ((double[]){4, 5, 5, 6}), sizeof hessian);
}

static void least_squares_gives_the_regression_line_and_refuses_a_repeated_term(void **state) {
    (void)state;
    const double y[] = {1, 3, 2, 6}; /* at x = 0 to 3: Sxy = 7, Sxx = 5, and the means are 1.5 and 3 */
    double normal[4], line[2];
    require(sl_least_squares((double[]){1, 1, 1, 1, 0, 1, 2, 3}, 2, 4, y, 0, normal, line));
    assert_near(line[1], 7.0 / 5, 1e-13);
    assert_near(line[0], 3 - 1.5 * 7 / 5, 1e-13);
    assert_false(sl_least_squares((double[]){0, 1, 2, 3, 0, 2, 4, 6}, 2, 4, y, 0, normal, line));
}

static void a_quadratic_gives_its_stationary_point_and_index(void **state) {
    (void)state;
    const double level = 1e4;
    for (int d = 1; d <= MOST_D; d++) {
        for (int index = 0; index <= d; index++) {
            Scene scene;
            double found[MOST_D];
            scatter(&scene, d);
            for (int i = 0; i < POINTS; i++)
                scene.energy[i] = level + quadratic_form(d, index, x_of(&scene, i));
            require(frame(&scene, sl_ample_patch_size(d)) && sl_patch_fit(&scene.patch, &scene.fit));
            assert_near(scene.patch.base + scene.fit.height, level, 1e-8);
            assert_near(scene.fit.residual_sd, 0, 1e-4);
            sl_patch_image(&scene.patch, scene.fit.centre, found);
            for (int c = 0; c < d; c++) {
                assert_near(found[c], centre_at(c), 1e-8);
                assert_int_equal(scene.fit.curvature[c] < 0, c < index);
            }
            clear(&scene);
        }
    }
}

static void a_fit_needs_more_points_than_terms(void **state) {
    (void)state;
    Scene scene;
    scatter(&scene, 3);
    for (int i = 0; i < POINTS; i++)
        scene.energy[i] = quadratic_form(3, 0, x_of(&scene, i));
    assert_false(frame(&scene, 3));
    assert_false(frame(&scene, 10) && sl_patch_fit(&scene.patch, &scene.fit));
    assert_true(frame(&scene, 11) && sl_patch_fit(&scene.patch, &scene.fit));
    clear(&scene);
}

/* With normal noise the residual variance is unbiased, and a prediction's error over its standard error is
 * Student's t, whose variance is n / (n - 2) for n degrees of freedom. */
static void standard_errors_follow_students_t(void **state) {
    (void)state;
    enum { D = 2, TERMS = 6, SPARE = 10, TRIALS = 4000 };
    const double noise = 0.01, at[D] = {centre_at(0), centre_at(1)};
    double variance = 0, t_squared = 0, z[D], terms[TERMS];
    SlRandom random = sl_random_stream(2, 0, 0);
    Scene scene;
    scatter(&scene, D);
    for (int trial = 0; trial < TRIALS; trial++) {
        for (int i = 0; i < POINTS; i++)
            scene.energy[i] = quadratic_form(D, 0, x_of(&scene, i)) + noise * sl_random_normal(&random);
        sl_finder_free(&scene.finder); /* it holds copies of the last energies */
        require(frame(&scene, TERMS + SPARE) && sl_patch_fit(&scene.patch, &scene.fit));
        sl_patch_locate(&scene.patch, at, z);
        sl_quadratic_design(D, z, terms, 1);
        const double error = scene.patch.base + sl_quadratic_value(scene.fit.coefficients, D, z);
        t_squared += pow(error / sl_fit_error(&scene.fit, TERMS, terms), 2) / TRIALS;
        variance += pow(scene.fit.residual_sd / noise, 2) / TRIALS;
    }
    assert_near(variance, 1, 0.03);
    assert_near(t_squared, SPARE / (SPARE - 2.0), 0.12);
    clear(&scene);
}

/* Two unit normal densities at -a and a on the first axis, with weights in the ratio 1 : exp(tilt). */
static double pair_energy(int d, double a, double tilt, const double *x) {
    return (sl_dot(x, x, d) + a * a) / 2 - sl_log_add(-a * x[0], a * x[0] + tilt);
}

/* The sides are given wrongly near the crest, as a graph's basins are. */
static SlSaddle fit_pair(Scene *scene, double a, double tilt) {
    bool side[POINTS];
    for (int i = 0; i < POINTS; i++)
        scene->energy[i] = pair_energy(scene->d, a, tilt, x_of(scene, i));
    require(frame(scene, POINTS));
    for (int i = 0; i < POINTS; i++)
        side[i] = scene->patch.site[i]->image[0] > 0.1;
    return sl_fit_ridge(&scene->patch, side);
}

/* Stationary points have x = a tanh(a x + tilt / 2), so the tilt can be chosen to put the saddle anywhere. */
static void the_ridge_fit_finds_the_saddle_between_two_normal_densities(void **state) {
    (void)state;
    for (int d = 1; d <= 6; d++) {
        for (int shift = -1; shift <= 1; shift++) {
            const double a = 3, truth[MOST_D] = {0.2 * shift};
            const double tilt = 2 * (atanh(truth[0] / a) - a * truth[0]);
            double found[MOST_D];
            Scene scene;
            scatter(&scene, d);
            const SlSaddle saddle = fit_pair(&scene, a, tilt);
            assert_near(saddle.residual_sd, 0, 1e-3);
            assert_near(scene.patch.base + saddle.height, pair_energy(d, a, tilt, truth), 1e-3);
            sl_patch_image(&scene.patch, saddle.z, found);
            for (int c = 0; c < d; c++)
                assert_near(found[c], truth[c], 5e-3);
            clear(&scene);
        }
    }
}

/* Such a pair has two modes only if a > 1. */
static void the_ridge_fit_finds_no_saddle_in_a_pair_with_one_mode(void **state) {
    (void)state;
    for (int d = 1; d <= 6; d++) {
        Scene scene;
        scatter(&scene, d);
        assert_true(isinf(fit_pair(&scene, 0.8, 0).residual_sd));
        clear(&scene);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(coefficients_are_the_value_the_gradient_and_the_hessian),
        cmocka_unit_test(least_squares_gives_the_regression_line_and_refuses_a_repeated_term),
        cmocka_unit_test(a_quadratic_gives_its_stationary_point_and_index),
        cmocka_unit_test(a_fit_needs_more_points_than_terms),
        cmocka_unit_test(standard_errors_follow_students_t),
        cmocka_unit_test(the_ridge_fit_finds_the_saddle_between_two_normal_densities),
        cmocka_unit_test(the_ridge_fit_finds_no_saddle_in_a_pair_with_one_mode)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
