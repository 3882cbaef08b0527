/* The formats that number the minima by rising energy and list how they merge: the Wales group's, that of
 * ViennaRNA's barriers, and SciPy's linkage. */
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "io/write/export/export.h"
#include "io/write/words.h"

typedef struct {
    int32_t count, tree_count;
    int32_t *number; /* for each node: a minimum's number among those exported, from 0 */
} Minima;

/* The barrier at which an exported minimum meets a lower exported one, or SL_NO_NODE. */
static int32_t merge_of(const SlExport *export, int32_t leaf) {
    const int32_t merge = export->view->info[leaf].merge;
    return merge != SL_NO_NODE && sl_export_includes(export, merge) ? merge : SL_NO_NODE;
}

static SublevelStatus number_minima(const SlExport *export, Minima *minima) {
    const SublevelTree *tree = export->view->tree;
    *minima = (Minima){.number = sl_alloc(tree->node_count, sizeof(int32_t))};
    for (int32_t leaf = 0; minima->number && leaf < tree->leaf_count; leaf++)
        if (sl_export_includes(export, leaf)) {
            minima->number[leaf] = minima->count++;
            minima->tree_count += merge_of(export, leaf) == SL_NO_NODE;
        }
    return sl_agree_allocated(export->context, minima->number);
}

static SublevelStatus make_folder(Sublevel *context, const char *path) {
    if (context->rank == 0 && mkdir(path, 0777) != 0 && errno != EEXIST)
        return SL_FAIL(context, SUBLEVEL_ERROR_IO,
                       "%s: the folder cannot be made: %s; choose another with -o", path, strerror(errno));
    return SUBLEVEL_OK;
}

/* The first level must lie strictly above the top barrier. */
static void add_dinfo(SlText *text, double lowest, double highest) {
    enum { LEVELS = 100 };
    const double step = highest > lowest ? (highest - lowest) / (LEVELS - 2) : 1;
    sl_text_add(text, "DELTA %s\nFIRST %s\nLEVELS %d\nMINIMA min.data\nTS ts.data\nLABELFORMAT F12.2\n",
                sl_exact_word(step).text, sl_exact_word(highest + step / 2).text, LEVELS);
}

/* The ones stand in for vibrational data, symmetry and moments of inertia. */
static void add_wales_files(const SlExport *export, const Minima *minima, SlText texts[3]) {
    const SlView *view = export->view;
    double lowest = INFINITY, highest = -INFINITY;
    for (int32_t leaf = 0; leaf < view->tree->leaf_count; leaf++) {
        if (!sl_export_includes(export, leaf))
            continue;
        const int32_t merge = merge_of(export, leaf);
        lowest = fmin(lowest, view->tree->nodes[leaf].energy);
        sl_text_add(&texts[0], "%s 1.0 1 1.0 1.0 1.0\n", sl_exact_word(view->tree->nodes[leaf].energy).text);
        if (merge == SL_NO_NODE)
            continue;
        highest = fmax(highest, view->tree->nodes[merge].energy);
        sl_text_add(&texts[1], "%s 1.0 1 %d %d 1.0 1.0 1.0\n",
                    sl_exact_word(view->tree->nodes[merge].energy).text,
                    minima->number[view->info[merge].lowest] + 1, minima->number[leaf] + 1);
    }
    add_dinfo(&texts[2], lowest, fmax(lowest, highest));
}

SublevelStatus sl_export_wales(SlExport *export) {
    static const char *const names[] = {"min.data", "ts.data", "dinfo"};
    SublevelStatus status;
    Minima minima;
    SlText texts[SL_LENGTH(names)] = {0};
    SlStrings paths = {0};
    SL_TRY(number_minima(export, &minima));
    add_wales_files(export, &minima, texts);
    for (int f = 0; f < SL_LENGTH(names); f++)
        sl_strings_add(&paths, "%s/%s", export->path, names[f]);
    SL_TRY(sl_agree(export->context,
                    paths.failed ? SUBLEVEL_ERROR_MEMORY : make_folder(export->context, export->path)));
    for (int f = 0; f < SL_LENGTH(names); f++)
        SL_TRY(sl_export_text(export, paths.items[f], &texts[f]));
    if (minima.count == minima.tree_count)
        sl_text_add(&export->remarks,
                    "Warning: there are no barriers, and disconnectionDPS fails on an empty ts.data. "
                    "Draw this tree with 'sublevel plot'.\n");
    else if (minima.tree_count > 1)
        sl_text_add(&export->remarks,
                    "Warning: disconnectionDPS drops the minima that are not joined to the lowest. "
                    "Export each of the %d trees with -mode.\n",
                    minima.tree_count);
done:
    for (int f = 0; f < SL_LENGTH(names); f++)
        sl_text_free(&texts[f]);
    sl_strings_free(&paths);
    free(minima.number);
    return status;
}

SublevelStatus sl_export_bar(SlExport *export) {
    SublevelStatus status;
    const SlView *view = export->view;
    Minima minima;
    SlText text = {0};
    SL_TRY(number_minima(export, &minima));
    /* As in barriers, a minimum that merges with no other reaches up to the highest energy. */
    double highest = view->tree->ring_edges[view->tree->ring_count];
    for (int32_t node = 0; node < view->tree->node_count; node++)
        highest = fmax(highest, view->tree->nodes[node].energy);
    sl_text_add(&text, "     sublevel\n");
    for (int32_t leaf = 0; leaf < view->tree->leaf_count; leaf++) {
        const int32_t merge = merge_of(export, leaf);
        if (sl_export_includes(export, leaf))
            sl_text_add(&text, "%4d m%d %13.5f %4d %13.5f\n", minima.number[leaf] + 1, view->info[leaf].id,
                        view->tree->nodes[leaf].energy,
                        merge == SL_NO_NODE ? 0 : minima.number[view->info[merge].lowest] + 1,
                        fmin(sl_view_depth(view, leaf), fmax(0, highest - view->tree->nodes[leaf].energy)));
    }
    status = sl_export_text(export, export->path, &text);
done:
    free(minima.number);
    return status;
}

/* A barrier with k branches takes k - 1 rows, and gets the number of its last. */
static void add_linkage(SlText *text, const SlExport *export, Minima *minima) {
    const SlView *view = export->view;
    const double lowest =
        view->tree->nodes[export->top == SL_NO_NODE ? 0 : view->info[export->top].lowest].energy;
    int32_t next = minima->count;
    sl_text_add(text, "# Heights are energies above %s. The leaves are the modes",
                sl_exact_word(lowest).text);
    for (int32_t leaf = 0; leaf < view->tree->leaf_count; leaf++)
        if (sl_export_includes(export, leaf))
            sl_text_add(text, " %d", view->info[leaf].id);
    sl_text_add(text, "\n");
    for (int32_t node = view->tree->leaf_count; node < view->tree->node_count; node++) {
        if (!sl_export_includes(export, node))
            continue;
        int32_t child = view->info[node].first_child, leaves = view->info[child].leaves;
        minima->number[node] = minima->number[child];
        while ((child = view->info[child].next_sibling) != SL_NO_NODE) {
            leaves += view->info[child].leaves;
            sl_text_add(text, "%d %d %s %d\n", minima->number[node], minima->number[child],
                        sl_exact_word(view->tree->nodes[node].energy - lowest).text, leaves);
            minima->number[node] = next++;
        }
    }
}

SublevelStatus sl_export_linkage(SlExport *export) {
    SublevelStatus status;
    Minima minima;
    SlText text = {0};
    SL_TRY(number_minima(export, &minima));
    if (minima.count < 2 || minima.tree_count > 1)
        SL_TRY(SL_FAIL(
            export->context, SUBLEVEL_ERROR_INPUT,
            "a linkage needs two or more modes in one tree, but here are %s in %s; name a barrier with "
            "-mode, or use -format newick",
            sl_counted(minima.count, "mode", "modes").text,
            sl_counted(minima.tree_count, "tree", "trees").text));
    add_linkage(&text, export, &minima);
    status = sl_export_text(export, export->path, &text);
done:
    free(minima.number);
    return status;
}
