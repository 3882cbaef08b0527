#include "io/write/show/summary.h"

#include "base/sort.h"
#include "io/write/describe.h"
#include "io/write/show/sketch.h"
#include "io/write/show/table.h"
#include "io/write/words.h"
#include "tree/findings.h"

enum { MOST_STATES = 40, MOST_JOINED = 10 };

static bool lists_coordinates(const SublevelTree *tree) {
    return tree->space == SL_EUCLIDEAN || tree->space == SL_CUSTOM_METRIC;
}

static void add_headings(SlTable *table, const SlView *view) {
    const SublevelTree *tree = view->tree;
    const bool valleys = tree->space == SL_SEGMENTATION;
    const char *const headings[] = {valleys ? "valley" : "mode",
                                    "probability",
                                    "90% interval",
                                    "mass",
                                    "energy",
                                    "depth",
                                    "dip",
                                    "flat",
                                    "copies",
                                    "support",
                                    "chains",
                                    "folded"};
    sl_table_left(table, tree->is_marginal ? "← free energy" : "← energy");
    for (int h = 0; h < SL_LENGTH(headings); h++)
        sl_table_right(table, headings[h]);
    for (int j = 0; lists_coordinates(tree) && j < sl_min(tree->dimension, SL_LISTED_COORDINATES); j++)
        sl_table_right(table, tree->names.items[sl_listed_coordinate(view, j)]);
    if (!lists_coordinates(tree))
        sl_table_left(table, valleys ? "change points" : "state");
    sl_table_end_row(table);
}

static SlWord count_word(double count) {
    return count > 0 ? sl_word("%.0f", count) : (SlWord){""};
}

/* A barrier that is only a bound may be lower, and so may such a minimum. */
static SlWord depth_word(const SlView *view, int32_t leaf) {
    const SlNode *nodes = view->tree->nodes;
    const int32_t merge = view->info[leaf].merge;
    if (!isfinite(sl_view_known_depth(view, leaf)))
        return (SlWord){""};
    const bool at_most = nodes[merge].basis == SL_UPPER_BOUND, at_least = nodes[leaf].basis == SL_UPPER_BOUND;
    return sl_word("%s%s",
                   at_most && at_least ? "~ "
                   : at_most           ? "≤ "
                   : at_least          ? "≥ "
                                       : "",
                   sl_energy_word(sl_view_depth(view, leaf)).text);
}

/* The depth of a free energy is the dip, and is known better. */
static bool shows_dip(const SlView *view, int32_t leaf) {
    return !isnan(view->tree->nodes[leaf].density_dip) && (!view->tree->is_marginal || view->root_count > 1);
}

static void add_mode(SlTable *table, const SlView *view, int32_t leaf, const char *sketch) {
    const SublevelTree *tree = view->tree;
    const SlNode *node = &tree->nodes[leaf];
    const SlNodeInfo *node_info = &view->info[leaf];
    const bool valleys = tree->space == SL_SEGMENTATION;
    sl_table_left(table, sketch);
    sl_table_right(table, sl_word("%d", node_info->id).text);
    const bool unknown = node->mass_basis == SL_MASS_UNKNOWN;
    sl_table_right(table, unknown ? "unknown" : sl_probability_word(node->basin_mass).text);
    sl_table_right(table, unknown ? "" : sl_probability_range(node->basin_mass_interval).text);
    sl_table_right(table, valleys || unknown || sl_branch_is_unbounded(tree, leaf)
                              ? ""
                              : sl_probability_word(node->mass).text);
    sl_table_right(
        table, sl_word("%s%s", sl_energy_is_bound(node) ? "≤ " : "", sl_energy_word(node->energy).text).text);
    sl_table_right(table, depth_word(view, leaf).text);
    sl_table_right(table, !shows_dip(view, leaf) ? "" : sl_word("≥ %.1f", node->density_dip).text);
    sl_table_right(table, count_word(node->flat_directions).text);
    sl_table_right(table, count_word(node->copies).text);
    sl_table_right(table, valleys || isnan(node->support) ? "" : sl_word("%.2f", node->support).text);
    sl_table_right(table, view->visits.chain_count < 2
                              ? ""
                              : sl_word("%d/%d", node_info->chains, view->visits.chain_count).text);
    sl_table_right(table, node_info->folded ? sl_word("%d", node_info->folded).text : "");
    for (int j = 0; lists_coordinates(tree) && j < sl_min(tree->dimension, SL_LISTED_COORDINATES); j++)
        sl_table_right(table, sl_coordinate_word(tree, leaf, sl_listed_coordinate(view, j)).text);
    if (!lists_coordinates(tree)) {
        SlText state = {0};
        sl_add_location(&state, view, leaf, valleys ? tree->dimension : MOST_STATES);
        sl_table_left_text(table, &state);
    }
    sl_table_end_row(table);
}

static bool stands_alone(const SlView *view, int32_t leaf) {
    return view->tree->nodes[leaf].parent == SL_NO_NODE;
}

/* Marks the least probable lone minima, until only `most` minima are left. */
static bool hide_lone_minima(const SlView *view, int64_t most, bool *hidden) {
    const int32_t count = view->tree->leaf_count;
    SlKeyed *order = sl_alloc(count, sizeof *order);
    for (int32_t leaf = 0; order && leaf < count; leaf++)
        order[leaf] = (SlKeyed){-fmax(view->info[leaf].basins, 0), leaf};
    const bool sorted = order && sl_sort_keyed(order, count);
    for (int64_t i = most; sorted && i < count; i++)
        hidden[order[i].index] = stands_alone(view, (int32_t)order[i].index);
    free(order);
    return sorted;
}

static void add_modes(SlText *text, const SlView *view, int64_t most) {
    const SublevelTree *tree = view->tree;
    SlTable table = {0};
    SlStrings sketch = {0};
    int64_t hidden_count = 0;
    double hidden_mass = 0;
    bool *hidden = sl_alloc(tree->leaf_count, sizeof *hidden);
    sl_sketch_tree(view, &sketch);
    text->failed = text->failed || !hidden || sketch.failed || !hide_lone_minima(view, most, hidden);
    add_headings(&table, view);
    for (int32_t row = 0; !text->failed && row < tree->leaf_count; row++) {
        const int32_t leaf = view->leaf_order[row];
        if (!hidden[leaf])
            add_mode(&table, view, leaf, sketch.items[row]);
        hidden_count += hidden[leaf];
        hidden_mass += hidden[leaf] ? view->info[leaf].basins : 0;
    }
    sl_text_add_table(text, &table);
    if (hidden_count > 0)
        sl_text_add(text, "  and %s joined to no other, with probability %s\n",
                    sl_counted(hidden_count, "mode", "modes").text, sl_probability_word(hidden_mass).text);
    sl_strings_free(&sketch);
    free(hidden);
}

static void add_barrier(SlTable *table, const SlView *view, int32_t id) {
    const SlNode *node = &view->tree->nodes[id];
    const SlNodeInfo *node_info = &view->info[id];
    SlText joined = {0};
    int count = 0;
    for (int32_t child = node_info->first_child; child != SL_NO_NODE; child = view->info[child].next_sibling)
        if (count++ < MOST_JOINED)
            sl_text_add(&joined, "%s%d", count > 1 ? ", " : "", view->info[child].id);
    if (count > MOST_JOINED)
        sl_text_add(&joined, " and %d more", count - MOST_JOINED);
    sl_table_right(table, sl_word("%d", node_info->id).text);
    sl_table_right(
        table, sl_word("%s%s", sl_energy_is_bound(node) ? "≤ " : "", sl_energy_word(node->energy).text).text);
    sl_table_right(table, sl_energy_is_bound(node) ? "" : sl_energy_range(node->energy_interval).text);
    sl_table_right(table, sl_probability_word(node_info->basins).text);
    sl_table_right(table, sl_branch_is_unbounded(view->tree, id) ? "" : sl_probability_word(node->mass).text);
    sl_table_left_text(table, &joined);
    sl_table_end_row(table);
}

static void add_barriers(SlText *text, const SlView *view) {
    static const char *const headings[] = {"barrier", "energy", "90% interval", "probability", "mass"};
    SlTable table = {0};
    for (int h = 0; h < SL_LENGTH(headings); h++)
        sl_table_right(&table, headings[h]);
    sl_table_left(&table, "joins");
    sl_table_end_row(&table);
    for (int32_t node = view->tree->leaf_count; node < view->tree->node_count; node++)
        add_barrier(&table, view, node);
    sl_text_add(text, "\n");
    sl_text_add_table(text, &table);
}

static void add_paragraphs(SlText *text, const char *lead, const SlStrings *paragraphs) {
    text->failed = text->failed || paragraphs->failed;
    for (int64_t i = 0; i < paragraphs->count; i++)
        sl_text_add_paragraph(text, lead, paragraphs->items[i]);
}

static void add_key(SlText *text, const SlView *view) {
    const SublevelTree *tree = view->tree;
    sl_text_add(text,
                "\n  probability: of the whole basin.  mass: of the branch alone, up to the next barrier.\n");
    bool dips = false;
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
        dips = dips || shows_dip(view, leaf);
    if (dips)
        sl_text_add(text, "  dip: the fall in the log of the samples' density toward the next mode. It is no "
                          "saddle's energy.\n");
    if (lists_coordinates(tree) && tree->dimension > SL_LISTED_COORDINATES)
        sl_text_add(text, "  Shown are %d of the %d coordinates%s; 'sublevel show -mode K' gives all.\n",
                    SL_LISTED_COORDINATES, tree->dimension,
                    sl_tree_separation(view->whole) ? ", those that differ most between modes" : "");
}

void sl_add_warnings(SlText *text, const SlView *view) {
    sl_text_add(text, "%s", view->tree->warnings.texts.count > 0 ? "\n" : "");
    add_paragraphs(text, "Warning: ", &view->tree->warnings.texts);
}

void sl_add_summary(SlText *text, const SlView *view, int64_t most_modes) {
    SlStrings findings = {0};
    sl_describe_view(view, &findings);
    add_paragraphs(text, "", &findings);
    add_paragraphs(text, "  - ", &view->tree->notes);
    sl_text_add(text, "\n");
    add_modes(text, view, most_modes);
    if (view->tree->node_count > view->tree->leaf_count)
        add_barriers(text, view);
    add_key(text, view);
    sl_strings_free(&findings);
}
