#include "io/write/describe.h"

#include "tree/findings.h"

static void describe_forest(const SlView *view, SlStrings *sentences) {
    double lowest = NAN;
    for (int32_t root = view->first_root; root != SL_NO_NODE; root = view->info[root].next_sibling)
        lowest = fmin(lowest, view->tree->nodes[root].unseen_barrier);
    sl_strings_add(sentences,
                   "The modes form %d trees that no samples join: the barriers between them are unknown%s%s.",
                   view->root_count, isfinite(lowest) ? ", but above " : "", sl_energy_word(lowest).text);
}

static void describe_target(const SlView *view, SlStrings *sentences) {
    const SlWord truncation = sl_energy_word(view->target.truncation);
    sl_strings_add(sentences, "Probabilities are at temperature %g%s%s.", view->target.temperature,
                   *truncation.text ? ", with energies raised to at least " : "", truncation.text);
}

static SlWord percent_word(double share) {
    const double percent = 100 * share;
    return sl_word("%.*f%%", (int)fmin(9, fmax(0, ceil(-log10(percent)))), percent);
}

static void describe_resolution(const SublevelTree *tree, SlStrings *sentences) {
    const double any = tree->smallest_visible_mass, plain = tree->smallest_visible_in_a_coordinate;
    if (any > 0 && any < 1)
        sl_strings_add(sentences, "A mode with under %s of the samples' weight could have gone unseen.",
                       percent_word(any).text);
    else if (any == 1 && plain > 0 && plain < 1)
        sl_strings_add(sentences,
                       "A mode of any weight could have gone unseen; but not one of %s or more that shows in "
                       "a single coordinate or has chains of its own.",
                       percent_word(plain).text);
    else if (any == 1)
        sl_strings_add(sentences, "The samples are so few that a mode of any weight could have gone unseen.");
}

static void describe_unconfirmed(const SublevelTree *whole, SlStrings *sentences) {
    SlNearMiss misses[SL_MOST_UNCONFIRMED];
    for (int m = 0, count = sl_load_near_misses(whole, misses); m < count; m++)
        sl_strings_add(sentences, "Not confirmed as a mode: %s of the weight, round row %lld, since %s.",
                       percent_word(misses[m].mass).text, (long long)misses[m].row,
                       sl_shortfall_words[misses[m].reason][1]);
}

void sl_describe_view(const SlView *view, SlStrings *sentences) {
    const SublevelTree *tree = view->tree;
    const bool valleys = tree->space == SL_SEGMENTATION;
    const bool by_rank = view->top > 0 && view->top <= tree->leaf_count;
    const int32_t found = view->whole->leaf_count;

    sl_strings_add(sentences, "%s%s in %s, by the %s method.",
                   (valleys ? sl_counted(found, "locally best segmentation", "locally best segmentations")
                            : sl_counted(found, "mode", "modes"))
                       .text,
                   tree->is_marginal ? " of the free energy" : "",
                   sl_counted(tree->sample_count, "sample", "samples").text, tree->method);
    if (isfinite(tree->log_z))
        sl_strings_add(sentences, "log Z = %s%s.", sl_energy_word(tree->log_z).text,
                       sl_interval_aside(sl_energy_range(tree->log_z_interval)).text);
    describe_resolution(tree, sentences);
    describe_unconfirmed(view->whole, sentences);
    if (view->root_count > 1)
        describe_forest(view, sentences);
    if (tree->leaf_count < found)
        sl_strings_add(sentences, "Shown: %s, with the rest folded in (%s%s%s).",
                       sl_counted(tree->leaf_count, "main valley", "main valleys").text,
                       by_rank ? sl_word("-top %d", (int)view->top).text : "",
                       by_rank && view->min_depth > 0 ? " " : "",
                       view->min_depth > 0 ? sl_word("-min_depth %g", view->min_depth).text : "");
    if (!sl_target_is_plain(view->target))
        describe_target(view, sentences);
}

int64_t sl_region_offset(const SublevelTree *whole) {
    return sl_max(sl_tree_count(whole, "dna/region_start", INT64_C(1) << 53) - 1, 0);
}

SlWord sl_coordinate_word(const SublevelTree *tree, int32_t leaf, int j) {
    const double value = sl_node_x(tree, leaf)[j];
    double low = value, high = value;
    for (int32_t other = 0; other < tree->leaf_count; other++) {
        low = fmin(low, sl_node_x(tree, other)[j]);
        high = fmax(high, sl_node_x(tree, other)[j]);
    }
    const double size = fmax(-low, high);
    if (!(size > 1e-3 && size < 1e9))
        return sl_word("%.4g", fabs(value) < 1e-4 * size ? 0 : value);
    const double decimals = fmin(fmax(3 - floor(log10(size)), high > low ? -floor(log10(high - low)) : 0), 6);
    return sl_word("%.*f", (int)fmax(decimals, 0), fabs(value) < 0.5 * pow(10, -decimals) ? 0 : value);
}

void sl_add_location(SlText *text, const SlView *view, int32_t node, int most) {
    const SlSpaceKind space = view->tree->space;
    const double *x = sl_node_x(view->tree, node);
    const int used = sl_used_dimension(view->tree, x);
    for (int j = 0; j < sl_min(used, most); j++) {
        sl_text_add(text, "%s", j == 0 ? "" : space == SL_HAMMING ? " " : ", ");
        if (space == SL_SEGMENTATION)
            sl_text_add(text, "%.0f", x[j] + (double)sl_region_offset(view->whole));
        else if (space == SL_HAMMING)
            sl_text_add(text, "%g", x[j]);
        else
            sl_text_add(text, "%s", sl_coordinate_word(view->tree, node, sl_listed_coordinate(view, j)).text);
    }
    sl_text_add(text, "%s", used == 0 ? "none" : used > most ? " …" : "");
}
