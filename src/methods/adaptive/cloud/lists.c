#include "methods/adaptive/cloud/lists.h"

#include "base/collective.h"
#include "methods/adaptive/cloud/merge.h"

enum { SEARCHED_AT_ONCE = 2048, AHEAD = 16 };

bool sl_lists_create(int k, int64_t most, SlLists *lists) {
    *lists = (SlLists){.k = k,
                       .query = sl_alloc(most, sizeof *lists->query),
                       .entry = sl_alloc(most * k, sizeof *lists->entry),
                       .squared = sl_alloc(most * k, sizeof *lists->squared)};
    return lists->query && lists->entry && lists->squared;
}

void sl_lists_free(SlLists *lists) {
    free(lists->query);
    free(lists->entry);
    free(lists->squared);
    free(lists->hits);
    *lists = (SlLists){0};
}

/* The queries that leave this rank. */
typedef struct {
    int64_t count, list_capacity, target_capacity;
    int64_t *list;
    int32_t *target;
    bool failed;
    const SlKdRough *rough;    /* NULL for an exact search */
    const SlKdErrand *errands; /* one for each query of a rough one */
} Outgoing;

/* Those that came, and their hits. */
typedef struct {
    double *images, *limits;
    SlKdErrand *errands;
    uint8_t *hit_counts;
    SlHit *hits;
    int64_t hit_count, hit_capacity;
} Incoming;

static void add_query(Outgoing *out, int64_t list, int rank) {
    if (out->count >= sl_min(out->list_capacity, out->target_capacity))
        out->failed = out->failed ||
                      !sl_reserve(&out->list, &out->list_capacity, out->count + 1, sizeof *out->list) ||
                      !sl_reserve(&out->target, &out->target_capacity, out->count + 1, sizeof *out->target);
    if (!out->failed)
        out->list[out->count] = list, out->target[out->count++] = rank;
}

static double limit_of(const SlLists *lists, int64_t list) {
    return lists->squared[(list + 1) * lists->k - 1];
}

static bool keep_hits(const SlCloud *cloud, const SlKdPacked *found, Incoming *in) {
    const int64_t count = found->total, *place = found->position;
    const double *squared = found->squared;
    if (!sl_reserve(&in->hits, &in->hit_capacity, in->hit_count + count, sizeof *in->hits))
        return false;
    SlHit *hits = in->hits + in->hit_count;
    for (int64_t h = 0; h < count; h++) {
        __builtin_prefetch(cloud->index.id + place[sl_min(h + 2 * (int64_t)AHEAD, count - 1)]);
        __builtin_prefetch(cloud->energy + place[sl_min(h + 2 * (int64_t)AHEAD, count - 1)]);
        hits[h] =
            (SlHit){cloud->first + place[h], cloud->index.id[place[h]], cloud->energy[place[h]], squared[h]};
    }
    in->hit_count += count;
    return true;
}

static bool search_for_others(const SlCloud *cloud, int k, const SlKdRough *rough, int64_t count,
                              Incoming *in) {
    const int64_t room = k * sl_min(count, SEARCHED_AT_ONCE);
    SlKdPacked found = {.position = sl_alloc_unset(room, sizeof *found.position),
                        .squared = sl_alloc_unset(room, sizeof *found.squared)};
    bool good = found.position && found.squared && (in->hit_counts = sl_alloc(count, 1)) &&
                sl_reserve(&in->hits, &in->hit_capacity, 3 * count, sizeof *in->hits);
    for (int64_t first = 0; good && first < count; first += SEARCHED_AT_ONCE) {
        const double *images = in->images + first * cloud->whitening.width, *limits = in->limits + first;
        const int32_t size = (int32_t)sl_min(count - first, SEARCHED_AT_ONCE);
        found.total = 0, found.lengths = in->hit_counts + first;
        if (!rough)
            good = sl_kd_nearest_packed(&cloud->index, images, limits, size, k, &found);
        else if ((good = sl_kd_run_errands(rough, in->errands + first, images, limits, size, found.position,
                                           found.squared)))
            sl_kd_pack_lists(0, size, k, &found);
        good = good && keep_hits(cloud, &found, in);
    }
    free(found.position);
    free(found.squared);
    return good;
}

static SublevelStatus send_queries(const SlCloud *cloud, const SlLists *lists, const Outgoing *out,
                                   SlRoute *route, Incoming *in) {
    SublevelStatus status;
    Sublevel *context = cloud->host.context;
    int64_t *places = sl_alloc_unset(out->count, sizeof *places);
    double *limits = sl_alloc_unset(out->count, sizeof *limits);
    SL_TRY(sl_agree_allocated(context, places && limits));
    for (int64_t q = 0; q < out->count; q++)
        places[q] = lists->query[out->list[q]], limits[q] = limit_of(lists, out->list[q]);
    SL_TRY(sl_route_send_chosen(context, route, cloud->index.x, places,
                                (size_t)cloud->whitening.width * sizeof(double), &in->images));
    SL_TRY(sl_route_send(context, route, limits, sizeof *limits, &in->limits));
    if (out->rough)
        status = sl_route_send(context, route, out->errands, sizeof *out->errands, &in->errands);
done:
    free(places);
    free(limits);
    return status;
}

static SublevelStatus return_hits(const SlCloud *cloud, const Outgoing *out, SlRoute *route,
                                  const Incoming *in, SlLists *lists) {
    SublevelStatus status;
    Sublevel *context = cloud->host.context;
    uint8_t *hit_counts = sl_alloc(out->count, 1);
    int64_t *leaving = sl_alloc(2 * (int64_t)context->size, sizeof *leaving), total = 0;
    SlAnswer *answers = sl_alloc_unset(out->count, sizeof *answers);
    SL_TRY(sl_agree_allocated(context, hit_counts && leaving && answers));
    SL_TRY(sl_route_reply(context, route, in->hit_counts, 1, hit_counts));
    int64_t *coming = leaving + context->size;
    for (int64_t rank = 0, q = 0; rank < context->size; rank++)
        for (const int64_t end = q + route->receive_counts[rank]; q < end; q++)
            leaving[rank] += in->hit_counts[q];
    for (int64_t q = 0; q < out->count; q++)
        coming[route->target[q]] += hit_counts[q], total += hit_counts[q];
    free(lists->hits);
    SL_TRY(sl_agree_allocated(context, (lists->hits = sl_alloc_unset(total, sizeof *lists->hits))));
    sl_exchange(context, in->hits, leaving, lists->hits, coming, sizeof *lists->hits);
    int64_t *next = leaving;
    for (int rank = 0; rank < context->size; rank++)
        next[rank] = rank == 0 ? 0 : next[rank - 1] + coming[rank - 1];
    for (int64_t q = 0; q < out->count; q++)
        answers[q] = (SlAnswer){out->list[q], next[route->target[q]]},
        next[route->target[q]] += hit_counts[q];
    status = sl_agree_allocated(context, sl_merge_hits(cloud, answers, hit_counts, out->count, total, lists));
done:
    free(hit_counts);
    free(answers);
    free(leaving);
    return status;
}

/* Frees `out`. */
static SublevelStatus complete(const SlCloud *cloud, Outgoing *out, SlLists *lists) {
    SublevelStatus status;
    Sublevel *context = cloud->host.context;
    SlRoute route = {0};
    Incoming in = {0};
    SL_TRY(sl_route_create(context,
                           out->failed ? NULL : sl_duplicate(out->target, out->count, sizeof *out->target),
                           out->count, &route));
    SL_TRY(send_queries(cloud, lists, out, &route, &in));
    SL_TRY(sl_agree_allocated(context, search_for_others(cloud, lists->k, out->rough, route.arrived, &in)));
    status = return_hits(cloud, out, &route, &in, lists);
done:
    sl_route_free(&route);
    void *arrays[] = {in.images, in.limits, in.errands, in.hit_counts, in.hits, out->list, out->target};
    for (int a = 0; a < SL_LENGTH(arrays); a++)
        free(arrays[a]);
    return status;
}

typedef struct {
    const SlPartition *partition;
    Outgoing *out;
    int64_t first; /* the list of the first ball */
} Reach;

static void add_reaching(void *user, int32_t cell, uint64_t balls) {
    const Reach *reach = user;
    const int rank = reach->partition->shares[reach->partition->cells[cell].share].rank;
    for (; balls; balls &= balls - 1)
        add_query(reach->out, reach->first + __builtin_ctzll(balls), rank);
}

SublevelStatus sl_complete_lists(const SlCloud *cloud, SlLists *lists) {
    if (!sl_cloud_is_divided(cloud))
        return SUBLEVEL_OK;
    Outgoing out = {0};
    for (int64_t first = 0; first < lists->count; first += SL_REACH_BALLS) {
        const int64_t count = sl_min(SL_REACH_BALLS, lists->count - first);
        const double *centres[SL_REACH_BALLS];
        double squared[SL_REACH_BALLS];
        for (int64_t b = 0; b < count; b++)
            centres[b] = sl_cloud_image(cloud, lists->query[first + b]),
            squared[b] = limit_of(lists, first + b);
        sl_partition_reach(&cloud->partition, &(SlBalls){(int)count, centres, squared, add_reaching,
                                                         &(Reach){&cloud->partition, &out, first}});
    }
    return complete(cloud, &out, lists);
}

SublevelStatus sl_complete_rough_lists(const SlCloud *cloud, const SlKdRough *rough,
                                       const SlKdErrands *errands, SlLists *lists) {
    if (!sl_cloud_is_divided(cloud))
        return SUBLEVEL_OK;
    Outgoing out = {.rough = rough, .errands = errands->items};
    for (int64_t e = 0; e < errands->count; e++)
        add_query(&out, errands->items[e].query,
                  sl_share_at(&cloud->partition, (int64_t)errands->items[e].district * SL_KD_DISTRICT)->rank);
    return complete(cloud, &out, lists);
}
