#include "io/write/json.h"
#include "io/write/options.h"
#include "io/write/show/mode.h"
#include "io/write/show/summary.h"

enum { SUMMARY_MODES = 20 };

typedef struct {
    bool json;
} Settings;

static const SlOption options[] = {
    {{"-json", NULL, NULL, "print JSON instead of the summary"}, SL_FLAG, offsetof(Settings, json), 0, 0}};

static const SlOptions *const includes[] = {&sl_mode_options, &sl_view_options, NULL};
const SlOptions sl_show_options = {options, SL_LENGTH(options), includes};

static void add_view(SlText *text, const SlView *view, const SlStatistics *statistics, bool json,
                     int64_t top) {
    if (json) {
        json_t *object = sl_json_of_view(view);
        if (statistics)
            object = sl_json_with(object, "statistics", sl_json_of_statistics(view, statistics));
        sl_text_add_json(text, object, JSON_INDENT(1));
        sl_text_add(text, "\n");
        return;
    }
    if (statistics)
        sl_add_statistics(text, view, statistics);
    else
        sl_add_summary(text, view, top);
    sl_add_warnings(text, view);
}

SublevelStatus sublevel_tree_show(Sublevel *context, const SublevelTree *tree, char **text) {
    SublevelStatus status;
    Settings settings;
    SlViewSettings asked;
    SlView view = {0};
    SlStatistics statistics = {0};
    SlText shown = {0};
    int32_t mode;
    *text = NULL;
    SL_TRY(sl_options_read(context, &sl_show_options, &settings));
    SL_TRY(sl_options_read(context, &sl_view_options, &asked));
    if (!settings.json && !sl_option_given(context, "-mode"))
        sl_choose_main_valleys(tree, SUMMARY_MODES, SL_MAIN_VALLEYS, &asked);
    SL_TRY(sl_view_create(context, tree, &asked, &view));
    SL_TRY(sl_view_find_mode(context, &view, &mode));
    if (mode != SL_NO_NODE)
        SL_TRY(sl_find_statistics(context, &view, mode, &statistics));
    if (context->rank == 0)
        add_view(&shown, &view, mode != SL_NO_NODE ? &statistics : NULL, settings.json, asked.top);
    SL_TRY(sl_agree_allocated(context, !shown.failed));
    *text = shown.data;
    shown.data = NULL;
done:
    free(statistics.coordinates);
    sl_text_free(&shown);
    sl_view_free(&view);
    return status;
}
