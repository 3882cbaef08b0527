/* Neighbours among each point's nearest leaves. In high dimension even close points choose different leaves,
 * so many groups pool their choices and go through the twigs together: a twig then comes from memory once. */
#include "geometry/euclid/beam.h"
#include "geometry/euclid/search.h"

enum { POOLED_GROUPS = 16, POOL = POOLED_GROUPS * GROUP };

typedef struct {
    SlKdSearch search;
    SlKdBeam beam;
    SlKdGroup *groups[POOLED_GROUPS];
    uint64_t coarse[POOLED_GROUPS]; /* the queries for which the beam could not choose */
    /* A visit's key is a twig, and its index is the query's number in the pool << FAN | a bit for each leaf.
     */
    SlKeyed *visits;
    int64_t visit_count, visit_capacity;
} Pool;

static bool plan_visits(Pool *pool, int64_t position, int64_t query) {
    SlKdBeam *beam = &pool->beam;
    if (!sl_kd_beam_choose(beam, position)) {
        pool->coarse[query / GROUP] |= UINT64_C(1) << query % GROUP;
        return true;
    }
    if (!sl_reserve(&pool->visits, &pool->visit_capacity, pool->visit_count + beam->count,
                    sizeof *pool->visits))
        return false;
    for (int64_t i = 0; i < beam->count;) {
        const int64_t twig = beam->leaves[i] / FAN;
        int64_t bits = 0;
        for (; i < beam->count && beam->leaves[i] / FAN == twig; i++)
            bits |= (int64_t)(beam->leaves[i] != position / LEAF) << beam->leaves[i] % FAN;
        pool->visits[pool->visit_count++] = (SlKeyed){(double)twig, query << FAN | bits};
    }
    return true;
}

static void make_visits(const Pool *pool) {
    for (const SlKeyed *visit = pool->visits, *end = visit + pool->visit_count; visit < end;) {
        const double twig = visit->key;
        const int64_t group = (visit->index >> FAN) / GROUP;
        int32_t leaves[GROUP] = {0}, any = 0;
        for (; visit < end && visit->key == twig && (visit->index >> FAN) / GROUP == group; visit++)
            any |= leaves[(visit->index >> FAN) % GROUP] = (int32_t)(visit->index % (1 << FAN));
        pool->search.kernel->scan_twig(pool->groups[group], (int64_t)twig, leaves, (uint32_t)any);
    }
}

/* The positions from `first` up to `end` span at most POOLED_GROUPS groups. */
static bool search_pool(Pool *pool, int64_t first, int64_t end, int64_t *position, double *squared) {
    const SlKdSearch *search = &pool->search;
    const int64_t start = first - first % GROUP, k = search->k;
    pool->visit_count = 0;
    for (int64_t at = first, g = 0; at < end; at = start + ++g * GROUP) {
        if (!pool->groups[g] && !(pool->groups[g] = search->kernel->new_group(search->tree, search->k)))
            return false;
        search->kernel->start_group(pool->groups[g], start + g * GROUP, sl_kd_group_bits(at, end));
        pool->coarse[g] = 0;
    }
    for (int64_t at = first; at < end; at++)
        if (!plan_visits(pool, at, at - start))
            return false;
    if (!sl_sort_keyed(pool->visits, pool->visit_count))
        return false;
    if (pool->visit_count > 0)
        make_visits(pool);
    for (int64_t at = first, g = 0; at < end; at = start + ++g * GROUP) {
        uint64_t open = search->kernel->finish_group(pool->groups[g], position + (at - first) * k,
                                                     squared + (at - first) * k);
        for (open |= pool->coarse[g]; open; open &= open - 1) {
            const int64_t own = start + g * GROUP + __builtin_ctzll(open), row = (own - first) * k;
            const bool chosen = sl_kd_beam_choose(&pool->beam, own);
            sl_kd_search_row(search, search->tree->x + own * search->tree->dimension, own,
                             chosen ? pool->beam.leaves : NULL, pool->beam.count, position + row,
                             squared + row);
        }
    }
    return true;
}

bool sl_kd_rough_neighbours(const SlKdTree *view, int64_t first, int64_t count, int k, int64_t effort,
                            int64_t *position, double *squared) {
    const SlKdLayout tree = sl_kd_layout(view);
    if (effort >= tree.count || effort > (int64_t)MAX_BEAM * LEAF || !sl_kd_groups_serve(&tree, k))
        return sl_kd_neighbours(view, first, count, k, position, squared);
    Pool pool = {0};
    bool ok = sl_kd_search_start(&tree, k, &pool.search) &&
              sl_kd_beam_start(&tree, sl_max(MIN_BEAM, effort / LEAF), &pool.beam);
    for (int64_t at = first; ok && at < first + count; at += POOL - at % POOL)
        ok = search_pool(&pool, at, sl_min(first + count, at + POOL - at % POOL), position + (at - first) * k,
                         squared + (at - first) * k);
    for (int g = 0; g < POOLED_GROUPS; g++)
        free(pool.groups[g]);
    free(pool.visits);
    sl_kd_beam_free(&pool.beam);
    sl_kd_search_free(&pool.search);
    return ok;
}
