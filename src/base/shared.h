/* Arrays of which each compute node (a "host") holds one copy, shared by its ranks (its "members"). All
 * functions but sl_shared_free are collective. */
#ifndef SL_BASE_SHARED_H
#define SL_BASE_SHARED_H

#include "base/context.h"

/* The ranks that share memory with this one. Starts as {0}. */
typedef struct {
    Sublevel *context;
    MPI_Comm comm;
    MPI_Comm leaders; /* of every host's member 0; MPI_COMM_NULL on the other ranks */
    int member, members;
} SlHost;

/* Starts as {0}. */
typedef struct {
    void *data;
    size_t bytes;
} SlShared;

/* Where the system lets ranks share nothing, each is a host of its own. SUBLEVEL_RANKS_A_COPY sets the most
 * ranks that share, for example those of one socket. */
void sl_host_create(Sublevel *context, SlHost *host);
void sl_host_free(SlHost *host);

/* Returns when all the members of an SlHost have called it, with their writes visible. */
void sl_host_meet(void *host);

/* Zeroed, and aligned to a page. */
SublevelStatus sl_shared_create(SlHost *host, int64_t count, size_t size, SlShared *shared);

/* Brings what any rank has written to all. Each byte must have been written by one rank, or by several with
 * the same value, since the array was created. */
void sl_shared_publish(SlHost *host, void *data, int64_t count, size_t size);

void sl_shared_free(SlShared *shared);

#endif
