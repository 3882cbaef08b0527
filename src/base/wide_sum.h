/* Sums of terms of any size, none negative, that do not depend on their order, and so not on the rank count.
 * As in Demmel and Nguyen's binned sums, the terms are cut into digits at fixed powers of 2, and the highest
 * digits are summed. A term loses at most 2^-60 of the largest, and there may be 2^34 of them. */
#ifndef SL_BASE_WIDE_SUM_H
#define SL_BASE_WIDE_SUM_H

#include "base/context.h"

enum { SL_WIDE_DIGITS = 3 };

/* Starts as {0}. */
typedef struct {
    uint64_t digit[SL_WIDE_DIGITS]; /* from the highest down, with no carries between them */
    int64_t place;                  /* of the highest */
} SlWideSum;

/* A term that is not finite makes the sum infinite. */
void sl_wide_add(SlWideSum *sum, double term);
void sl_wide_merge(SlWideSum *sum, SlWideSum other);
double sl_wide_value(const SlWideSum *sum);

/* Collective: replaces each sum by its total over the ranks. */
void sl_wide_reduce(Sublevel *context, SlWideSum *sums, int64_t count);

#endif
