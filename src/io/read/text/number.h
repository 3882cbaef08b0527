/* Decimal numbers as C, Fortran and spreadsheets write them, correctly rounded, in any locale. */
#ifndef SL_IO_READ_TEXT_NUMBER_H
#define SL_IO_READ_TEXT_NUMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static inline bool sl_is_digit(char c) {
    return (unsigned)(c - '0') < 10;
}

static inline const char *sl_add_digits(const char *at, uint64_t *digits) {
    uint64_t sum = *digits;
    for (; sl_is_digit(*at); at++)
        sum = sum * 10 + (uint64_t)(*at - '0');
    *digits = sum;
    return at;
}

/* The part of sl_scan_number for long numbers and exponents. The whole part ends at `point`, and the fraction
 * at `end`. */
const char *sl_scale_digits(const char *start, const char *point, const char *end, uint64_t digits,
                            double *size);

/* Reads a number whose decimal mark is `mark`, and gives the place after it, or NULL if there is none. The
 * exponent may start with E or D, or be a bare sign and three digits (0.139-308). The text ends in a NUL. */
static inline const char *sl_scan_number(const char *text, char mark, double *value) {
    /* So many digits and their power of ten are both doubles, so one division rounds correctly. */
    enum { SHORT_DIGITS = 15 };
    static const double signs[] = {1, -1};
    static const double tens[SHORT_DIGITS + 1] = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                  1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
    const bool negative = *text == '-';
    const char *start = text + (negative | (*text == '+'));
    uint64_t digits = 0;
    const char *point = sl_add_digits(start, &digits);
    const bool has_mark = *point == mark;
    const char *end = has_mark ? sl_add_digits(point + 1, &digits) : point;
    const int64_t count = end - start - has_mark;
    if (count == 0)
        return NULL;
    const bool may_have_exponent = *end >= 'D' || *end == '-' || *end == '+';
    if (count <= SHORT_DIGITS && !may_have_exponent) {
        *value = signs[negative] * (double)(int64_t)digits / tens[end - point - has_mark];
        return end;
    }
    end = sl_scale_digits(start, point, end, digits, value);
    *value *= signs[negative];
    return end;
}

#endif
