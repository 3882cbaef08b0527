/* The formats that list every node: CSV and Newick. */
#include "io/write/escape.h"
#include "io/write/export/export.h"
#include "io/write/fields.h"
#include "io/write/words.h"

static void add_csv_heading(SlText *text, const SublevelTree *tree) {
    sl_text_add(text, "id,kind");
    for (const SlField *field = sl_node_fields; field->name; field++)
        if (field->width == 1)
            sl_text_add(text, ",%s", field->name);
        else if (field->type == SL_FIELD_INDEX)
            sl_text_add(text, ",%s_1,%s_2", field->name, field->name);
        else
            sl_text_add(text, ",%s_low,%s_high", field->name, field->name);
    sl_text_add(text, ",depth");
    sl_text_add_csv_names(text, &tree->names);
}

static SlWord field_word(const SlView *view, const SlField *field, int32_t node, int part) {
    const double value = sl_field_get(field, &view->tree->nodes[node], part);
    if (!sl_field_applies(field, node < view->tree->leaf_count))
        return (SlWord){""};
    if (sl_field_words(field))
        return sl_word("%s", sl_field_words(field)[(int)value]);
    if (field->type == SL_FIELD_INDEX)
        return sl_exact_word(value == SL_NO_NODE ? NAN : (double)view->info[(int32_t)value].id);
    return sl_exact_word(value);
}

static void add_csv_node(SlText *text, const SlView *view, int32_t node) {
    const SublevelTree *tree = view->tree;
    const double *x = sl_node_x(tree, node);
    sl_text_add(text, "%d,%s", view->info[node].id, node < tree->leaf_count ? "minimum" : "barrier");
    for (const SlField *field = sl_node_fields; field->name; field++)
        for (int part = 0; part < field->width; part++)
            sl_text_add(text, ",%s", field_word(view, field, node, part).text);
    sl_text_add(text, ",%s", sl_exact_word(sl_view_known_depth(view, node)).text);
    for (int j = 0, used = sl_used_dimension(tree, x); j < tree->dimension; j++)
        sl_text_add(text, ",%s", j < used ? sl_exact_word(x[j]).text : "");
    sl_text_add(text, "\n");
}

SublevelStatus sl_export_nodes(SlExport *export) {
    SlText text = {0};
    add_csv_heading(&text, export->view->tree);
    for (int32_t node = 0; node < export->view->tree->node_count; node++)
        if (sl_export_includes(export, node))
            add_csv_node(&text, export->view, node);
    return sl_export_text(export, export->path, &text);
}

/* Notes are in the NHX style, the only one that Biopython, DendroPy and ETE all read. */
static void add_newick_label(SlText *text, const SlView *view, int32_t id, bool is_root) {
    const SlNode *node = &view->tree->nodes[id];
    const bool is_minimum = id < view->tree->leaf_count;
    sl_text_add(text, "%c%d:%s[&&NHX:E=%s:mass=%.10g", is_minimum ? 'm' : 'b', view->info[id].id,
                sl_exact_word(is_root ? 0 : view->tree->nodes[node->parent].energy - node->energy).text,
                sl_exact_word(node->energy).text, node->mass);
    sl_text_add(text, "%s]", is_minimum ? sl_word(":basin_mass=%.10g", node->basin_mass).text : "");
}

/* No recursion: a tree may be as deep as it has leaves. */
static void add_newick_tree(SlText *text, const SlView *view, int32_t root) {
    const SlNodeInfo *info = view->info;
    for (int32_t node = root;; node = info[node].next_sibling) {
        for (; info[node].first_child != SL_NO_NODE; node = info[node].first_child)
            sl_text_add(text, "(");
        add_newick_label(text, view, node, node == root);
        while (node != root && info[node].next_sibling == SL_NO_NODE) {
            node = view->tree->nodes[node].parent;
            sl_text_add(text, ")");
            add_newick_label(text, view, node, node == root);
        }
        sl_text_add(text, "%s", node == root ? ";\n" : ",");
        if (node == root)
            return;
    }
}

SublevelStatus sl_export_newick(SlExport *export) {
    const SlView *view = export->view;
    SlText text = {0};
    if (export->top != SL_NO_NODE)
        add_newick_tree(&text, view, export->top);
    else
        for (int32_t root = view->first_root; root != SL_NO_NODE; root = view->info[root].next_sibling)
            add_newick_tree(&text, view, root);
    return sl_export_text(export, export->path, &text);
}
