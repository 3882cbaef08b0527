#include "output/json.h"
#include "output/show/summary.h"
#include "sublevel/output.h"

typedef struct {
    bool json;
} Settings;

static const SlOption options[] = {
    {{"-json", NULL, NULL, "print JSON instead of the summary"}, SL_FLAG, offsetof(Settings, json), 0, 0}};

const SublevelOptions *sublevel_show_options(void) {
    static const SublevelOptions *const includes[] = {&sl_view_options, NULL};
    static const SublevelOptions table = {options, SL_LENGTH(options), includes};
    return &table;
}

/* Unless told otherwise, the summary fits a screen. Segmentations have minima without number, a base apart.
 */
static void shorten(const SublevelTree *tree, SlViewSettings *asked) {
    enum { MODES = 20, VALLEYS = 10 };
    const bool rugged = tree->space == SL_SEGMENTATION && tree->leaf_count > VALLEYS;
    if (rugged && asked->top < 0 && isnan(asked->min_depth))
        asked->min_depth = 1;
    if (asked->top < 0)
        asked->top = rugged ? VALLEYS : MODES;
}

SublevelStatus sublevel_tree_show(Sublevel *context, const SublevelTree *tree, char **text) {
    SublevelStatus status;
    Settings settings;
    SlViewSettings asked;
    SlView view = {0};
    SlText shown = {0};
    *text = NULL;
    SL_TRY(sl_options_read(context, sublevel_show_options(), &settings));
    SL_TRY(sl_options_read(context, &sl_view_options, &asked));
    if (!settings.json)
        shorten(tree, &asked);
    SL_TRY(sl_agree(context, sl_view_create(context, tree, &asked, &view)));
    if (context->rank == 0 && settings.json) {
        sl_text_add_json(&shown, sl_json_of_view(&view), JSON_INDENT(1));
        sl_text_add(&shown, "\n");
    } else if (context->rank == 0) {
        sl_add_summary(&shown, &view, asked.top);
    }
    SL_TRY(sl_agree_allocated(context, !shown.failed));
    *text = shown.data;
    shown.data = NULL;
done:
    sl_text_free(&shown);
    sl_view_free(&view);
    return status;
}
