/* The k nearest neighbours of the tree's own points, and of others. */
#include "base/memory.h"
#include "space/euclid/search.h"

static bool start_search(const SlKdLayout *tree, int k, SlKdSearch *search) {
    *search = (SlKdSearch){.tree = tree,
                           .kernel = sl_kd_kernel(),
                           .k = k,
                           .found = sl_alloc(2 * (int64_t)k, sizeof *search->found),
                           .rounded = sl_alloc(tree->dimension, sizeof *search->rounded)};
    return search->found && search->rounded;
}

static void end_search(SlKdSearch *search) {
    free(search->found);
    free(search->rounded);
}

static void search_one(const SlKdSearch *search, const double *x, int64_t skipped, int64_t *place,
                       double *squared) {
    const int64_t count = sl_kd_search(search, x, skipped, INFINITY);
    for (int64_t i = 0; i < count; i++)
        place[i] = search->found[i].index, squared[i] = search->found[i].key;
}

bool sl_kd_neighbours(const SlKdTree *view, int64_t first, int64_t count, int k, int64_t *place,
                      double *squared) {
    const SlKdLayout tree = sl_kd_layout(view);
    SlKdSearch search;
    bool ok = start_search(&tree, k, &search);
    SlKdGroup *group = k > 0 && k <= MAX_GROUP_K ? search.kernel->new_group(&tree, k) : NULL;
    for (int64_t at = first, end = first + count; ok && at < end; at += GROUP - at % GROUP) {
        const int skipped = (int)(at % GROUP);
        const int64_t start = at - skipped;
        uint64_t open = UINT64_MAX >> (GROUP - sl_min(GROUP, end - start)) >> skipped << skipped;
        if (group)
            open = search.kernel->neighbours(group, start, open, skipped, place + (at - first) * k,
                                             squared + (at - first) * k);
        for (; open; open &= open - 1) {
            const int64_t own = start + __builtin_ctzll(open), row = (own - first) * k;
            search_one(&search, tree.x + own * tree.dimension, own, place + row, squared + row);
        }
    }
    free(group);
    end_search(&search);
    return ok;
}

bool sl_kd_nearest(const SlKdTree *view, const double *x, int64_t count, int k, int64_t *place,
                   double *squared) {
    const SlKdLayout tree = sl_kd_layout(view);
    SlKdSearch search;
    bool ok = start_search(&tree, k, &search);
    for (int64_t i = 0; ok && i < count; i++)
        search_one(&search, x + i * tree.dimension, -1, place + i * k, squared + i * k);
    end_search(&search);
    return ok;
}
