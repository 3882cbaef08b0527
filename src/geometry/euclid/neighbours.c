/* The k nearest neighbours of the tree's own points. */
#include "geometry/euclid/all_pairs.h"

enum { PROBES = 4, MIN_PROBED = 2048 };

/* Writes the rows of `count` positions in one twig. Returns the leaf scans made. */
static int64_t search_group(const SlKdSearch *search, SlKdGroup *group, int64_t first, int count,
                            int64_t *position, double *squared) {
    const SlKdLayout *tree = search->tree;
    int64_t unsettled[GROUP];
    const int64_t scans = group ? search->kernel->walk(group, first, count) : 0;
    const int open = group ? search->kernel->finish_group(group, position, squared, unsettled) : count;
    for (int i = 0; i < open; i++) {
        const int64_t row = group ? unsettled[i] : i, own = first + row;
        sl_kd_search_row(search, tree->x + own * tree->dimension, own, NULL, 0, position + row * search->k,
                         squared + row * search->k);
    }
    return scans;
}

/* Searches from a few leaves, using the output as scratch, and compares the cost with that of all pairs. */
static bool all_pairs_wins(const SlKdSearch *search, SlKdGroup *group, int64_t *position, double *squared) {
    const SlKdLayout *tree = search->tree;
    double saved = 0;
    for (int probe = 0; probe < PROBES; probe++) {
        const int64_t leaf = tree->nodes[0] * (2 * probe + 1) / PROBES / 2;
        saved += (double)search_group(search, group, leaf * LEAF, LEAF, position, squared) / LEAF;
        saved -= sl_kd_all_pairs_cost(tree, leaf, search->k, squared);
    }
    return saved > 0;
}

bool sl_kd_neighbours(const SlKdTree *view, int64_t first, int64_t count, int k, int64_t *position,
                      double *squared) {
    const SlKdLayout tree = sl_kd_layout(view);
    SlKdSearch search;
    bool ok = sl_kd_search_start(&tree, k, &search);
    SlKdGroup *group = sl_kd_groups_serve(&tree, k) ? search.kernel->new_group(&tree, k) : NULL;
    if (ok && group && count == tree.count && count >= MIN_PROBED && tree.dimension >= ALL_PAIRS_DIMENSION &&
        all_pairs_wins(&search, group, position, squared))
        ok = sl_kd_all_pairs(&tree, k, position, squared);
    else
        for (int64_t at = first; ok && at < first + count; at += GROUP - at % GROUP)
            search_group(&search, group, at, (int)sl_min(first + count - at, GROUP - at % GROUP),
                         position + (at - first) * k, squared + (at - first) * k);
    free(group);
    sl_kd_search_free(&search);
    return ok;
}
