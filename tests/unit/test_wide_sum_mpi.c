#include <float.h>

#include "base/random.h"
#include "base/wide_sum.h"
#include "support/harness.h"

enum { TERMS = 300, TRIALS = 400 };

static void sums_are_accurate_and_the_same_in_any_order_and_parts(void **state) {
    Sublevel *context = *state;
    SlRandom random = sl_random_stream(1, 0, 0);
    for (int trial = 0; trial < TRIALS; trial++) {
        const int top = (int)sl_random_below(&random, 2070) - 1070;
        double terms[TERMS];
        long double expected = 0;
        SlWideSum forward = {0}, dealt = {0};
        for (int i = 0; i < TERMS; i++) {
            expected += terms[i] =
                ldexp(sl_random_uniform(&random), top - (int)sl_random_below(&random, trial + 1));
            sl_wide_add(&forward, terms[i]);
        }
        for (int i = TERMS - 1 - context->rank; i >= 0; i -= context->size)
            sl_wide_add(&dealt, terms[i]);
        sl_wide_reduce(context, &dealt, 1);
        assert_memory_equal(&dealt, &forward, sizeof dealt);
        assert_near(sl_wide_value(&forward), (double)expected, 4 * DBL_EPSILON * (double)expected);
    }
}

static void a_lone_term_comes_back_whole(void **state) {
    (void)state;
    static const double terms[] = {0, -0.0, DBL_TRUE_MIN, DBL_MIN, 0.1, DBL_MAX, INFINITY, NAN};
    for (int t = 0; t < SL_LENGTH(terms); t++) {
        SlWideSum sum = {0};
        sl_wide_add(&sum, terms[t]);
        assert_true(sl_wide_value(&sum) == (isnan(terms[t]) ? INFINITY : terms[t]));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sums_are_accurate_and_the_same_in_any_order_and_parts),
        cmocka_unit_test(a_lone_term_comes_back_whole)};
    return cmocka_run_group_tests(tests, start_ranks, stop_ranks);
}
