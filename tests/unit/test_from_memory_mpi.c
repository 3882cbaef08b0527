#include "support/harness.h"

#include <string.h>

#include "base/random.h"
#include "sublevel.h"

enum { ROWS = 6000 };

static double x[ROWS], energy[ROWS], log_weight[ROWS];
static int32_t level[ROWS];

/* Draws from a standard normal at temperatures 1 and 4. Only the last rank gives any. */
static SublevelSamples *normal_draws(Sublevel *context) {
    SlRandom random = sl_random_stream(1, 0, 0);
    SublevelSamples *samples;
    for (int i = 0; i < ROWS; i++) {
        level[i] = i % 2;
        x[i] = (1 + level[i]) * sl_random_normal(&random);
        energy[i] = x[i] * x[i] / 2;
        log_weight[i] = -energy[i] - log(exp(-energy[i]) + exp(-energy[i] / 4) / 2);
    }
    require(sublevel_samples_create(context, 1, context->rank == context->size - 1 ? ROWS : 0, x, energy,
                                    &samples) == SUBLEVEL_OK);
    return samples;
}

static void a_ladder_and_weights_give_the_same_integral(void **state) {
    for (int weighted = 0; weighted < 2; weighted++) {
        SublevelSamples *samples = normal_draws(*state);
        SublevelTree *tree;
        require((weighted ? sublevel_samples_set_log_weights(*state, samples, log_weight)
                          : sublevel_samples_set_ladder(*state, samples, 2, (double[]){1, 4}, NULL, level)) ==
                SUBLEVEL_OK);
        require(sublevel_samples_set_chains(*state, samples, 2, level) == SUBLEVEL_OK);
        require(sublevel_samples_set_coordinates(*state, samples, (const char *[]){"mu"}, NULL) ==
                SUBLEVEL_OK);
        require(sublevel_tree_build(*state, &samples, &tree) == SUBLEVEL_OK);
        assert_int_equal(sublevel_tree_node_count(tree), 1);
        assert_near(sublevel_tree_log_z(tree), log(2 * M_PI) / 2, 0.03);
        sublevel_tree_destroy(tree);
    }
}

static void a_mistake_on_one_rank_fails_on_all(void **state) {
    Sublevel *context = *state;
    SublevelSamples *samples = normal_draws(context), *other;
    require(sublevel_samples_set_ladder(context, samples, 1, (double[]){1}, NULL, level) ==
            SUBLEVEL_ERROR_INPUT);
    require(strstr(sublevel_error(context), "level[1]"));
    require(sublevel_samples_set_ladder(context, samples, 2, (double[]){1, 0}, NULL, level) ==
            SUBLEVEL_ERROR_INPUT);
    require(sublevel_samples_set_chains(context, samples, 2, NULL) == SUBLEVEL_ERROR_USAGE);
    require(sublevel_samples_set_log_weights(context, samples, log_weight) == SUBLEVEL_OK);
    require(sublevel_samples_set_ladder(context, samples, 2, (double[]){1, 4}, NULL, level) ==
            SUBLEVEL_ERROR_USAGE);
    sublevel_samples_destroy(samples);
    require(sublevel_samples_create(context, context->rank, 1, x, energy, &other) == SUBLEVEL_ERROR_USAGE);
    energy[0] = context->rank == 0 ? NAN : 0;
    require(sublevel_samples_create(context, 1, 1, x, energy, &other) == SUBLEVEL_ERROR_INPUT && !other);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_ladder_and_weights_give_the_same_integral),
                                       cmocka_unit_test(a_mistake_on_one_rank_fails_on_all)};
    return cmocka_run_group_tests(tests, start_ranks, stop_ranks);
}
