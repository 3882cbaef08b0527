#include "base/random.h"
#include "methods/adaptive/graph/link_codec.h"
#include "support/harness.h"

enum { MOST_BITS = 62, MOST_LINKS = (1 << SL_LINK_COUNT_BITS) - 1 };

static void check_links(const uint8_t *links, const int64_t *steps, int count) {
    assert_int_equal(sl_link_count(links), count);
    for (int j = 0; j < count; j++)
        assert_int_equal(sl_link_step(links, sl_link_width(links), j), steps[j]);
}

static void steps_on_both_sides_of_every_power_of_two_take_the_least_width(void **state) {
    (void)state;
    for (int bits = 0; bits <= MOST_BITS; bits++) {
        for (int variant = 0; variant < 6; variant++) {
            const int64_t step = (variant % 2 ? -1 : 1) * ((INT64_C(1) << bits) + variant / 2 - 1);
            const int64_t width = step >= INT16_MIN && step <= INT16_MAX   ? 2
                                  : step >= -(1 << 23) && step < 1 << 23   ? 3
                                  : step >= INT32_MIN && step <= INT32_MAX ? 4
                                                                           : 8;
            uint8_t links[1 + 2 * SL_LINK_SLACK];
            assert_int_equal(sl_pack_links(&step, 1, links) - links, 1 + width);
            check_links(links, &step, 1);
        }
    }
}

static void a_stream_of_lists_of_all_lengths_and_widths_comes_back(void **state) {
    (void)state;
    enum { LISTS = 1000 };
    static int64_t steps[LISTS][MOST_LINKS];
    static uint8_t bytes[LISTS * (MOST_LINKS + 1) * SL_LINK_SLACK];
    SlRandom random = sl_random_stream(1, 0, 0);
    uint8_t *end = bytes;
    for (int i = 0; i < LISTS; i++) {
        for (int j = 0; j < MOST_LINKS; j++)
            steps[i][j] = (int64_t)sl_random_bits(&random) >> (i % 61 + 1);
        end = sl_pack_links(steps[i], i % (MOST_LINKS + 1), end);
    }
    const uint8_t *links = bytes;
    for (int i = 0; i < LISTS; i++, links = sl_next_links(links))
        check_links(links, steps[i], i % (MOST_LINKS + 1));
    assert_ptr_equal(links, end);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(steps_on_both_sides_of_every_power_of_two_take_the_least_width),
        cmocka_unit_test(a_stream_of_lists_of_all_lengths_and_widths_comes_back)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
