#include "base/collective.h"

#include <string.h>

void sl_broadcast(Sublevel *context, int root, void *items, int64_t count, size_t size) {
    int64_t bytes = count * (int64_t)size;
    for (int64_t done = 0; done < bytes; done += context->transfer_limit)
        MPI_Bcast((char *)items + done, (int)sl_min(bytes - done, context->transfer_limit), MPI_BYTE, root,
                  context->comm);
}

SublevelStatus sl_broadcast_array(Sublevel *context, int root, void *array, int64_t *count, size_t size) {
    void *items;
    memcpy(&items, array, sizeof items);
    MPI_Bcast(count, 1, MPI_INT64_T, root, context->comm);
    if (context->rank != root) {
        free(items);
        items = sl_alloc(*count, size);
        memcpy(array, &items, sizeof items);
    }
    SublevelStatus status = sl_agree_allocated(context, items || (context->rank == root && *count == 0));
    if (status == SUBLEVEL_OK)
        sl_broadcast(context, root, items, *count, size);
    return status;
}

SublevelStatus sl_broadcast_strings(Sublevel *context, int root, SlStrings *strings) {
    SublevelStatus status;
    SlText packed = {0};
    for (int64_t i = 0; context->rank == root && i < strings->count; i++)
        sl_text_add_bytes(&packed, strings->items[i], (int64_t)strlen(strings->items[i]) + 1);
    SL_TRY(sl_agree_allocated(context, !packed.failed));
    SL_TRY(sl_broadcast_array(context, root, &packed.data, &packed.length, 1));
    if (context->rank != root) {
        sl_strings_free(strings);
        for (int64_t at = 0; at < packed.length; at += (int64_t)strlen(packed.data + at) + 1)
            sl_strings_add(strings, "%s", packed.data + at);
    }
    status = sl_agree_allocated(context, !strings->failed);
done:
    sl_text_free(&packed);
    return status;
}

void sl_reduce(Sublevel *context, void *values, int64_t count, MPI_Datatype type, MPI_Op operation) {
    int size;
    MPI_Type_size(type, &size);
    int64_t step = sl_max(1, context->transfer_limit / size);
    for (int64_t done = 0; done < count; done += step)
        MPI_Allreduce(MPI_IN_PLACE, (char *)values + done * size, (int)sl_min(count - done, step), type,
                      operation, context->comm);
}

int64_t sl_total(Sublevel *context, int64_t value) {
    sl_reduce(context, &value, 1, MPI_INT64_T, MPI_SUM);
    return value;
}

int64_t sl_total_before(Sublevel *context, int64_t value) {
    int64_t through;
    MPI_Scan(&value, &through, 1, MPI_INT64_T, MPI_SUM, context->comm);
    return through - value;
}

void sl_count_before(Sublevel *context, int64_t *counts, int64_t *before, int64_t length) {
    const int64_t step = sl_max(1, context->transfer_limit / (int64_t)sizeof *counts);
    for (int64_t done = 0; done < length; done += step)
        MPI_Scan(counts + done, before + done, (int)sl_min(length - done, step), MPI_INT64_T, MPI_SUM,
                 context->comm);
    for (int64_t i = 0; i < length; i++)
        before[i] -= counts[i];
    sl_reduce(context, counts, length, MPI_INT64_T, MPI_SUM);
}

/* One side of a message, of which `bytes` are still to go. */
typedef struct {
    char *data;
    int64_t bytes;
    int rank;
} Transfer;

enum { STEPS_AT_ONCE = 64 };

/* Receipts and sendings alternate. All are under way at once, so their latencies overlap. */
static void complete_transfers(Sublevel *context, Transfer *transfers, int count) {
    for (int open = 1; open > 0;) {
        MPI_Request requests[2 * STEPS_AT_ONCE];
        open = 0;
        for (int t = 0; t < count; t++) {
            Transfer *transfer = &transfers[t];
            const int bytes = (int)sl_min(transfer->bytes, context->transfer_limit);
            if (bytes == 0)
                continue;
            if (t % 2 == 0)
                MPI_Irecv(transfer->data, bytes, MPI_BYTE, transfer->rank, 0, context->comm,
                          &requests[open++]);
            else
                MPI_Isend(transfer->data, bytes, MPI_BYTE, transfer->rank, 0, context->comm,
                          &requests[open++]);
            transfer->data += bytes, transfer->bytes -= bytes;
        }
        if (open > 0)
            MPI_Waitall(open, requests, MPI_STATUSES_IGNORE);
    }
}

void sl_exchange(Sublevel *context, const void *send, const int64_t *send_counts, void *receive,
                 const int64_t *receive_counts, size_t size) {
    const int64_t width = (int64_t)size;
    const int ranks = context->size;
    int64_t send_at = 0, receive_at = 0, receive_total = 0;
    for (int r = 0; r < ranks; r++) {
        send_at += r < context->rank ? send_counts[r] : 0;
        receive_at += r < context->rank ? receive_counts[r] : 0;
        receive_total += receive_counts[r];
    }
    sl_copy((char *)receive + receive_at * width, (const char *)send + send_at * width,
            send_counts[context->rank], size);
    /* Targets go up from this rank and sources down, so each step pairs every rank with a different one. */
    Transfer transfers[2 * STEPS_AT_ONCE];
    for (int step = 1, target = context->rank, source = context->rank, count = 0; step < ranks; step++) {
        send_at = target + 1 == ranks ? 0 : send_at + send_counts[target];
        target = (target + 1) % ranks;
        receive_at = source == 0 ? receive_total : receive_at;
        source = (source + ranks - 1) % ranks;
        receive_at -= receive_counts[source];
        transfers[count++] =
            (Transfer){(char *)receive + receive_at * width, receive_counts[source] * width, source};
        transfers[count++] = (Transfer){(char *)send + send_at * width, send_counts[target] * width, target};
        if (count == SL_LENGTH(transfers) || step == ranks - 1) {
            complete_transfers(context, transfers, count);
            count = 0;
        }
    }
}

SublevelStatus sl_gather(Sublevel *context, const void *items, int64_t count, size_t size, void *array,
                         int64_t *total) {
    SublevelStatus status;
    const int64_t width = (int64_t)size;
    int64_t everything = sl_total(context, count);
    *total = context->rank == 0 ? everything : 0;
    int64_t *counts = sl_alloc(context->size, sizeof *counts);
    char *gathered = sl_alloc(*total, size);
    memcpy(array, &gathered, sizeof gathered);
    SL_TRY(sl_agree_allocated(context, counts && gathered));
    MPI_Gather(&count, 1, MPI_INT64_T, counts, 1, MPI_INT64_T, 0, context->comm);
    if (context->rank == 0)
        sl_copy(gathered, items, count, size);
    else
        complete_transfers(context, (Transfer[]){{0}, {(char *)items, count * width, 0}}, 2);
    for (int r = 1; context->rank == 0 && r < context->size; r++) {
        gathered += counts[r - 1] * width;
        complete_transfers(context, &(Transfer){gathered, counts[r] * width, r}, 1);
    }
done:
    free(counts);
    return status;
}

SublevelStatus sl_gather_all(Sublevel *context, const void *items, int64_t count, size_t size, void *array,
                             int64_t *total) {
    SublevelStatus status = sl_gather(context, items, count, size, array, total);
    return status != SUBLEVEL_OK ? status : sl_broadcast_array(context, 0, array, total, size);
}
