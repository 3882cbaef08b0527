/* The flow must be a density, and follow the shapes that it is for. */
#include "base/random.h"
#include "estimates/evidence/flow.h"
#include "support/harness.h"

enum { D = 3, ROWS = 3000, STEPS = 100 };

static const double low[D] = {-4, -6, -5}, high[D] = {1.5, 6, 9};

/* Coordinate 0 opens a funnel in the second and bends the third, and the box cuts it off. */
static void fit_example(SlFlow *flow) {
    static double x[ROWS * D], energy[ROWS];
    SlRandom random = sl_random_stream(1, 0, 0);
    for (int64_t i = 0; i < ROWS;) {
        const double a = sl_random_normal(&random), b = sl_random_normal(&random),
                     c = sl_random_normal(&random);
        const double row[D] = {a, b * exp(0.4 * a), c + 0.5 * a * a};
        bool inside = true;
        for (int j = 0; j < D; j++)
            inside = inside && (x[i * D + j] = row[j]) > low[j] && row[j] < high[j];
        energy[i] = (a * a + b * b + c * c) / 2 + 0.4 * a;
        i += inside;
    }
    require(sl_flow_fit(x, energy, ROWS, D, low, high, flow));
}

static void it_integrates_to_one_over_its_box(void **state) {
    (void)state;
    SlFlow flow;
    double integral = 0, cell = 1, x[STEPS * D], log_density[STEPS];
    fit_example(&flow);
    assert_true(flow.layer_count >= 2);
    for (int j = 0; j < D; j++)
        cell *= (high[j] - low[j]) / STEPS;
    for (int line = 0; line < STEPS * STEPS; line++) {
        for (int k = 0; k < STEPS; k++) {
            const int at[D] = {line / STEPS, line % STEPS, k};
            for (int j = 0; j < D; j++)
                x[k * D + j] = low[j] + (at[j] + 0.5) * (high[j] - low[j]) / STEPS;
        }
        sl_flow_evaluate(&flow, x, STEPS, log_density);
        for (int k = 0; k < STEPS; k++)
            integral += cell * exp(log_density[k]);
    }
    assert_near(integral, 1, 0.015);
    require(sl_flow_free(&flow));
}

static void each_layer_can_be_undone(void **state) {
    (void)state;
    SlFlow flow;
    fit_example(&flow);
    for (int l = 0; l < flow.layer_count; l++) {
        const double start[D] = {0.3, -0.8, 0.5};
        double z[D] = {start[0], start[1], start[2]}, log_density = 0;
        sl_layer_forward(&flow.layers[l], z, 1, &log_density);
        require(sl_layer_backward(&flow.layers[l], z));
        for (int j = 0; j < D; j++)
            assert_near(z[j], start[j], 1e-10);
    }
    require(sl_flow_free(&flow));
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(it_integrates_to_one_over_its_box),
                                       cmocka_unit_test(each_layer_can_be_undone)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
