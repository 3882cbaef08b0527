#include "io/write/view.h"

#include <float.h>
#include <inttypes.h>
#include <string.h>

#include "base/collective.h"
#include "base/sort.h"
#include "base/wide_sum.h"
#include "io/write/escape.h"
#include "tree/findings.h"

static const SlOption options[] = {
    {{"-temperature", "T", "1", "give the masses of exp(-h / T)"},
     SL_REAL,
     offsetof(SlViewSettings, target.temperature),
     DBL_MIN,
     DBL_MAX},
    {{"-truncation", "H", NULL, "give the masses of exp(-max(h, H) / T)"},
     SL_REAL,
     offsetof(SlViewSettings, target.truncation),
     -DBL_MAX,
     DBL_MAX},
    {{"-min_depth", "D", NULL, "fold minima less than D deep into their neighbours"},
     SL_REAL,
     offsetof(SlViewSettings, min_depth),
     0,
     DBL_MAX},
    {{"-top", "N", NULL, "keep the N most probable valleys, and fold the rest into them"},
     SL_INTEGER,
     offsetof(SlViewSettings, top),
     1,
     INT32_MAX}};

const SlOptions sl_view_options = {options, SL_LENGTH(options), NULL};

static const SlOption mode_option = {
    {"-mode", "K", NULL, "only mode K, or all the modes below barrier K"}, SL_INTEGER, 0, 0, INT32_MAX};
const SlOptions sl_mode_options = {&mode_option, 1, NULL};

/* Walks up from each minimum for as long as it is the lowest, so that siblings arrive in order. */
static int32_t link_siblings(const SublevelTree *tree, SlNodeInfo *info) {
    int32_t first_root = SL_NO_NODE;
    for (int32_t leaf = tree->leaf_count - 1; leaf >= 0; leaf--) {
        int32_t parent = SL_NO_NODE;
        for (int32_t node = leaf; node != SL_NO_NODE && info[node].lowest == leaf; node = parent) {
            parent = tree->nodes[node].parent;
            int32_t *first = parent == SL_NO_NODE ? &first_root : &info[parent].first_child;
            info[node].next_sibling = *first;
            *first = node;
        }
        info[leaf].merge = parent;
    }
    return first_root;
}

static void line_up(SlNodeInfo *info, int32_t eldest, int32_t first) {
    for (int32_t node = eldest; node != SL_NO_NODE; node = info[node].next_sibling) {
        info[node].first = first;
        first += info[node].leaves;
    }
}

/* Fills `info` but for id, folded, log_volume and the chains. Returns the first root. */
static int32_t fill_info(const SublevelTree *tree, SlNodeInfo *info) {
    for (int32_t node = 0; node < tree->node_count; node++) {
        SlNodeInfo *node_info = &info[node];
        node_info->first_child = node_info->merge = SL_NO_NODE;
        node_info->lowest = node;
        node_info->leaves = node < tree->leaf_count;
        node_info->basins = node < tree->leaf_count ? tree->nodes[node].basin_mass : 0;
    }
    for (int32_t node = 0; node < tree->node_count; node++) {
        if (tree->nodes[node].parent == SL_NO_NODE)
            continue;
        SlNodeInfo *above = &info[tree->nodes[node].parent];
        above->lowest = (int32_t)sl_min(above->lowest, info[node].lowest);
        above->leaves += info[node].leaves;
        above->basins += info[node].basins;
    }
    const int32_t first_root = link_siblings(tree, info);
    line_up(info, first_root, 0);
    for (int32_t node = tree->node_count - 1; node >= tree->leaf_count; node--)
        line_up(info, info[node].first_child, info[node].first);
    return first_root;
}

static bool copy_clean(SlStrings *copy, const SlStrings *strings) {
    for (int64_t i = 0; i < strings->count; i++)
        sl_strings_add_clean(copy, strings->items[i]);
    return !copy->failed;
}

static bool copy_tree(const SublevelTree *whole, SublevelTree *tree) {
    *tree = *whole;
    tree->names = tree->notes = (SlStrings){0};
    tree->warnings = (SlWarnings){0};
    tree->extra_count = 0;
    tree->extras = NULL;
    tree->samples = NULL;
    tree->path = NULL;
    tree->period = sl_duplicate(whole->period, whole->dimension, sizeof(double));
    tree->nodes = sl_duplicate(whole->nodes, whole->node_count, sizeof(SlNode));
    tree->x = sl_duplicate(whole->x, (int64_t)whole->node_count * whole->dimension, sizeof(double));
    tree->ring_edges =
        sl_duplicate(whole->ring_edges, whole->ring_count ? whole->ring_count + 1 : 0, sizeof(double));
    tree->method[strspn(tree->method, "abcdefghijklmnopqrstuvwxyz_")] = '\0';
    copy_clean(&tree->names, &whole->names);
    for (int64_t j = tree->names.count; j < tree->dimension; j++)
        sl_strings_add(&tree->names, "x%" PRId64, j + 1);
    return tree->period && tree->nodes && tree->x && tree->ring_edges && !tree->names.failed &&
           copy_clean(&tree->notes, &whole->notes) &&
           copy_clean(&tree->warnings.texts, &whole->warnings.texts) &&
           copy_clean(&tree->warnings.codes, &whole->warnings.codes);
}

static int64_t points_on_higher_ranks(Sublevel *context, const SublevelTree *tree) {
    int64_t own = 0;
    for (int64_t c = 0; c < tree->cell_count; c++)
        own += sl_max(tree->cells[c].points, 1);
    const int64_t before = sl_total_before(context, own);
    return sl_total(context, own) - before - own;
}

bool sl_target_is_in_reach(Sublevel *context, const SublevelTree *tree, SlTarget target, double log_total) {
    enum { FEWEST_POINTS = 100 };
    enum { SQUARES, AT_THE_TOP, SUMS };
    const double most_at_the_top = 0.02;
    SlWideSum sums[SUMS] = {0};
    double points_above = tree->cells_are_spread ? (double)points_on_higher_ranks(context, tree) : 0;
    for (int64_t c = tree->cell_count - 1; c >= 0; c--) {
        const SlCell *cell = &tree->cells[c];
        const double weight = exp(sl_cell_log_weight(cell, target) - log_total);
        const double points = fmax((double)cell->points, 1);
        sl_wide_add(&sums[SQUARES], weight * weight / points);
        sl_wide_add(&sums[AT_THE_TOP],
                    weight * fmax(0, fmin(1, (1e-3 * (double)tree->point_count - points_above) / points)));
        points_above += points;
    }
    if (tree->cells_are_spread)
        sl_wide_reduce(context, sums, SUMS);
    return 1 / sl_wide_value(&sums[SQUARES]) >= FEWEST_POINTS &&
           sl_wide_value(&sums[AT_THE_TOP]) <= most_at_the_top;
}

/* The stored masses stand at T = 1; their intervals hold nowhere else. */
static SublevelStatus weigh(Sublevel *context, SlView *view) {
    SublevelStatus status;
    SublevelTree *tree = view->tree;
    if (sl_target_is_plain(view->target)) {
        view->log_total = sl_tree_log_total(context, tree, view->target);
        return SUBLEVEL_OK;
    }
    SL_TRY(sl_tree_weigh(context, tree, view->target, &view->log_total));
    for (SlNode *node = tree->nodes; node < tree->nodes + tree->node_count; node++)
        node->mass_interval = node->basin_mass_interval = (SlInterval){NAN, NAN};
    if (!sl_target_is_in_reach(context, tree, view->target, view->log_total))
        sl_warnings_add(&tree->warnings, "temperature_out_of_reach",
                        "The samples hardly reach the energies that matter at this "
                        "temperature, so these masses are rough. Sample at or near it.");
    if (!isfinite(view->log_total))
        status =
            SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                    "the tree's density of states gives no masses at -temperature %g; try one nearer to 1",
                    view->target.temperature);
    status = sl_agree(context, sl_warnings_failed(&tree->warnings) ? SUBLEVEL_ERROR_MEMORY : status);
done:
    return status;
}

static SublevelStatus measure_branches(Sublevel *context, SlView *view) {
    SublevelStatus status;
    double *log_volume = sl_alloc(view->tree->node_count, sizeof *log_volume);
    SL_TRY(sl_agree_allocated(context, log_volume));
    SL_TRY(sl_tree_log_volumes(context, view->tree, log_volume));
    for (int32_t node = 0; node < view->tree->node_count; node++) {
        view->info[node].log_volume = log_volume[node];
        view->root_count += view->tree->nodes[node].parent == SL_NO_NODE;
    }
done:
    free(log_volume);
    return status;
}

static bool fold_uncertainty(SlView *view) {
    if (!sl_load_visits(view->whole, view->basin_of, &view->visits))
        return false;
    for (int64_t v = view->visits.count - 1; v >= 0; v--) {
        SlNodeInfo *node_info = &view->info[view->visits.visits[v].leaf];
        node_info->visits = &view->visits.visits[v];
        node_info->chains++;
    }
    return !sl_target_is_plain(view->target) ||
           sl_load_deviations(view->whole, view->tree, view->branch_of, view->basin_of, &view->deviations);
}

/* Segmentations have minima without number, a base or two apart, so there only deep valleys count. */
void sl_choose_main_valleys(const SublevelTree *whole, int64_t most, int64_t most_rugged,
                            SlViewSettings *settings) {
    if (settings->top >= 0)
        return;
    const bool rugged = whole->space == SL_SEGMENTATION && whole->leaf_count > most_rugged;
    settings->top = rugged ? most_rugged : most;
    if (rugged && isnan(settings->min_depth))
        settings->min_depth = 1;
}

static bool rank_coordinates(SlView *view) {
    const int d = view->whole->dimension;
    const double *separation = sl_tree_separation(view->whole);
    SlKeyed *order = sl_alloc(d, sizeof *order);
    for (int c = 0; order && c < d; c++)
        order[c] = (SlKeyed){separation ? -fmax(separation[c], 0) : 0, c};
    const bool good =
        order && (view->telling = sl_alloc(d, sizeof *view->telling)) && sl_sort_keyed(order, d);
    for (int c = 0; good && c < d; c++)
        view->telling[c] = (int)order[c].index;
    free(order);
    return good;
}

SublevelStatus sl_view_create(Sublevel *context, const SublevelTree *whole, const SlViewSettings *settings,
                              SlView *view) {
    SublevelStatus status;
    *view = (SlView){.whole = whole,
                     .tree = sl_alloc(1, sizeof *view->tree),
                     .info = sl_alloc(whole->node_count, sizeof *view->info),
                     .leaf_order = sl_alloc(whole->leaf_count, sizeof *view->leaf_order),
                     .branch_of = sl_alloc(whole->node_count, sizeof *view->branch_of),
                     .basin_of = sl_alloc(whole->leaf_count, sizeof *view->basin_of),
                     .target = settings->target,
                     .min_depth = settings->min_depth,
                     .top = settings->top};
    if (whole->is_marginal && !sl_target_is_plain(view->target))
        return SL_FAIL(
            context, SUBLEVEL_ERROR_USAGE,
            "this tree is of a free energy, which itself changes with the temperature, so -temperature and "
            "-truncation would mean nothing; build it from samples at the temperature wanted");
    SL_TRY(sl_agree_allocated(context, view->tree && view->info && view->leaf_order && view->branch_of &&
                                           view->basin_of && copy_tree(whole, view->tree) &&
                                           rank_coordinates(view)));
    SL_TRY(weigh(context, view));
    fill_info(view->tree, view->info);
    SL_TRY(sl_agree_allocated(context, sl_view_simplify(view, settings->min_depth, settings->top)));
    view->first_root = fill_info(view->tree, view->info);
    for (int32_t leaf = 0; leaf < view->tree->leaf_count; leaf++)
        view->leaf_order[view->info[leaf].first] = leaf;
    SL_TRY(measure_branches(context, view));
    SL_TRY(sl_agree_allocated(context, fold_uncertainty(view)));
    if (view->deviations.blocks > 0 && view->tree->node_count < whole->node_count)
        status = sl_set_mass_intervals(context, view->tree, &view->deviations);
done:
    return status;
}

void sl_view_free(SlView *view) {
    if (view->tree)
        view->tree->cells = NULL; /* borrowed */
    sublevel_tree_destroy(view->tree);
    free(view->info);
    free(view->telling);
    free(view->visits.visits);
    free(view->deviations.values);
    free(view->leaf_order);
    free(view->branch_of);
    free(view->basin_of);
    *view = (SlView){0};
}

SublevelStatus sl_view_find_mode(Sublevel *context, const SlView *view, int32_t *node) {
    int64_t id;
    const SublevelStatus status = sl_options_read(context, &sl_mode_options, &id);
    *node = SL_NO_NODE;
    if (status != SUBLEVEL_OK || id < 0)
        return status;
    if (id >= view->whole->node_count)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "-mode %" PRId64
                       ": the tree's minima are numbered 0 to %d, and it has %d nodes in all",
                       id, view->whole->leaf_count - 1, view->whole->node_count);
    *node = view->branch_of[id];
    if (view->info[*node].id != id)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "-mode %" PRId64 ": -min_depth or -top has folded it away; leave them out", id);
    return SUBLEVEL_OK;
}

SlInterval sl_view_basins_interval(const SlView *view, int32_t node) {
    const SlNodeInfo *node_info = &view->info[node];
    double sum[SL_MOST_BLOCKS + SL_MOST_FACTORS] = {0};
    for (int32_t at = node_info->first; at < node_info->first + node_info->leaves; at++)
        for (int c = 0; c < sl_deviations_width(&view->deviations); c++)
            sum[c] += sl_deviations_row(&view->deviations, view->tree->node_count + view->leaf_order[at])[c];
    return sl_mass_interval(&view->deviations, sum, node_info->basins);
}
