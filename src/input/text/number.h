/* Decimal numbers as C, Fortran and spreadsheets write them, correctly rounded, in any locale. */
#ifndef SL_INPUT_TEXT_NUMBER_H
#define SL_INPUT_TEXT_NUMBER_H

#include <stdbool.h>

static inline bool sl_is_digit(char c) {
    return (unsigned)(c - '0') < 10;
}

/* Reads a number whose decimal mark is `mark`, and gives the place after it, or NULL if there is none. The
 * exponent may start with E or D, or be a bare sign and three digits (0.139-308). The text ends in a NUL. */
const char *sl_scan_number(const char *text, char mark, double *value);

#endif
