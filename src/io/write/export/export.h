/* What the export formats share. Every function is collective. */
#ifndef SL_IO_WRITE_EXPORT_EXPORT_H
#define SL_IO_WRITE_EXPORT_EXPORT_H

#include "io/write/view.h"

typedef struct {
    Sublevel *context;
    const SlView *view;
    int32_t top;      /* the node that -mode names, or SL_NO_NODE for all */
    const char *path; /* -o */
    SlText remarks;   /* lines for the user */
} SlExport;

static inline bool sl_export_includes(const SlExport *export, int32_t node) {
    return export->top == SL_NO_NODE ||
           (node <= export->top && sl_is_under(export->view, export->view->info[node].lowest, export->top));
}

/* Makes sure that `path` can be written and is not the tree's own file, and tells the user of it. */
SublevelStatus sl_export_claim(SlExport *export, const char *path);
/* Claims and writes a file, and frees the text. */
SublevelStatus sl_export_text(SlExport *export, const char *path, SlText *text);

SublevelStatus sl_export_csv(SlExport *export);
SublevelStatus sl_export_getdist(SlExport *export);
SublevelStatus sl_export_nodes(SlExport *export);
SublevelStatus sl_export_newick(SlExport *export);
SublevelStatus sl_export_wales(SlExport *export);
SublevelStatus sl_export_bar(SlExport *export);
SublevelStatus sl_export_linkage(SlExport *export);
SublevelStatus sl_export_bed(SlExport *export);

#endif
