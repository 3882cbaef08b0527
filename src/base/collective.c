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

/* Sends to one rank while receiving from another. An empty side takes no part. */
static void swap_bytes(Sublevel *context, const char *send, int64_t send_bytes, int target, char *receive,
                       int64_t receive_bytes, int source) {
    if (target == context->rank && source == context->rank) {
        sl_copy(receive, send, send_bytes, 1);
        return;
    }
    while (send_bytes > 0 || receive_bytes > 0) {
        int out = (int)sl_min(send_bytes, context->transfer_limit);
        int in = (int)sl_min(receive_bytes, context->transfer_limit);
        MPI_Sendrecv(send, out, MPI_BYTE, out ? target : MPI_PROC_NULL, 0, receive, in, MPI_BYTE,
                     in ? source : MPI_PROC_NULL, 0, context->comm, MPI_STATUS_IGNORE);
        send = out ? send + out : send;
        receive = in ? receive + in : receive;
        send_bytes -= out;
        receive_bytes -= in;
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
    /* Targets go up from this rank and sources down, so each step pairs every rank with a different one. */
    int target = context->rank, source = context->rank;
    for (int step = 0; step < ranks; step++) {
        swap_bytes(context, (const char *)send + send_at * width, send_counts[target] * width, target,
                   (char *)receive + receive_at * width, receive_counts[source] * width, source);
        send_at = target + 1 == ranks ? 0 : send_at + send_counts[target];
        target = (target + 1) % ranks;
        receive_at = source == 0 ? receive_total : receive_at;
        source = (source + ranks - 1) % ranks;
        receive_at -= receive_counts[source];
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
    swap_bytes(context, items, count * width, 0, gathered, context->rank == 0 ? count * width : 0, 0);
    for (int r = 1; context->rank == 0 && r < context->size; r++) {
        gathered += counts[r - 1] * width;
        swap_bytes(context, NULL, 0, r, gathered, counts[r] * width, r);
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
