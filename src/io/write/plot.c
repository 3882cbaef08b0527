#include <string.h>
#include <strings.h>

#include "base/collective.h"
#include "base/files.h"
#include "io/write/file/rows.h"
#include "io/write/options.h"
#include "io/write/plot/figures.h"
#include "io/write/report/report.h"

typedef struct {
    int width; /* SlBranchWidth */
    int64_t ring;
    bool corner;
    const char *coordinates;
} Settings;

static const SlOption options[] = {
    {{"-corner", NULL, NULL, "instead of the tree, draw a corner plot of the samples by mode"},
     SL_FLAG,
     offsetof(Settings, corner),
     0,
     0},
    {{"-coordinates", "A,B,...", NULL,
      "with -corner: its axes, in place of those that best tell the modes apart"},
     SL_STRING,
     offsetof(Settings, coordinates),
     0,
     0},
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

typedef enum { SVG = SUBLEVEL_DRAW_SVG, SHAPES = SUBLEVEL_DRAW_SHAPES, REPORT } Form;

static SublevelStatus check_request(Sublevel *context, Form form, const Settings *settings) {
    const bool of_svg_tree = settings->ring >= 0 || settings->width != SL_PLAIN_LINES;
    if (of_svg_tree && form != SVG)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "-width and -ring are for a figure; give -o a name that ends in .svg");
    if (of_svg_tree && settings->corner)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "-width and -ring do not apply to -corner; leave them out");
    return SUBLEVEL_OK;
}

/* A report has a corner plot wherever there can be one. */
static SublevelStatus add_corner(Sublevel *context, const SlLayout *layout, Form form,
                                 const Settings *settings, SlText *text) {
    SublevelStatus status = SUBLEVEL_OK;
    SlCorner corner = {0};
    int64_t rows = 0;
    if (form == REPORT && sl_corner_suits(layout->main.tree))
        SL_TRY(sl_tree_row_count(context, layout->main.whole, &rows));
    if (rows == 0 && !settings->corner)
        goto done;
    /* Without -corner, -coordinates may be left over from reading the samples. */
    SL_TRY(
        sl_corner_create(context, &layout->main, settings->corner ? settings->coordinates : NULL, &corner));
    if (context->rank == 0)
        (form == SHAPES ? sl_describe_corner : sl_draw_corner)(text, &corner);
    status = sl_agree_allocated(context, !text->failed);
done:
    sl_corner_free(&corner);
    return status;
}

static SublevelStatus draw_gathered(Sublevel *context, const SublevelTree *tree, Form form, SlText *text) {
    SublevelStatus status;
    Settings settings;
    SlViewSettings asked;
    SlLayout layout = {0};
    SlText corner = {0};
    SL_TRY(sl_options_read(context, &sl_plot_options, &settings));
    SL_TRY(sl_options_read(context, &sl_view_options, &asked));
    SL_TRY(check_request(context, form, &settings));
    SL_TRY(sl_agree(context, sl_layout_create(context, tree, &asked,
                                              form == REPORT ? SL_MOST_REPORTED_MODES : INT32_MAX, &layout)));
    SL_TRY(add_corner(context, &layout, form, &settings, form == REPORT ? &corner : text));
    if (form == REPORT)
        status = sl_add_report(context, text, &layout, &corner);
    else if (settings.ring >= 0)
        status = sl_draw_ring(context, text, tree, settings.ring);
    else if (!settings.corner && form == SHAPES)
        sl_describe_graph(text, &layout);
    else if (!settings.corner)
        sl_draw_graph(text, &layout, (SlBranchWidth)settings.width);
done:
    sl_text_free(&corner);
    sl_layout_free(&layout);
    return status;
}

static SublevelStatus draw(Sublevel *context, const SublevelTree *tree, Form form, SlText *text) {
    if (!tree->cells_are_spread)
        return draw_gathered(context, tree, form, text);
    SublevelTree gathered = *tree;
    gathered.cells_are_spread = false;
    SublevelStatus status = sl_gather_all(context, tree->cells, tree->cell_count, sizeof(SlCell),
                                          &gathered.cells, &gathered.cell_count);
    if (status == SUBLEVEL_OK)
        status = draw_gathered(context, &gathered, form, text);
    free(gathered.cells);
    return status;
}

SublevelStatus sublevel_tree_plot(Sublevel *context, const SublevelTree *tree, const char *path) {
    SlText text = {0};
    if (!has_suffix(path, ".svg") && !has_suffix(path, ".html"))
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "%s: the name must end in .svg for a figure or .html for a report; rsvg-convert turns "
                       "SVG into PDF or PNG",
                       path);
    SublevelStatus status = draw(context, tree, has_suffix(path, ".svg") ? SVG : REPORT, &text);
    if (status == SUBLEVEL_OK)
        status = sl_output_text(context, path, &text);
    sl_text_free(&text);
    return status;
}

SublevelStatus sublevel_tree_draw(Sublevel *context, const SublevelTree *tree, SublevelDrawing drawing,
                                  char **text) {
    SlText drawn = {0};
    SublevelStatus status = draw(context, tree, drawing == SUBLEVEL_DRAW_SHAPES ? SHAPES : SVG, &drawn);
    if (status == SUBLEVEL_OK)
        status = sl_agree_allocated(context, !drawn.failed);
    *text = status == SUBLEVEL_OK && context->rank == 0 ? drawn.data : NULL;
    if (!*text)
        sl_text_free(&drawn);
    return status;
}
