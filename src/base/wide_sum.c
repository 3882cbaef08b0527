#include "base/wide_sum.h"

#include <math.h>
#include <string.h>

#include "base/collective.h"

/* A double is its significand times 2^(its exponent field - BIAS). */
enum { DIGIT_BITS = 30, FRACTION_BITS = 52, EXPONENT_MASK = 0x7ff, BIAS = 1075 };

static void raise_to(SlWideSum *sum, int64_t place) {
    const int64_t rise = place - sum->place;
    for (int64_t k = SL_WIDE_DIGITS - 1; k >= 0; k--)
        sum->digit[k] = k >= rise ? sum->digit[k - rise] : 0;
    sum->place = place;
}

void sl_wide_add(SlWideSum *sum, double term) {
    const uint64_t mask = (UINT64_C(1) << DIGIT_BITS) - 1, one = UINT64_C(1) << FRACTION_BITS;
    uint64_t bits;
    memcpy(&bits, &term, sizeof bits);
    const int64_t field = (int64_t)(bits >> FRACTION_BITS) & EXPONENT_MASK, exponent = sl_max(field, 1);
    const int64_t place = (exponent + FRACTION_BITS) / DIGIT_BITS;
    if (place > sum->place)
        raise_to(sum, place);
    if (sum->place - place >= SL_WIDE_DIGITS)
        return;
    __extension__ unsigned __int128 digits = bits % one + (field > 0 ? one : 0);
    digits <<= exponent - DIGIT_BITS * (place - (SL_WIDE_DIGITS - 1));
    digits >>= DIGIT_BITS * (sum->place - place);
    for (int k = SL_WIDE_DIGITS - 1; k >= 0; k--, digits >>= DIGIT_BITS)
        sum->digit[k] += (uint64_t)digits & mask;
}

void sl_wide_merge(SlWideSum *sum, SlWideSum other) {
    raise_to(sum, sl_max(sum->place, other.place));
    raise_to(&other, sum->place);
    for (int k = 0; k < SL_WIDE_DIGITS; k++)
        sum->digit[k] += other.digit[k];
}

double sl_wide_value(const SlWideSum *sum) {
    __extension__ unsigned __int128 digits = 0;
    for (int k = 0; k < SL_WIDE_DIGITS; k++)
        digits = (digits << DIGIT_BITS) + sum->digit[k];
    return ldexp((double)digits, DIGIT_BITS * ((int)sum->place - (SL_WIDE_DIGITS - 1)) - BIAS);
}

static void add_sums(void *terms, void *totals, int *count, MPI_Datatype *type) {
    (void)type;
    for (size_t at = 0; at < (size_t)*count * sizeof(SlWideSum); at += sizeof(SlWideSum)) {
        SlWideSum term, total;
        memcpy(&term, (char *)terms + at, sizeof term);
        memcpy(&total, (char *)totals + at, sizeof total);
        sl_wide_merge(&total, term);
        memcpy((char *)totals + at, &total, sizeof total);
    }
}

void sl_wide_reduce(Sublevel *context, SlWideSum *sums, int64_t count) {
    MPI_Datatype type;
    MPI_Op operation;
    MPI_Type_contiguous(sizeof *sums, MPI_BYTE, &type);
    MPI_Type_commit(&type);
    MPI_Op_create(add_sums, 1, &operation);
    sl_reduce(context, sums, count, type, operation);
    MPI_Op_free(&operation);
    MPI_Type_free(&type);
}
