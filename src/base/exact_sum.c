#include "base/exact_sum.h"

#include <string.h>

#include "base/collective.h"

/* MPI's buffers need not be aligned for 128-bit loads. */
static void add_sums(void *terms, void *totals, int *count, MPI_Datatype *type) {
    (void)type;
    for (size_t at = 0; at < (size_t)*count * sizeof(SlExactSum); at += sizeof(SlExactSum)) {
        SlExactSum term, total;
        memcpy(&term, (char *)terms + at, sizeof term);
        memcpy(&total, (char *)totals + at, sizeof total);
        total.units += term.units;
        memcpy((char *)totals + at, &total, sizeof total);
    }
}

void sl_exact_reduce(Sublevel *context, SlExactSum *sums, int64_t count) {
    MPI_Datatype type;
    MPI_Op operation;
    MPI_Type_contiguous(sizeof *sums, MPI_BYTE, &type);
    MPI_Type_commit(&type);
    MPI_Op_create(add_sums, 1, &operation);
    sl_reduce(context, sums, count, type, operation);
    MPI_Op_free(&operation);
    MPI_Type_free(&type);
}
