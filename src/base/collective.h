/* Collective transfers with 64-bit counts, cut into messages of at most context->transfer_limit bytes. */
#ifndef SL_BASE_COLLECTIVE_H
#define SL_BASE_COLLECTIVE_H

#include "base/context.h"

void sl_broadcast(Sublevel *context, int root, void *items, int64_t count, size_t size);

/* `array` is the address of a pointer. The root's count and items replace every other rank's; their old
 * array is freed. */
SublevelStatus sl_broadcast_array(Sublevel *context, int root, void *array, int64_t *count, size_t size);
SublevelStatus sl_broadcast_strings(Sublevel *context, int root, SlStrings *strings);

/* In place, element by element. Sums of doubles depend on the rank count in their last bits: where a decision
 * rests on one, use base/exact_sum.h. */
void sl_reduce(Sublevel *context, void *values, int64_t count, MPI_Datatype type, MPI_Op operation);
int64_t sl_total(Sublevel *context, int64_t value);
/* The sum of `value` over lower ranks. */
int64_t sl_total_before(Sublevel *context, int64_t value);
/* Sums each of `length` counts over the lower ranks into `before`, and over all ranks in place. */
void sl_count_before(Sublevel *context, int64_t *counts, int64_t *before, int64_t length);

/* Sends send_counts[r] items to rank r and receives receive_counts[r] from it; both buffers are packed in
 * rank order. */
void sl_exchange(Sublevel *context, const void *send, const int64_t *send_counts, void *receive,
                 const int64_t *receive_counts, size_t size);

/* Every rank's items in rank order, in a new array whose pointer is stored at `array`. With sl_gather only
 * rank 0 gets them, and the others an empty array. */
SublevelStatus sl_gather(Sublevel *context, const void *items, int64_t count, size_t size, void *array,
                         int64_t *total);
SublevelStatus sl_gather_all(Sublevel *context, const void *items, int64_t count, size_t size, void *array,
                             int64_t *total);

#endif
