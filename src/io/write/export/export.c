#include "io/write/export/export.h"

#include "base/files.h"
#include "io/write/options.h"

#define FORMAT_NAMES "csv|getdist|nodes|newick|wales|bar|linkage|bed"

static SublevelStatus (*const formats[])(SlExport *) = {sl_export_csv,     sl_export_getdist, sl_export_nodes,
                                                        sl_export_newick,  sl_export_wales,   sl_export_bar,
                                                        sl_export_linkage, sl_export_bed};

static const SlOption format_option = {
    {"-format", FORMAT_NAMES, NULL,
     "csv and getdist hold samples, bed DNA segments, and the others the tree"},
    SL_CHOICE,
    0,
    0,
    0};
static const SlOptions *const includes[] = {&sl_mode_options, &sl_view_options, NULL};
const SlOptions sl_export_options = {&format_option, 1, includes};

SublevelStatus sl_export_claim(SlExport *export, const char *path) {
    const char *source = export->view->whole->path;
    sl_text_add(&export->remarks, "Wrote %s\n", path);
    return sublevel_check_output(export->context, path, &source, source ? 1 : 0);
}

SublevelStatus sl_export_text(SlExport *export, const char *path, SlText *text) {
    SublevelStatus status = sl_export_claim(export, path);
    if (status == SUBLEVEL_OK)
        status = sl_output_text(export->context, path, text);
    sl_text_free(text);
    return status;
}

SublevelStatus sublevel_tree_export(Sublevel *context, const SublevelTree *tree, const char *path,
                                    char **remarks) {
    SublevelStatus status;
    SlViewSettings asked;
    SlView view = {0};
    SlExport export = {.context = context, .view = &view, .path = path};
    int format;
    *remarks = NULL;
    SL_TRY(sl_options_read(context, &sl_export_options, &format));
    if (format < 0)
        SL_TRY(SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "say what to write with -format " FORMAT_NAMES));
    SL_TRY(sl_options_read(context, &sl_view_options, &asked));
    SL_TRY(sl_view_create(context, tree, &asked, &view));
    SL_TRY(sl_view_find_mode(context, &view, &export.top));
    SL_TRY(formats[format](&export));
    if (tree->is_marginal)
        sl_text_add(&export.remarks, "Its energies are free energies, estimated from the samples.\n");
    for (int64_t w = tree->warnings.texts.count; w < view.tree->warnings.texts.count; w++)
        sl_text_add(&export.remarks, "Warning: %s\n", view.tree->warnings.texts.items[w]);
    SL_TRY(sl_agree_allocated(context, !export.remarks.failed));
    if (context->rank == 0) {
        *remarks = export.remarks.data;
        export.remarks.data = NULL;
    }
done:
    sl_text_free(&export.remarks);
    sl_view_free(&view);
    return status;
}
