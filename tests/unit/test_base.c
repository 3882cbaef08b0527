#include "support/harness.h"

#include <float.h>

#include "base/exact_sum.h"
#include "base/linear.h"
#include "base/random.h"
#include "base/sort.h"

enum { SIZE = 9, COUNT = 5000 };

static void sorting_is_stable_for_keys_of_any_sign_and_size(void **state) {
    (void)state;
    static SlKeyed items[COUNT];
    SlRandom random = sl_random_stream(1, 0, 0);
    for (int count = 1; count <= COUNT; count = count * 3 + 1) {
        for (int i = 0; i < count; i++)
            items[i] = (SlKeyed){round(3 * sl_random_normal(&random)) * exp2(i % 3 * 300 - 300), i};
        require(sl_sort_keyed(items, count));
        for (int i = 1; i < count; i++)
            require(items[i - 1].key < items[i].key ||
                    (items[i - 1].key == items[i].key && items[i - 1].index < items[i].index));
    }
}

static void the_order_of_keys_is_that_of_a_stable_sort(void **state) {
    (void)state;
    static SlKeyed items[COUNT];
    static double keys[COUNT], values[COUNT];
    static int64_t order[COUNT];
    SlRandom random = sl_random_stream(2, 0, 0);
    for (int kind = 0; kind < 6; kind++)
        for (int count = 0; count <= COUNT; count = count * 3 + 1) {
            for (int i = 0; i < count; i++) {
                const double z = sl_random_normal(&random);
                const double of_kind[] = {
                    z, round(3 * z), -7, 1e9 + z * 1e-6, i == 1 ? 1e29 : z, i % 2 ? z : copysign(DBL_MAX, z)};
                items[i] = (SlKeyed){values[i] = keys[i] = of_kind[kind], i};
            }
            require(sl_sort_keyed(items, count) && sl_sort_order(keys, count, order));
            sl_sort_doubles(values, count);
            for (int i = 0; i < count; i++)
                require(order[i] == items[i].index && values[i] == items[i].key);
            require(count == 0 || sl_quantile(keys, count, 0.3) == values[llround(0.3 * (count - 1))]);
        }
}

static void a_quantile_is_that_of_the_sorted_values(void **state) {
    (void)state;
    double values[101];
    for (int step = 0; step <= 100; step += 25) {
        for (int i = 0; i <= 100; i++)
            values[i] = i * 37 % 101;
        assert_near(sl_quantile(values, 101, step / 100.0), step, 0);
    }
}

static void exact_sums_do_not_depend_on_the_order(void **state) {
    (void)state;
    SlExactSum forward = {0}, backward = {0};
    for (int i = 1; i <= COUNT; i++) {
        sl_exact_add(&forward, 1.0 / i / (i + 1));
        sl_exact_add(&backward, 1.0 / (COUNT + 1 - i) / (COUNT + 2 - i));
    }
    require(forward.units == backward.units);
    assert_near(sl_exact_value(&forward), COUNT / (COUNT + 1.0), 1e-15);
}

/* The second-difference matrix has eigenvalues 2 - 2 cos(k pi / (n + 1)). */
static void fill_second_differences(double *matrix) {
    for (int a = 0; a < SIZE; a++)
        for (int b = 0; b < SIZE; b++)
            matrix[a * SIZE + b] = a == b ? 2 : -(abs(a - b) == 1);
}

static void eigenvalues_and_solutions_match_closed_forms(void **state) {
    (void)state;
    double matrix[SIZE * SIZE], values[SIZE], vectors[SIZE * SIZE], x[SIZE];
    fill_second_differences(matrix);
    sl_eigen(matrix, SIZE, values, vectors);
    for (int k = 0; k < SIZE; k++) {
        assert_near(values[k], 2 - 2 * cos((k + 1) * M_PI / (SIZE + 1)), 1e-13);
        assert_near(fabs(vectors[k]), sqrt(2.0 / (SIZE + 1)) * sin((k + 1) * M_PI / (SIZE + 1)), 1e-13);
        x[k] = 2;
    }
    fill_second_differences(matrix);
    assert_int_equal(sl_cholesky(matrix, SIZE, 1e-12), SIZE);
    sl_solve_lower(matrix, SIZE, x);
    sl_solve_upper(matrix, SIZE, x);
    for (int k = 0; k < SIZE; k++)
        assert_near(x[k], (k + 1) * (SIZE - k), 1e-12);
}

static void a_dependent_variable_drops_out_of_the_factor(void **state) {
    (void)state;
    double matrix[] = {1, 2, 0, 2, 4, 0, 0, 0, 9};
    assert_int_equal(sl_cholesky(matrix, 3, 1e-12), 2);
    assert_near(matrix[4], 0, 0);
    assert_near(matrix[8], 3, 0);
}

/* From numpy.random.Philox with the key (1, 2), at the counters (0, 3, 0, 0) and (1, 3, 0, 0). */
static void random_bits_are_those_of_philox(void **state) {
    (void)state;
    const uint64_t expected[] = {0x3a7bd930370c326f, 0x7649c28e406cb278, 0xcabbc0bf6e193b9e,
                                 0x0e5d7aa554518f3d, 0x23278960bbd21e3d};
    SlRandom random = sl_random_stream(1, 2, 3);
    for (int i = 0; i < SL_LENGTH(expected); i++)
        assert_int_equal(sl_random_bits(&random), expected[i]);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(sorting_is_stable_for_keys_of_any_sign_and_size),
                                       cmocka_unit_test(random_bits_are_those_of_philox),
                                       cmocka_unit_test(the_order_of_keys_is_that_of_a_stable_sort),
                                       cmocka_unit_test(a_quantile_is_that_of_the_sorted_values),
                                       cmocka_unit_test(exact_sums_do_not_depend_on_the_order),
                                       cmocka_unit_test(eigenvalues_and_solutions_match_closed_forms),
                                       cmocka_unit_test(a_dependent_variable_drops_out_of_the_factor)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
