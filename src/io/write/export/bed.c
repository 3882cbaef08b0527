/* A segmentation as BED: 0-based, half-open intervals of the input record. */
#include <inttypes.h>
#include <string.h>

#include "io/write/describe.h"
#include "io/write/escape.h"
#include "io/write/export/export.h"

enum { A, C, G, T, BASES };

/* The name field gives the composition, and the score the share of G and C in thousandths. */
static void add_composition(SlText *text, const double *bases, int64_t count) {
    double counts[BASES] = {0}, known = 0;
    for (int64_t i = 0; i < count; i++)
        if (bases[i] >= 0 && bases[i] < BASES) {
            counts[(int)bases[i]]++;
            known++;
        }
    known = fmax(known, 1);
    sl_text_add(text, "A=%.3f;C=%.3f;G=%.3f;T=%.3f\t%.0f", counts[A] / known, counts[C] / known,
                counts[G] / known, counts[T] / known, 1000 * (counts[C] + counts[G]) / known);
}

/* Coordinates are named RECORD:1, RECORD:2 and so on. */
static void add_record_name(SlText *text, const SublevelTree *tree) {
    SlText name = {0};
    const char *first = tree->names.items[0], *colon = strrchr(first, ':');
    sl_text_add(&name, "%.*s", (int)(colon ? (size_t)(colon - first) : strlen(first)), first);
    text->failed = text->failed || name.failed;
    sl_text_add_word(text, name.failed ? "" : name.data);
    sl_text_free(&name);
}

SublevelStatus sl_export_bed(SlExport *export) {
    const SlView *view = export->view;
    const SlExtra *sequence = sl_tree_extra(view->whole, "dna/sequence");
    if (!sequence)
        return SL_FAIL(
            export->context, SUBLEVEL_ERROR_INPUT,
            "-format bed needs a tree that 'sublevel segment' made; for this one try -format nodes");
    const double *x = sl_node_x(view->tree, export->top == SL_NO_NODE ? 0 : view->info[export->top].lowest);
    const int64_t offset = sl_region_offset(view->whole), length = sequence->rows * sequence->columns;
    SlText text = {0};
    int64_t start = 0;
    for (int j = 0, used = sl_used_dimension(view->tree, x); j <= used; j++) {
        const int64_t end = j < used ? (int64_t)fmin(fmax(x[j] - 1, (double)start), (double)length) : length;
        add_record_name(&text, view->tree);
        sl_text_add(&text, "\t%" PRId64 "\t%" PRId64 "\t", offset + start, offset + end);
        add_composition(&text, sequence->values + start, end - start);
        sl_text_add(&text, "\n");
        start = end;
    }
    return sl_export_text(export, export->path, &text);
}
