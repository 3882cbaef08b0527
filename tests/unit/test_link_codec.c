/* Checkpoints hold these bytes, so the code is a format: zigzag, then LEB128. */
#include "base/random.h"
#include "methods/adaptive/graph/link_codec.h"
#include "support/harness.h"

enum { MOST_BITS = 55 };

/* The definition, a byte at a time. Returns the length. */
static int encode_plainly(int64_t step, uint8_t *bytes) {
    int length = 0;
    uint64_t rest = (uint64_t)(step < 0 ? -2 * step - 1 : 2 * step);
    for (; rest >= 128; rest /= 128)
        bytes[length++] = (uint8_t)(128 + rest % 128);
    bytes[length++] = (uint8_t)rest;
    return length;
}

static void check_step(int64_t step) {
    uint8_t bytes[SL_MOST_BYTES_A_STEP], expected[SL_MOST_BYTES_A_STEP];
    const int length = encode_plainly(step, expected);
    assert_int_equal(sl_put_step(bytes, step) - bytes, length);
    assert_memory_equal(bytes, expected, (size_t)length);
    assert_int_equal(memchr(bytes, 0, (size_t)length) != NULL, step == 0);
    const uint8_t *cursor = bytes;
    assert_int_equal(sl_take_step(&cursor), step);
    assert_int_equal(cursor - bytes, length);
}

static void steps_on_both_sides_of_every_power_of_two_match_the_definition(void **state) {
    (void)state;
    for (int bits = 0; bits <= MOST_BITS; bits++) {
        for (int offset = -1; offset <= (bits < MOST_BITS ? 1 : -1); offset++) {
            check_step((INT64_C(1) << bits) + offset);
            check_step(-(INT64_C(1) << bits) - offset);
        }
    }
}

static void a_stream_of_steps_of_all_lengths_comes_back(void **state) {
    (void)state;
    enum { COUNT = 5000 };
    static int64_t steps[COUNT];
    static uint8_t bytes[COUNT * SL_MOST_BYTES_A_STEP];
    SlRandom random = sl_random_stream(1, 0, 0);
    uint8_t *end = bytes;
    for (int i = 0; i < COUNT; i++) {
        const int64_t size = (int64_t)(sl_random_bits(&random) >> (63 - i % MOST_BITS));
        steps[i] = sl_random_below(&random, 2) ? size : -size;
        check_step(steps[i]);
        end = sl_put_step(end, steps[i]);
    }
    const uint8_t *cursor = bytes;
    for (int i = 0; i < COUNT; i++)
        assert_int_equal(sl_take_step(&cursor), steps[i]);
    assert_ptr_equal(cursor, end);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(steps_on_both_sides_of_every_power_of_two_match_the_definition),
        cmocka_unit_test(a_stream_of_steps_of_all_lengths_comes_back)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
