#include "base/warnings.h"

#include <string.h>

#include "base/memory.h"

/* A phrase of each warning of version 1.0.0, and its code. */
static const char *const format_1_codes[][2] = {
    {"The ladder does not span T = 1", "ladder_misses_target"},
    {"Segmentations with the most change points", "change_points_capped"},
    {"One level accepted only", "low_acceptance"},
    {"falls too slowly in some direction", "improper_density"},
    {"ladder stops short of joining", "ladder_too_short"},
    {"no samples join", "forest"},
    {"chains seldom or never cross", "chains_do_not_cross"},
    {"visit counts disagree", "chains_do_not_cross"},
    {"was not sampled again", "branch_not_resampled"},
    {"evaluations ran out", "budget_spent"},
    {"not a smooth function", "noisy_energy"},
    {"too few samples for", "few_samples"},
    {"are the energy of a sample", "sampled_barriers"},
    {"lie apart from all lower ones", "stuck_chains"},
    {"ran out of steps", "budget_spent"},
    {"drawn too seldom", "few_samples"},
    {"hardly reach the energies", "temperature_out_of_reach"},
    {"The coldest rows were drawn", "ladder_misses_target"},
    {"do not overlap in energy", "ladder_gap"},
    {"columns are coordinates", "derived_columns"},
    {"does not come from Stan", "not_posterior_draws"},
    {"is not part of a sample file", "unused_column"},
    {"posterior are coordinates", "derived_columns"},
    {"barriers lie. Give its", "posterior_rows_only"},
    {"The live points, which", "live_points_missing"},
    {"grows with time", "bias_not_removed"},
    {"The run was biased by", "bias_not_removed"},
    {"There is no .paramnames", "derived_columns"},
    {"There is no .updated.yaml", "derived_columns"},
    {"rows that are all zero", "rows_skipped"},
    {"where a value is missing", "rows_skipped"},
    {"looks cut off", "rows_skipped"},
    {"takes only", "suspect_column"},
    {"rises from row to row", "suspect_column"},
    {"cells start like numbers", "unused_column"},
    {"but its points give", "log_z_mismatch"},
    {"If it weighs the rows", "unused_column"},
};

static bool holds(const SlStrings *strings, const char *string) {
    for (int64_t i = 0; i < strings->count; i++)
        if (strcmp(strings->items[i], string) == 0)
            return true;
    return false;
}

void sl_warnings_add_list(SlWarnings *warnings, const char *code, const char *format, va_list values) {
    SlText text = {0};
    sl_text_add_list(&text, format, values);
    warnings->texts.failed = warnings->texts.failed || text.failed;
    /* The code goes first, so that every text has one even if memory runs out. */
    if (!sl_warnings_failed(warnings) && !holds(&warnings->texts, text.data)) {
        sl_strings_add(&warnings->codes, "%s", code);
        if (!warnings->codes.failed)
            sl_strings_add(&warnings->texts, "%s", text.data);
    }
    sl_text_free(&text);
}

void sl_warnings_add(SlWarnings *warnings, const char *code, const char *format, ...) {
    va_list values;
    va_start(values, format);
    sl_warnings_add_list(warnings, code, format, values);
    va_end(values);
}

void sl_warnings_add_all(SlWarnings *warnings, const SlWarnings *more) {
    warnings->texts.failed = warnings->texts.failed || sl_warnings_failed(more);
    for (int64_t w = 0; w < more->texts.count; w++)
        sl_warnings_add(warnings, more->codes.items[w], "%s", more->texts.items[w]);
}

void sl_warnings_remove(SlWarnings *warnings, const char *code) {
    int64_t kept = 0;
    if (sl_warnings_failed(warnings))
        return;
    for (int64_t w = 0; w < warnings->texts.count; w++) {
        if (strcmp(warnings->codes.items[w], code) == 0) {
            free(warnings->texts.items[w]);
            free(warnings->codes.items[w]);
        } else {
            warnings->texts.items[kept] = warnings->texts.items[w];
            warnings->codes.items[kept++] = warnings->codes.items[w];
        }
    }
    warnings->texts.count = warnings->codes.count = kept;
}

bool sl_warnings_have(const SlWarnings *warnings, const char *code) {
    return holds(&warnings->codes, code);
}

void sl_warnings_infer_codes(SlWarnings *warnings) {
    for (int64_t w = warnings->codes.count; w < warnings->texts.count; w++) {
        int row = 0;
        while (row < SL_LENGTH(format_1_codes) && !strstr(warnings->texts.items[w], format_1_codes[row][0]))
            row++;
        sl_strings_add(&warnings->codes, "%s",
                       row < SL_LENGTH(format_1_codes) ? format_1_codes[row][1] : "other");
    }
}

void sl_warnings_free(SlWarnings *warnings) {
    sl_strings_free(&warnings->texts);
    sl_strings_free(&warnings->codes);
}
