/* Descent and saddle search, on surfaces whose stationary points and basins are known. */
#include "model/search/descent.h"
#include "model/search/saddle.h"
#include "support/harness.h"

enum { D = 2 };

/* Minima of 0 at (-1, 0) and (1, 0), and a saddle of 1 at the origin. The basins meet at x = 0. */
static double wells(void *data, const double *x) {
    (void)data;
    return pow(x[0] * x[0] - 1, 2) + 3 * x[1] * x[1];
}

static void wells_gradient(void *data, const double *x, double *gradient) {
    (void)data;
    gradient[0] = 4 * x[0] * (x[0] * x[0] - 1);
    gradient[1] = 6 * x[1];
}

static double rosenbrock(void *data, const double *x) {
    (void)data;
    return pow(1 - x[0], 2) + 100 * pow(x[1] - x[0] * x[0], 2);
}

/* Minima of 0 at the multiples of 2 pi, saddles of 2 and 4 between them, and maxima of 6. */
static double lattice(void *data, const double *x) {
    (void)data;
    return 3 - cos(x[0]) - 2 * cos(x[1]);
}

static double level_ring(void *data, const double *x) {
    (void)data;
    return pow(hypot(x[0], x[1]) - 2, 2);
}

static double bowl(void *data, const double *x) {
    (void)data;
    return x[0] * x[0] + x[0] * x[1] + x[1] * x[1];
}

static SublevelModel *model_of(double (*energy)(void *, const double *)) {
    SublevelModel *model = sl_alloc(1, sizeof *model);
    require(model && sl_model_shape(model, D));
    model->energy = energy;
    return model;
}

static SlSurface surface_of(SublevelModel *model, double x, double y) {
    SlSurface surface;
    require(sl_surface_create(model, &surface));
    sl_surface_fit(&surface, (double[]){x, y});
    return surface;
}

static void release(SlSurface surface) {
    sublevel_model_destroy(surface.model);
    sl_surface_free(&surface);
}

static void start_at(SlSurface surface, double x, double y, double *point) {
    sl_point_from_x(surface, (double[]){x, y}, point);
    sl_evaluate(surface, point);
}

static void check_point(SlSurface surface, const double *point, double energy, double x, double y) {
    double found[D];
    sl_point_to_x(surface, point, found);
    assert_near(point[0], energy, 1e-9);
    assert_near(found[0], x, 1e-5);
    assert_near(found[1], y, 1e-5);
}

static SlFloor quench_from(SlSurface surface, double x, double y, double *point) {
    start_at(surface, x, y, point);
    return sl_quench(surface, NULL, point, NULL).floor;
}

static void descent_follows_a_curved_valley_and_never_climbs(void **state) {
    (void)state;
    const SlSurface surface = surface_of(model_of(rosenbrock), 1, 1);
    SlPoints trail = {.width = D + 1};
    double point[D + 1];
    start_at(surface, -1.2, 1, point);
    sl_points_add(&trail, point);
    assert_int_equal(sl_quench(surface, NULL, point, &trail).floor, SL_ISOLATED);
    check_point(surface, point, 0, 1, 1);
    assert_true(trail.count > 2);
    for (int64_t i = 1; i < trail.count; i++)
        assert_true(sl_point_at(&trail, i)[0] <= sl_point_at(&trail, i - 1)[0] + 1e-12);
    sl_points_free(&trail);
    release(surface);
}

static void descent_stays_in_its_basin(void **state) {
    (void)state;
    const SlSurface surface = surface_of(model_of(lattice), 0, 0);
    SlRandom random = sl_random_stream(1, 0, 0);
    double point[D + 1];
    for (int trial = 0; trial < 300; trial++) {
        const double x = 40 * sl_random_uniform(&random) - 20, y = 40 * sl_random_uniform(&random) - 20;
        assert_int_equal(quench_from(surface, x, y, point), SL_ISOLATED);
        check_point(surface, point, 0, x - remainder(x, 2 * M_PI), y - remainder(y, 2 * M_PI));
    }
    release(surface);
}

static void descent_does_not_stop_at_a_saddle(void **state) {
    (void)state;
    const SlSurface surface = surface_of(model_of(wells), 1, 0);
    double point[D + 1];
    assert_int_equal(quench_from(surface, 0, 1, point), SL_ISOLATED);
    check_point(surface, point, 0, copysign(1, point[1]), 0);
    release(surface);
}

static void descent_names_the_known_minimum_that_it_reaches(void **state) {
    (void)state;
    const SlSurface surface = surface_of(model_of(wells), 1, 0);
    SlPoints known = {.width = D + 1};
    double point[D + 1];
    for (int m = 0; m < 2; m++) {
        start_at(surface, 2 * m - 1, 0, point);
        sl_points_add(&known, point);
    }
    for (int m = 0; m < 2; m++) {
        start_at(surface, 0.1 * (2 * m - 1), 0.7, point);
        assert_int_equal(sl_quench(surface, &known, point, NULL).known, m);
    }
    sl_points_free(&known);
    release(surface);
}

static void descent_finds_a_minimum_on_a_bound(void **state) {
    (void)state;
    SublevelModel *model = model_of(bowl);
    model->lower[0] = 1;
    const SlSurface surface = surface_of(model, 1, 0);
    double point[D + 1];
    assert_int_equal(quench_from(surface, 4, 3, point), SL_ISOLATED);
    check_point(surface, point, 0.75, 1, -0.5);
    release(surface);
}

static void a_level_valley_is_no_strict_minimum(void **state) {
    (void)state;
    const SlSurface surface = surface_of(model_of(level_ring), 1.2, 1.6);
    double point[D + 1];
    assert_int_equal(quench_from(surface, 3, 1, point), SL_FLAT);
    assert_near(point[0], 0, 1e-9);
    release(surface);
}

static void the_saddle_search_finds_the_pass_with_or_without_a_gradient(void **state) {
    (void)state;
    for (int analytic = 0; analytic < 2; analytic++) {
        SublevelModel *model = model_of(wells);
        model->gradient = analytic ? wells_gradient : NULL;
        const SlSurface surface = surface_of(model, 1, 0);
        double point[D + 1], unstable[D];
        start_at(surface, 0.5, 0.3, point);
        require(sl_find_saddle(surface, INFINITY, point, unstable));
        check_point(surface, point, 1, 0, 0);
        assert_near(fabs(unstable[0]), 1, 1e-6);
        assert_near(unstable[1], 0, 1e-3);
        start_at(surface, 0.7, 0, point);
        assert_false(sl_find_saddle(surface, 0.9, point, unstable));
        release(surface);
    }
}

static void the_saddle_search_leaves_a_maximum(void **state) {
    (void)state;
    const SlSurface surface = surface_of(model_of(lattice), 0, 0);
    double point[D + 1], unstable[D];
    start_at(surface, M_PI, M_PI, point);
    require(sl_find_saddle(surface, INFINITY, point, unstable));
    assert_near(point[0], fabs(unstable[0]) > fabs(unstable[1]) ? 2 : 4, 1e-9);
    release(surface);
}

static void a_convex_surface_has_no_saddle(void **state) {
    (void)state;
    const SlSurface surface = surface_of(model_of(bowl), 0, 0);
    double point[D + 1], unstable[D];
    for (int away = 0; away < 2; away++) {
        start_at(surface, away, 0, point);
        assert_false(sl_find_saddle(surface, 100, point, unstable));
    }
    release(surface);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(descent_follows_a_curved_valley_and_never_climbs),
        cmocka_unit_test(descent_stays_in_its_basin),
        cmocka_unit_test(descent_does_not_stop_at_a_saddle),
        cmocka_unit_test(descent_names_the_known_minimum_that_it_reaches),
        cmocka_unit_test(descent_finds_a_minimum_on_a_bound),
        cmocka_unit_test(a_level_valley_is_no_strict_minimum),
        cmocka_unit_test(the_saddle_search_finds_the_pass_with_or_without_a_gradient),
        cmocka_unit_test(the_saddle_search_leaves_a_maximum),
        cmocka_unit_test(a_convex_surface_has_no_saddle)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
