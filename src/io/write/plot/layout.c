#include "io/write/plot/layout.h"

#include "io/write/plot/svg.h"

enum { DRAWN_SEGMENTATIONS = 50 };

static void choose_colours(SlLayout *layout) {
    const SublevelTree *tree = layout->view.tree;
    SlSpot *spots = layout->spots;
    for (int32_t valley = 0; valley < sl_min(layout->main.tree->leaf_count, SL_COLOURS); valley++)
        for (int32_t node = layout->view.branch_of[layout->main.info[valley].id]; node != SL_NO_NODE;
             node = tree->nodes[node].parent)
            spots[node].colour = spots[node].valleys++ == 0 ? valley : SL_NO_COLOUR;
    for (int32_t node = tree->node_count - 1; node >= 0; node--)
        if (spots[node].valleys == 0)
            spots[node].colour = tree->nodes[node].parent == SL_NO_NODE
                                     ? SL_NO_COLOUR
                                     : spots[tree->nodes[node].parent].colour;
}

/* The energy below which nearly all the probability lies. */
static double typical_top(const SlView *view) {
    const SublevelTree *tree = view->tree;
    double below = 0, energy = tree->nodes[0].energy;
    for (int64_t c = 0; c < tree->cell_count && below < 0.99; c++) {
        below += exp(sl_cell_log_weight(&tree->cells[c], view->target) - view->log_total);
        energy = fmax(energy, tree->cells[c].energy);
    }
    return energy;
}

static SlInterval energy_range(const SlView *view) {
    const SublevelTree *tree = view->tree;
    const double low = tree->nodes[0].energy;
    double high = tree->node_count > tree->leaf_count && view->root_count == 1 ? low : typical_top(view);
    for (int32_t root = view->first_root; root != SL_NO_NODE; root = view->info[root].next_sibling)
        high = fmax(high, tree->nodes[root].energy);
    const double span = fmax(high > low ? high - low : 1, 1e-9 * fabs(low));
    return (SlInterval){low - 0.03 * span, low + (view->root_count > 1 ? 1.2 : 1.1) * span};
}

SublevelStatus sl_layout_create(Sublevel *context, const SublevelTree *whole, const SlViewSettings *asked,
                                int64_t most, SlLayout *layout) {
    SublevelStatus status;
    SlViewSettings shown = *asked, main = *asked;
    sl_choose_main_valleys(whole, most, DRAWN_SEGMENTATIONS, &shown);
    sl_choose_main_valleys(whole, SL_MAIN_VALLEYS, SL_MAIN_VALLEYS, &main);
    shown.top = sl_min(shown.top, most);
    main.top = sl_min(main.top, SL_MAIN_VALLEYS);
    SL_TRY(sl_view_create(context, whole, &shown, &layout->view));
    SL_TRY(sl_view_create(context, whole, &main, &layout->main));
    if (!(layout->spots = sl_alloc(layout->view.tree->node_count, sizeof *layout->spots)))
        return SUBLEVEL_ERROR_MEMORY;
    choose_colours(layout);
    layout->energy = energy_range(&layout->view);
done:
    return status;
}

void sl_layout_free(SlLayout *layout) {
    sl_view_free(&layout->view);
    sl_view_free(&layout->main);
    free(layout->spots);
}

static double span_of(const SlLayout *layout, int32_t node, double slot) {
    return layout->view.info[node].leaves * slot + layout->spots[node].extra;
}

/* The eldest child goes in the middle, and each younger one on the side of the trunk that has less so far. */
static void place_children(SlLayout *layout, int32_t node, double slot) {
    const SlNodeInfo *info = layout->view.info;
    SlSpot *spots = layout->spots;
    const int32_t eldest = info[node].first_child;
    double left = 0, right = span_of(layout, eldest, slot), lean = spots[node].lean;
    for (int32_t child = info[eldest].next_sibling; child != SL_NO_NODE; child = info[child].next_sibling) {
        const double span = span_of(layout, child, slot);
        spots[child].left = lean > 0 ? (left -= span) : (right += span) - span;
        lean += lean > 0 ? -info[child].leaves : info[child].leaves;
    }
    spots[eldest].lean = lean;
    const double shift = spots[node].left + (span_of(layout, node, slot) - right - left) / 2;
    for (int32_t child = eldest; child != SL_NO_NODE; child = info[child].next_sibling)
        spots[child].left += shift;
}

/* A child that has most of the leaves, or stands near the middle, runs straight on into its parent's branch.
 */
static void place_branch(SlLayout *layout, int32_t node, double slot) {
    const SlNodeInfo *info = layout->view.info;
    SlSpot *spot = &layout->spots[node];
    const double right = spot->left + span_of(layout, node, slot), middle = (spot->left + right) / 2;
    double x = middle, nearest = (right - spot->left) / 8;
    spot->bar = (SlInterval){INFINITY, -INFINITY};
    for (int32_t child = info[node].first_child; child != SL_NO_NODE; child = info[child].next_sibling) {
        const double at = layout->spots[child].x;
        const double off =
            3 * (int64_t)info[child].leaves >= 2 * (int64_t)info[node].leaves ? -1 : fabs(at - middle);
        x = off < nearest ? at : x;
        nearest = fmin(nearest, off);
        spot->bar = (SlInterval){fmin(spot->bar.low, at), fmax(spot->bar.high, at)};
    }
    spot->x = fmin(fmax(x, spot->left + spot->thickness / 2), right - spot->thickness / 2);
    spot->bar = (SlInterval){fmin(spot->bar.low, spot->x), fmax(spot->bar.high, spot->x)};
}

double sl_layout_arrange(SlLayout *layout, double left, double right) {
    const SlView *view = &layout->view;
    const SublevelTree *tree = view->tree;
    SlSpot *spots = layout->spots;
    double extra = 0;
    for (int32_t node = 0; node < tree->node_count; node++) {
        spots[node].extra = fmax(spots[node].extra, spots[node].thickness);
        *(tree->nodes[node].parent == SL_NO_NODE ? &extra : &spots[tree->nodes[node].parent].extra) +=
            spots[node].extra;
    }
    const double slot = (right - left - extra) / tree->leaf_count;
    for (int32_t root = view->first_root; root != SL_NO_NODE; root = view->info[root].next_sibling) {
        spots[root].left = left;
        left += span_of(layout, root, slot);
    }
    for (int32_t node = tree->node_count - 1; node >= tree->leaf_count; node--)
        place_children(layout, node, slot);
    for (int32_t node = 0; node < tree->node_count; node++)
        place_branch(layout, node, slot);
    return slot;
}

double sl_branch_top(const SlLayout *layout, int32_t node) {
    const SlNode *nodes = layout->view.tree->nodes;
    if (nodes[node].parent != SL_NO_NODE)
        return nodes[nodes[node].parent].energy;
    if (layout->view.root_count == 1)
        return layout->energy.high;
    const double ceiling = layout->energy.high - 0.12 * (layout->energy.high - layout->energy.low);
    return fmin(fmax(nodes[node].energy, nodes[node].unseen_barrier), ceiling);
}
