#include "base/autocorrelation.h"
#include "base/random.h"
#include "support/harness.h"
#include "tree/branches.h"

static void quantile_matches_the_table_of_students_t(void **state) {
    (void)state;
    static const double table[][2] = {{1, 6.314}, {2, 2.920}, {3, 2.353}, {10, 1.812}, {INFINITY, 1.645}};
    for (int row = 0; row < SL_LENGTH(table); row++)
        assert_near(sl_t_quantile_95(table[row][0]), table[row][1], 0.01 * table[row][1]);
}

/* Four autoregressive series, of which the true sum is 0. */
static bool interval_holds(SlRandom *random, double memory) {
    enum { SERIES = 4, LENGTH = 32, COUNT = SERIES * LENGTH };
    double terms[COUNT], sum = 0;
    for (int i = 0; i < COUNT; i++) {
        const double noise = sl_random_normal(random);
        sum += terms[i] = i % LENGTH == 0 ? noise : memory * terms[i - 1] + sqrt(1 - memory * memory) * noise;
    }
    for (int i = 0; i < COUNT; i++)
        terms[i] -= sum / COUNT;
    const SlSumError error = sl_sum_error(terms, SERIES, LENGTH);
    return fabs(sum) <= sl_t_quantile_95(error.degrees_of_freedom) * sqrt(error.variance);
}

static void intervals_hold_from_independent_terms_to_frozen_series(void **state) {
    (void)state;
    enum { TRIALS = 2000 };
    static const double memories[] = {0, 0.5, 0.9, 0.99, 1};
    SlRandom random = sl_random_stream(1, 0, 0);
    for (int m = 0; m < SL_LENGTH(memories); m++) {
        double held = 0;
        for (int trial = 0; trial < TRIALS; trial++)
            held += interval_holds(&random, memories[m]);
        assert_near(held / TRIALS, 0.9, 0.05);
    }
}

static void heavy_paths_find_the_branch_that_steps_do(void **state) {
    (void)state;
    enum { COUNT = 500 };
    static SlNode nodes[COUNT];
    SlRandom random = sl_random_stream(2, 0, 0);
    for (int32_t id = 0; id < COUNT; id++) {
        const int32_t parent = id + 1 + (int32_t)sl_random_below(&random, 3);
        nodes[id] = (SlNode){.parent = parent < COUNT ? parent : SL_NO_NODE, .energy = floor(id / 2.0)};
    }
    const SublevelTree tree = {.node_count = COUNT, .nodes = nodes};
    SlBranches branches;
    require(sl_branches_create(&tree, &branches));
    for (int32_t start = 0; start < COUNT; start += 7)
        for (int energy = 0; energy <= COUNT / 2; energy++)
            assert_int_equal(sl_branch_at(&branches, start, energy), sl_tree_branch(&tree, start, energy));
    sl_branches_free(&branches);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(quantile_matches_the_table_of_students_t),
        cmocka_unit_test(intervals_hold_from_independent_terms_to_frozen_series),
        cmocka_unit_test(heavy_paths_find_the_branch_that_steps_do)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
