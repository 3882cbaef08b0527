#include "output/summary.h"

#include <inttypes.h>

void sl_add_summary(SlText *text, const SlView *view) {
    const SublevelTree *tree = view->tree;
    for (int64_t i = 0; i < tree->notes.count; i++)
        sl_text_add(text, "%s\n", tree->notes.items[i]);
    sl_text_add(text, "%d minima from %" PRId64 " samples; log Z = %g\n", view->whole->leaf_count,
                tree->sample_count, tree->log_z);
    for (int32_t node = 0; node < tree->node_count; node++) {
        const SlNode *at = &tree->nodes[node];
        sl_text_add(text, "%s %3d  parent %3d  energy %10.4f  mass %.4f  basins %.4f  at",
                    node < tree->leaf_count ? "mode   " : "barrier", view->places[node].id,
                    at->parent == SL_NO_NODE ? SL_NO_NODE : view->places[at->parent].id, at->energy, at->mass,
                    view->places[node].basins);
        for (int j = 0; j < sl_min(tree->dimension, 6); j++)
            sl_text_add(text, " %.4g", sl_node_x(tree, node)[j]);
        sl_text_add(text, "\n");
    }
    for (int64_t i = 0; i < tree->warnings.count; i++)
        sl_text_add(text, "Warning: %s\n", tree->warnings.items[i]);
}
