#include <string.h>
#include <strings.h>

#include "base/files.h"
#include "io/write/options.h"
#include "io/write/plot/figures.h"
#include "io/write/report/report.h"

typedef struct {
    int width; /* SlBranchWidth */
    int64_t ring;
} Settings;

static const SlOption options[] = {
    {{"-width", "none|mass|density", "none",
      "SVG: draw branches as wide as their mass, or log density of states"},
     SL_CHOICE,
     offsetof(Settings, width),
     0,
     0},
    {{"-ring", "M", NULL, "SVG: instead of the tree, show how -method bup counted ring M's clusters"},
     SL_INTEGER,
     offsetof(Settings, ring),
     0,
     INT32_MAX}};

static const SlOptions *const includes[] = {&sl_view_options, NULL};
const SlOptions sl_plot_options = {options, SL_LENGTH(options), includes};

static bool has_suffix(const char *path, const char *suffix) {
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, suffix) == 0;
}

static SublevelStatus check_request(Sublevel *context, const char *path, const Settings *settings) {
    if (has_suffix(path, ".svg"))
        return SUBLEVEL_OK;
    if (!has_suffix(path, ".html"))
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "%s: the name must end in .svg for a figure or .html for a report; rsvg-convert turns "
                       "SVG into PDF or PNG",
                       path);
    if (settings->ring >= 0 || settings->width != SL_PLAIN_LINES)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "-width and -ring are for a figure; give -o a name that ends in .svg");
    return SUBLEVEL_OK;
}

SublevelStatus sublevel_tree_plot(Sublevel *context, const SublevelTree *tree, const char *path) {
    SublevelStatus status;
    Settings settings;
    SlViewSettings asked;
    SlLayout layout = {0};
    SlText text = {0};
    const bool report = has_suffix(path, ".html");
    SL_TRY(sl_options_read(context, &sl_plot_options, &settings));
    SL_TRY(sl_options_read(context, &sl_view_options, &asked));
    SL_TRY(check_request(context, path, &settings));

    SL_TRY(sl_agree(context, sl_layout_create(context, tree, &asked,
                                              report ? SL_MOST_REPORTED_MODES : INT32_MAX, &layout)));
    if (report)
        SL_TRY(sl_add_report(context, &text, &layout));
    else if (settings.ring >= 0)
        SL_TRY(sl_draw_ring(context, &text, tree, settings.ring));
    else
        sl_draw_graph(&text, &layout, (SlBranchWidth)settings.width);
    status = sl_output_text(context, path, &text);
done:
    sl_text_free(&text);
    sl_layout_free(&layout);
    return status;
}
