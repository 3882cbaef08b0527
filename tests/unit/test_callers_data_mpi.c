/* A caller's arrays, read as a file; and a caller's functions as a model. */
#include "support/harness.h"

#include <string.h>

#include "samples/samples.h"

enum { ROWS = 11 };

static void held_arrays_are_read_in_order_from_wherever_their_rows_are(void **state) {
    Sublevel *context = *state;
    double z[ROWS][2], a[ROWS];
    float lp[ROWS];
    for (int i = 0; i < ROWS; i++)
        z[i][0] = i + 0.5, z[i][1] = -i, a[i] = 10 * i, lp[i] = (float)(i * i);
    /* Of several ranks the first has one row, the last has the rest, and any between have none. */
    const int64_t first = context->rank > 0, end = context->rank == context->size - 1 ? ROWS : 1;
    const SublevelArray arrays[] = {{"z", NULL, SUBLEVEL_DOUBLE, 2, (int64_t[]){end - first, 2}, z[first], 1},
                                    {"a", NULL, SUBLEVEL_DOUBLE, 1, (int64_t[]){end - first}, a + first, 1},
                                    {"lp", NULL, SUBLEVEL_FLOAT, 1, (int64_t[]){ROWS}, lp, 0},
                                    {"run", "library", SUBLEVEL_TEXT, 0, NULL, (const char *[]){"none"}, 0}};
    SublevelSamples *samples;
    require(sublevel_hold_arrays(context, "mine", arrays, SL_LENGTH(arrays)) == SUBLEVEL_OK);
    require(sublevel_samples_read(context, (const char *[]){"mine"}, 1, &samples) == SUBLEVEL_OK);
    assert_int_equal(samples->total, ROWS);
    assert_string_equal(sublevel_samples_name(samples, 0), "z[0]");
    assert_string_equal(sublevel_samples_name(samples, 2), "a");
    require(!sublevel_samples_name(samples, 3));
    for (int64_t i = 0, row = samples->first; i < samples->count; i++, row++) {
        assert_near(samples->energy[i], (double)(-row * row), 0);
        assert_memory_equal(samples->x + 3 * i, z[row], sizeof *z);
        assert_near(samples->x[3 * i + 2], a[row], 0);
    }
    sublevel_samples_destroy(samples);
    sublevel_release_arrays(context);
    require(sublevel_samples_read(context, (const char *[]){"mine"}, 1, &samples) != SUBLEVEL_OK);
}

static void arrays_that_cannot_be_held_are_refused_on_every_rank(void **state) {
    Sublevel *context = *state;
    const double values[4] = {0};
    const SublevelArray good = {"a", NULL, SUBLEVEL_DOUBLE, 1, (int64_t[]){2}, values, 0};
    SublevelArray other = good;
    require(sublevel_hold_arrays(context, "p", (SublevelArray[]){good, good}, 2) == SUBLEVEL_ERROR_INPUT);
    other.extent = (int64_t[]){context->rank == 0 ? -1 : 2};
    require(sublevel_hold_arrays(context, "p", &other, 1) == SUBLEVEL_ERROR_USAGE);
    other.extent = (int64_t[]){context->rank == 0 ? 3 : 2};
    require(sublevel_hold_arrays(context, "p", &other, 1) ==
            (context->size > 1 ? SUBLEVEL_ERROR_USAGE : SUBLEVEL_OK));
    sublevel_release_arrays(context);
}

static double double_well(void *user, const double *x) {
    return *(double *)user * (x[0] * x[0] - 1) * (x[0] * x[0] - 1);
}

static void callbacks_serve_as_a_model(void **state) {
    Sublevel *context = *state;
    double height = 3;
    SublevelCallbacks callbacks = {
        .dimension = 1, .energy = double_well, .user = &height, .lower = (double[]){-0.5}};
    SublevelModel *model;
    SublevelTree *tree;
    require(sublevel_set_option(context, "-budget", "2e5") == SUBLEVEL_OK);
    require(sublevel_model_create(context, &callbacks, &model) == SUBLEVEL_OK);
    require(sublevel_model_explore(context, model, &tree) == SUBLEVEL_OK);
    assert_int_equal(sublevel_tree_node_count(tree), 3);
    assert_near(sublevel_tree_x(tree, 0)[0], 1, 1e-5);
    assert_near(sublevel_tree_x(tree, 1)[0], -0.5, 1e-5);
    assert_near(sublevel_tree_energy(tree, 2), height, 1e-8);
    sublevel_tree_destroy(tree);
    height = NAN;
    require(sublevel_model_explore(context, model, &tree) == SUBLEVEL_ERROR_INPUT);
    sublevel_model_destroy(model);
    callbacks.upper = (double[]){-1};
    require(sublevel_model_create(context, &callbacks, &model) == SUBLEVEL_ERROR_INPUT && !model);
    require(strstr(sublevel_error(context), "bounds"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(held_arrays_are_read_in_order_from_wherever_their_rows_are),
        cmocka_unit_test(arrays_that_cannot_be_held_are_refused_on_every_rank),
        cmocka_unit_test(callbacks_serve_as_a_model)};
    return cmocka_run_group_tests(tests, start_ranks, stop_ranks);
}
