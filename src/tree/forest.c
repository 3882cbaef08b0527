#include "tree/forest.h"

#include <math.h>

#include "base/collective.h"
#include "base/thresholds.h"

static void bound_barriers(SublevelTree *tree, const int64_t *points, double *bound) {
    const SlLadder *ladder = &tree->samples->ladder;
    double coldest = ladder->count > 0 ? INFINITY : 1;
    for (int j = 0; j < ladder->count; j++)
        coldest = fmin(coldest, ladder->temperature[j]);
    for (int32_t node = 0; node < tree->node_count; node++)
        bound[node] = INFINITY;
    for (int32_t n = 0; n < tree->node_count; n++) {
        SlNode *node = &tree->nodes[n];
        if (n < tree->leaf_count)
            bound[n] = sl_energy_is_bound(node)
                           ? -INFINITY
                           : node->energy + coldest * log((double)points[n] / SL_SAMPLES_AT_A_SEEN_PASS);
        if (node->parent != SL_NO_NODE)
            bound[node->parent] = fmin(bound[node->parent], bound[n]);
        else if (bound[n] > node->energy && isnan(node->unseen_barrier))
            node->unseen_barrier = bound[n];
    }
}

SublevelStatus sl_describe_forest(Sublevel *context, SublevelTree *tree) {
    SublevelStatus status;
    int32_t roots = 0;
    for (int32_t node = 0; node < tree->node_count; node++)
        roots += tree->nodes[node].parent == SL_NO_NODE;
    if (roots < 2)
        return SUBLEVEL_OK;
    sl_warnings_add(
        &tree->warnings, "forest",
        "no samples join %d of the branches, so the result is a forest and the barriers between its "
        "trees are unknown; sample at higher temperatures to find them",
        roots);
    if (tree->is_marginal || tree->samples->log_weight || tree->space != SL_EUCLIDEAN)
        return SUBLEVEL_OK;
    int64_t *points = sl_alloc(tree->leaf_count, sizeof *points);
    double *bound = sl_alloc(tree->node_count, sizeof *bound);
    SL_TRY(sl_agree_allocated(context, points && bound));
    for (int64_t c = 0; c < tree->cell_count; c++)
        points[tree->cells[c].leaf] += tree->cells[c].points;
    if (tree->cells_are_spread)
        sl_reduce(context, points, tree->leaf_count, MPI_INT64_T, MPI_SUM);
    bound_barriers(tree, points, bound);
done:
    free(points);
    free(bound);
    return status;
}
