#include "io/read/text/number.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

__extension__ typedef unsigned __int128 Wide;

enum {
    EXACT_DIGITS = 19, /* fit in 64 bits */
    EXACT_FIVES = 27,  /* 5^27 fits in 63 bits */
    EXACT_TENS = 22,   /* 10^22 is a double */
    DECIDING_DIGITS = 768
};

static const uint64_t fives[EXACT_FIVES + 1] = {1,
                                                5,
                                                25,
                                                125,
                                                625,
                                                3125,
                                                15625,
                                                78125,
                                                390625,
                                                1953125,
                                                9765625,
                                                48828125,
                                                244140625,
                                                1220703125,
                                                6103515625,
                                                30517578125,
                                                152587890625,
                                                762939453125,
                                                3814697265625,
                                                19073486328125,
                                                95367431640625,
                                                476837158203125,
                                                2384185791015625,
                                                11920928955078125,
                                                59604644775390625,
                                                298023223876953125,
                                                1490116119384765625,
                                                7450580596923828125};

static double power_of_two(int exponent) {
    const uint64_t bits = (uint64_t)(1023 + exponent) << 52;
    double power;
    memcpy(&power, &bits, sizeof power);
    return power;
}

/* digits * 10^exponent with a single rounding. Division keeps 62 bits or more, and the last of them records
 * a remainder, which is all that rounding to 53 needs. */
static double scale_exactly(uint64_t digits, int exponent) {
    if (exponent >= 0)
        return (double)((Wide)digits * fives[exponent]) * power_of_two(exponent);
    const uint64_t divisor = fives[-exponent];
    if (digits < UINT64_C(1) << 53 && exponent >= -EXACT_TENS)
        return (double)(int64_t)digits / (double)(int64_t)divisor * power_of_two(exponent);
    const int shift = 62 + __builtin_clzll(digits | 1) - __builtin_clzll(divisor);
    const Wide dividend = (Wide)digits << shift;
    const uint64_t quotient = (uint64_t)(dividend / divisor);
    const bool inexact = quotient * divisor != (uint64_t)dividend;
    return (double)(int64_t)(quotient | inexact) * power_of_two(exponent - shift);
}

/* strtod gets the digits with no decimal mark, so the locale plays no part. */
static double scale_slowly(const char *start, const char *end, int64_t exponent) {
    char text[DECIDING_DIGITS + 32] = "0";
    int length = 1;
    bool more = false;
    for (; start < end; start++) {
        if (!sl_is_digit(*start) || (length == 1 && *start == '0'))
            continue;
        if (length <= DECIDING_DIGITS) {
            text[length++] = *start;
        } else {
            more = more || *start != '0';
            exponent++;
        }
    }
    snprintf(text + length, sizeof text - (size_t)length, "%de%lld", more, (long long)exponent - 1);
    return strtod(text, NULL);
}

static inline const char *add_exponent(const char *text, bool has_mark, int64_t *exponent) {
    const bool lettered = (*text | 0x20) == 'e' || (*text | 0x20) == 'd';
    const char *at = text + lettered;
    const bool negative = *at == '-', has_sign = negative || *at == '+';
    if (!lettered && !(has_sign && has_mark))
        return text;
    const char *first = at += has_sign;
    int64_t size = 0;
    for (; sl_is_digit(*at); at++)
        size = size < 1000000000 ? size * 10 + (*at - '0') : size;
    if (at == first || (!lettered && at - first != 3))
        return text;
    *exponent += negative ? -size : size;
    return at;
}

static bool has_few_digits(const char *start, const char *end, int64_t count) {
    for (; count > EXACT_DIGITS && start < end && (*start == '0' || !sl_is_digit(*start)); start++)
        count -= *start == '0';
    return count <= EXACT_DIGITS;
}

const char *sl_scale_digits(const char *start, const char *point, const char *end, uint64_t digits,
                            double *size) {
    const bool has_mark = end > point;
    int64_t exponent = point + has_mark - end;
    const char *after = add_exponent(end, has_mark, &exponent);
    const bool quick = llabs(exponent) <= EXACT_FIVES && has_few_digits(start, end, end - start - has_mark);
    *size = quick ? scale_exactly(digits, (int)exponent) : scale_slowly(start, end, exponent);
    return after;
}
