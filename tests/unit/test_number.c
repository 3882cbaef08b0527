/* The number parser against strtod, to the last bit. */
#include <stdio.h>
#include <string.h>

#include "base/random.h"
#include "io/read/text/cells.h"
#include "io/read/text/number.h"
#include "support/harness.h"

static void check_against_strtod(const char *text) {
    double value = NAN;
    char *end;
    const double expected = strtod(text, &end);
    require(sl_scan_number(text, '.', &value) == end);
    if (value != expected || signbit(value) != signbit(expected))
        fail_msg("%s gave %a, not %a", text, value, expected);
}

static void random_numbers_round_correctly(void **state) {
    (void)state;
    SlRandom random = sl_random_stream(1, 0, 0);
    for (int trial = 0; trial < 200000; trial++) {
        char text[512];
        const double value =
            sl_random_normal(&random) * pow(10, sl_random_normal(&random) * (trial % 8 ? 8 : 60));
        const int digits = (int)sl_random_below(&random, 23);
        snprintf(text, sizeof text, trial % 3 ? "%.*e" : "%.*f", digits, value);
        check_against_strtod(text);
    }
}

/* Odd numbers of 54 bits lie halfway between two doubles; a last digit more or less decides. */
static void halfway_cases_round_to_even(void **state) {
    (void)state;
    SlRandom random = sl_random_stream(2, 0, 0);
    for (int trial = 0; trial < 20000; trial++) {
        char text[64];
        const unsigned long long odd = sl_random_bits(&random) >> 10 | UINT64_C(1) << 53 | 1;
        snprintf(text, sizeof text, "%llue-3", odd * 125 + (unsigned)trial % 3 - 1);
        check_against_strtod(text);
    }
    char text[1024];
    snprintf(text, sizeof text, "9007199254740993.%0900d", 1);
    check_against_strtod(text);
}

static void edges_match_strtod(void **state) {
    (void)state;
    const char *const texts[] = {"-0",
                                 "0e-27",
                                 ".5",
                                 "5.",
                                 "+1e+",
                                 "1e99999999999999",
                                 "1e-400",
                                 "4.9e-324",
                                 "1.7976931348623159e308",
                                 "18446744073709551616",
                                 "0.00000000000000000000012",
                                 "1.5-2.5",
                                 "2024-03",
                                 "9999999999999999999e27"};
    for (int t = 0; t < SL_LENGTH(texts); t++)
        check_against_strtod(texts[t]);
}

static void cells_in_other_spellings(void **state) {
    (void)state;
    const struct {
        const char *text;
        char mark;
        double value; /* NaN for text */
    } cases[] = {{"1.0D-3", '.', 1e-3},     {"-0.139-108", '.', -0.139e-108},
                 {"0.5+101", '.', 0.5e101}, {"1,25", ',', 1.25},
                 {"1.234,5", ',', 1234.5},  {"1,234,567.5", '.', 1234567.5},
                 {"1 234.5", '.', 1234.5},  {"1,234", '.', NAN},
                 {"1.234", ',', NAN},       {"12,34.5", '.', NAN},
                 {"12-345", '.', NAN},      {"0x10", '.', NAN},
                 {"5%", '.', NAN}};
    for (int c = 0; c < SL_LENGTH(cases); c++) {
        double value;
        const SlCellKind kind =
            sl_cell_value((SlCell){cases[c].text, (int64_t)strlen(cases[c].text)}, cases[c].mark, &value);
        require(isnan(cases[c].value) ? kind == SL_CELL_TEXT
                                      : kind == SL_CELL_NUMBER && value == cases[c].value);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_numbers_round_correctly), cmocka_unit_test(halfway_cases_round_to_even),
        cmocka_unit_test(edges_match_strtod), cmocka_unit_test(cells_in_other_spellings)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
