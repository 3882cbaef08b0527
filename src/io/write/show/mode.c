#include "io/write/show/mode.h"

#include "io/write/describe.h"
#include "io/write/show/table.h"
#include "io/write/words.h"

static void add_heading(SlText *text, const SlView *view, const SlStatistics *statistics) {
    const SlNodeInfo *node_info = &view->info[statistics->node];
    const SlNode *node = &view->tree->nodes[statistics->node];
    if (node_info->leaves > 1)
        sl_text_add(text, "The %d modes below barrier %d", node_info->leaves, node_info->id);
    else
        sl_text_add(text, "Mode %d", node_info->id);
    sl_text_add(text, ", at energy %s%s.\n", sl_energy_word(node->energy).text,
                sl_interval_aside(sl_energy_range(node->energy_interval)).text);
    sl_text_add(text, "Probability %s%s at temperature %g, from %s",
                sl_probability_word(node_info->basins).text,
                sl_interval_aside(sl_probability_range(sl_view_basins_interval(view, statistics->node))).text,
                view->target.temperature, sl_counted(statistics->rows, "sample", "samples").text);
    if (node_info->chains > 0 && node_info->chains == view->visits.chain_count)
        sl_text_add(text, "%s", node_info->chains > 1 ? " in all the chains" : "");
    else
        for (int32_t c = 0; c < node_info->chains; c++)
            sl_text_add(text, "%s%d",
                        c > 0                   ? ", "
                        : node_info->chains > 1 ? " in chains "
                                                : " in chain ",
                        node_info->visits[c].chain);
    sl_text_add(text, ".\n\n");
}

/* With enough digits to show a hundredth of the standard deviation. */
static void add_value(SlTable *table, double value, double deviation) {
    const double digits = deviation > 0 ? fmin(fmax(3 + ceil(log10(fabs(value) / deviation)), 4), 15) : 6;
    sl_table_right(table, isnan(value) ? "" : sl_word("%.*g", (int)digits, value).text);
}

void sl_add_statistics(SlText *text, const SlView *view, const SlStatistics *statistics) {
    const bool valleys = view->tree->space == SL_SEGMENTATION;
    const double *minimum = sl_node_x(view->tree, view->info[statistics->node].lowest);
    const double shift = (double)sl_region_offset(view->whole);
    SlTable table = {0};
    add_heading(text, view, statistics);
    sl_table_left(&table, valleys ? "change point" : "coordinate");
    sl_table_right(&table, valleys ? "best" : "minimum");
    sl_table_right(&table, "mean");
    sl_table_right(&table, "sd");
    for (int q = 0; q < SL_QUANTILES; q++)
        sl_table_right(&table, sl_word("%g%%", 100 * sl_quantile_shares[q]).text);
    sl_table_right(&table, "branch mean");
    sl_table_right(&table, "effective samples");
    sl_table_end_row(&table);
    for (int j = 0; j < statistics->count; j++) {
        const SlCoordinate *at = &statistics->coordinates[j];
        sl_table_left(&table, view->tree->names.items[j]);
        add_value(&table, minimum[j] + shift, at->deviation);
        add_value(&table, at->mean + shift, at->deviation);
        add_value(&table, at->deviation, at->deviation);
        for (int q = 0; q < SL_QUANTILES; q++)
            add_value(&table, at->quantiles[q] + shift, at->deviation);
        add_value(&table, at->branch_mean + shift, at->deviation);
        sl_table_right(&table, sl_word("%.0f", at->effective).text);
        sl_table_end_row(&table);
    }
    sl_text_add_table(text, &table);
}

static json_t *coordinate_json(const char *name, const SlCoordinate *at) {
    return json_pack("{ss so so so so so}", "name", name, "mean", sl_json_number(at->mean), "sd",
                     sl_json_number(at->deviation), "quantiles",
                     sl_json_numbers(at->quantiles, SL_QUANTILES, 1), "branch_mean",
                     sl_json_number(at->branch_mean), "effective_samples", sl_json_number(at->effective));
}

json_t *sl_json_of_statistics(const SlView *view, const SlStatistics *statistics) {
    const SlNodeInfo *node_info = &view->info[statistics->node];
    json_t *coordinates = json_array();
    for (int j = 0; j < statistics->count; j++)
        coordinates = sl_json_then(coordinates,
                                   coordinate_json(view->tree->names.items[j], &statistics->coordinates[j]));
    return json_pack("{si so so sI so so}", "node", node_info->id, "probability",
                     sl_json_number(node_info->basins), "probability_interval",
                     sl_json_interval(sl_view_basins_interval(view, statistics->node)), "samples",
                     (json_int_t)statistics->rows, "quantile_levels",
                     sl_json_numbers(sl_quantile_shares, SL_QUANTILES, 1), "coordinates", coordinates);
}
