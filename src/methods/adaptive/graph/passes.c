#include "methods/adaptive/graph/passes.h"

#include "base/collective.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "methods/adaptive/cloud/sites.h"
#include "methods/adaptive/graph/follow.h"

enum { AHEAD = 12 };

/* A hash table with one pass for each pair of basins. No link starts at point 0, so that marks a free slot.
 */
typedef struct {
    SlLinkPass *slots;
    int64_t size, used;
} PassTable;

static uint64_t pair_of(const int32_t *basin) {
    return (uint64_t)sl_min(basin[0], basin[1]) << 32 | (uint64_t)sl_max(basin[0], basin[1]);
}

static bool is_lower(const SlLinkPass *a, const SlLinkPass *b) {
    return a->point != b->point ? a->point < b->point : a->lower < b->lower;
}

static void insert_pass(PassTable *table, const SlLinkPass *pass) {
    const uint64_t pair = pair_of(pass->basin), mask = (uint64_t)table->size - 1;
    uint64_t at = sl_scramble(pair) & mask;
    while (table->slots[at].point != 0 && pair_of(table->slots[at].basin) != pair)
        at = (at + 1) & mask;
    table->used += table->slots[at].point == 0;
    if (table->slots[at].point == 0 || is_lower(pass, &table->slots[at]))
        table->slots[at] = *pass;
}

/* False if memory ran out. */
static bool offer_pass(PassTable *table, const SlLinkPass *pass) {
    if (!table->slots || 2 * table->used >= table->size) {
        const int64_t size = sl_max(64, 2 * table->size);
        PassTable grown = {sl_alloc(size, sizeof *pass), size, 0};
        if (!grown.slots)
            return false;
        for (int64_t s = 0; table->slots && s < table->size; s++)
            if (table->slots[s].point != 0)
                insert_pass(&grown, &table->slots[s]);
        free(table->slots);
        *table = grown;
    }
    insert_pass(table, pass);
    return true;
}

static bool offer_links(void *user, const SlBorderLink *links, int64_t count) {
    PassTable *table = user;
    for (const SlBorderLink *link = links; link < links + count; link++) {
        const int upper = link->id[1] > link->id[0];
        if (table->slots && links + count - link > AHEAD)
            __builtin_prefetch(table->slots +
                               (sl_scramble(pair_of(link[AHEAD].basin)) & ((uint64_t)table->size - 1)));
        if (!offer_pass(table, &(SlLinkPass){link->position[upper],
                                             link->position[!upper],
                                             link->id[upper],
                                             0,
                                             {link->basin[upper], link->basin[!upper]}}))
            return false;
    }
    return true;
}

/* Moves the passes to the front; the table is then only a list. */
static void pack_passes(PassTable *table) {
    for (int64_t s = 0, kept = 0; s < table->size; s++)
        if (table->slots[s].point != 0)
            table->slots[kept++] = table->slots[s];
}

/* Leaves each pair of basins on one rank. */
static SublevelStatus merge_lists(Sublevel *context, PassTable *own) {
    SublevelStatus status;
    SlRoute route = {0};
    SlLinkPass *arrived = NULL;
    bool good = true;
    int32_t *target = sl_alloc(own->used, sizeof *target);
    for (int64_t p = 0; target && p < own->used; p++)
        target[p] = (int32_t)((sl_scramble(pair_of(own->slots[p].basin)) >> 32) % (uint64_t)context->size);
    SL_TRY(sl_route_create(context, target, own->used, &route));
    SL_TRY(sl_route_send(context, &route, own->slots, sizeof *arrived, &arrived));
    free(own->slots);
    *own = (PassTable){0};
    for (int64_t p = 0; good && p < route.arrived; p++)
        good = offer_pass(own, &arrived[p]);
    pack_passes(own);
    status = sl_agree_allocated(context, good);
done:
    sl_route_free(&route);
    free(arrived);
    return status;
}

static SublevelStatus add_energies(const SlCloud *cloud, SlLinkPass *passes, int64_t count) {
    SublevelStatus status;
    SlPosition *upper = sl_alloc(count, sizeof *upper);
    double *energy = sl_alloc(count, sizeof *energy);
    SL_TRY(sl_agree_allocated(cloud->host.context, upper && energy));
    for (int64_t p = 0; p < count; p++)
        upper[p] = passes[p].upper;
    SL_TRY(sl_cloud_fetch(cloud, cloud->energy, sizeof *energy, upper, count, energy));
    for (int64_t p = 0; p < count; p++)
        passes[p].energy = energy[p];
done:
    free(upper);
    free(energy);
    return status;
}

/* A new array, or NULL. Few passes share an upper end. */
static SlLinkPass *sorted_copy(const SlLinkPass *passes, int64_t count) {
    SlKeyed *order = sl_alloc(count, sizeof *order);
    for (int64_t p = 0; order && p < count; p++)
        order[p] = (SlKeyed){(double)passes[p].point, p};
    SlLinkPass *sorted = order && sl_sort_keyed(order, count) ? sl_alloc(count, sizeof *sorted) : NULL;
    for (int64_t p = 0; sorted && p < count; p++) {
        int64_t at = p;
        for (; at > 0 && is_lower(&passes[order[p].index], &sorted[at - 1]); at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = passes[order[p].index];
    }
    free(order);
    return sorted;
}

SublevelStatus sl_find_passes(const SlLinks *links, const SlCloud *cloud, SlLinkPass **passes,
                              int64_t *count) {
    SublevelStatus status;
    Sublevel *context = cloud->host.context;
    PassTable own = {0};
    SlLinkPass *gathered = NULL;
    SL_TRY(sl_links_visit_borders(links, cloud, offer_links, &own));
    pack_passes(&own);
    if (context->size > 1)
        SL_TRY(merge_lists(context, &own));
    SL_TRY(add_energies(cloud, own.slots, own.used));
    SL_TRY(sl_gather(context, own.slots, own.used, sizeof *gathered, &gathered, count));
    free(own.slots);
    own.slots = NULL;
    status = sl_agree_allocated(context, (*passes = sorted_copy(gathered, *count)));
done:
    free(own.slots);
    free(gathered);
    return status;
}
