/* Fills the page with its data. Numbers are written with few digits, so energies and coordinates are measured
 * from those of the lowest minimum, which go as text. */
#include "io/write/report/report.h"

#include <string.h>

#include "io/write/describe.h"
#include "io/write/plot/density.h"
#include "io/write/plot/figures.h"
#include "io/write/plot/svg.h"
#include "io/write/report/points.h"
#include "io/write/words.h"

enum { DIGITS = 6, SEQUENCE_WIDTH = 1100, LISTED_STATES = 50 };

/* The files in page/, joined by build.cmake. */
extern const unsigned char sl_report_page[];

static json_t *location_json(const SlView *view, int32_t leaf) {
    SlText text = {0};
    sl_add_location(&text, view, leaf,
                    view->tree->space == SL_EUCLIDEAN ? SL_LISTED_COORDINATES : LISTED_STATES);
    json_t *location = text.failed ? NULL : json_string(text.data);
    sl_text_free(&text);
    return location;
}

static json_t *node_json(const SlLayout *layout, int32_t id) {
    const SlView *view = &layout->view;
    const SlNode *node = &view->tree->nodes[id];
    const SlNodeInfo *node_info = &view->info[id];
    const double base = view->tree->nodes[0].energy;
    json_t *object = json_pack(
        "{si si so so so si ss}", "id", node_info->id, "parent", node->parent, "energy",
        sl_json_number(node->energy - base), "top", sl_json_number(sl_branch_top(layout, id) - base), "x",
        sl_json_number(layout->spots[id].x), "colour", layout->spots[id].colour, "range",
        sl_energy_is_bound(node) ? "" : sl_energy_range(node->energy_interval).text);
    object = sl_json_with(object, "bound", json_boolean(sl_energy_is_bound(node)));
    if (id >= view->tree->leaf_count)
        return sl_json_with(object, "bar", sl_json_interval(layout->spots[id].bar));
    object = sl_json_with(object, "depth", sl_json_number(sl_view_known_depth(view, id)));
    object =
        sl_json_with(object, "interval", json_string(sl_probability_range(node->basin_mass_interval).text));
    object = sl_json_with(object, "support", sl_json_number(node->support));
    object = sl_json_with(object, "chains",
                          view->visits.chain_count > 1 ? json_integer(node_info->chains) : json_null());
    return sl_json_with(object, "location", location_json(view, id));
}

/* `mass` is scratch for the nodes and the leaves. */
static json_t *stop_json(const SlView *view, double temperature, double *mass) {
    const SublevelTree *tree = view->tree;
    const SlTarget target = {temperature, view->target.truncation};
    const double log_total = sl_tree_masses(tree, target, mass, mass + tree->node_count);
    return json_pack("{sf sb so so}", "temperature", temperature, "rough",
                     !sl_target_is_in_reach(NULL, tree, target, log_total), "mass",
                     sl_json_numbers(mass, tree->node_count, 1), "basin",
                     sl_json_numbers(mass + tree->node_count, tree->leaf_count, 1));
}

/* The slider's stops: the view's own temperature first, then those of a fixed series. A forest keeps a
 * minimum for each tree, and so may be too large for them all. */
static json_t *stops_json(const SlView *view) {
    static const double series[] = {0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1,  1.1, 1.25,
                                    1.5, 1.75, 2,   2.5,  3,   4,   5,   6,   8,   10,  15,  20, 30,  50};
    double *mass = sl_alloc((int64_t)view->tree->node_count + view->tree->leaf_count, sizeof *mass);
    json_t *stops = mass ? sl_json_then(json_array(), stop_json(view, view->target.temperature, mass)) : NULL;
    const int stride = 1 + view->tree->leaf_count / (2 * SL_MOST_REPORTED_MODES) * 2;
    for (int s = 0; stops && !view->tree->is_marginal && s < SL_LENGTH(series); s += stride)
        if (series[s] != view->target.temperature)
            stops = sl_json_then(stops, stop_json(view, series[s], mass));
    free(mass);
    return stops;
}

/* It reaches above the tree, and over all but the highest hundredth of the samples. */
static double density_top(const SlLayout *layout) {
    const SublevelTree *tree = layout->view.tree;
    int64_t c = tree->cell_count - 1;
    for (int64_t above = 0; c > 0 && above < tree->point_count / 100; c--)
        above += tree->cells[c].points;
    return c < 0 ? layout->energy.high
                 : fmax(tree->cells[c].energy, tree->nodes[tree->node_count - 1].energy);
}

/* A patch is [node, band, log volume], measured from the volume of the lowest minimum's branch. */
static json_t *density_json(const SlLayout *layout) {
    const SublevelTree *tree = layout->view.tree;
    const double base = isfinite(layout->view.info[0].log_volume) ? layout->view.info[0].log_volume : 0;
    SlDensity density;
    json_t *patches = sl_find_density(&layout->view, density_top(layout), &density) ? json_array() : NULL;
    for (int32_t node = 0; patches && node < tree->node_count; node++)
        for (int band = 0; band < SL_BANDS; band++)
            if (isfinite(density.log_volume[node][band]))
                patches = sl_json_then(patches,
                                       json_pack("[i i f]", node, band,
                                                 round(100 * (density.log_volume[node][band] - base)) / 100));
    for (int band = 0; band <= SL_BANDS; band++)
        density.edges[band] -= tree->nodes[0].energy;
    free(density.log_volume);
    return json_pack("{so so ss sb}", "edges", sl_json_numbers(density.edges, SL_BANDS + 1, 1), "patches",
                     patches, "base", sl_exact_word(isfinite(tree->log_z) ? base : 0).text, "absolute",
                     isfinite(tree->log_z) != 0);
}

/* `rank` is 0 for the one that differs most between the modes. */
static json_t *coordinates_json(const SlView *view) {
    const SublevelTree *tree = view->tree;
    json_t *coordinates = json_array();
    for (int j = 0; j < sl_min(tree->dimension, SL_MOST_REPORTED_COORDINATES); j++) {
        const int c = sl_listed_coordinate(view, j);
        int rank = 0;
        while (view->telling[rank] != c)
            rank++;
        coordinates = sl_json_then(coordinates, json_pack("{ss ss si}", "name", tree->names.items[c], "base",
                                                          sl_exact_word(tree->x[c]).text, "rank", rank));
    }
    return coordinates;
}

/* Takes over `points`. */
static json_t *data_json(const SlLayout *layout, json_t *points) {
    const SlView *view = &layout->view;
    const SublevelTree *tree = view->tree;
    const double base = tree->nodes[0].energy;
    const double range[] = {layout->energy.low - base, layout->energy.high - base};
    SlStrings findings = {0};
    json_t *nodes = json_array(), *colours = json_array();
    sl_describe_view(view, &findings);
    for (int32_t node = 0; node < tree->node_count; node++)
        nodes = sl_json_then(nodes, node_json(layout, node));
    for (int colour = 0; colour < SL_COLOURS; colour++)
        colours = sl_json_then(colours, json_string(sl_colour(colour)));
    const SlJsonMember members[] = {{"version", json_string(sublevel_version())},
                                    {"findings", sl_json_strings(&findings)},
                                    {"notes", sl_json_strings(&tree->notes)},
                                    {"warnings", sl_json_strings(&tree->warnings.texts)},
                                    {"segmentation", json_boolean(tree->space == SL_SEGMENTATION)},
                                    {"energyTitle", json_string(sl_energy_title(tree))},
                                    {"dimension", json_integer(tree->dimension)},
                                    {"coordinates", coordinates_json(view)},
                                    {"chainCount", json_integer(view->visits.chain_count)},
                                    {"baseEnergy", json_string(sl_exact_word(base).text)},
                                    {"truncation", sl_json_number(view->target.truncation - base)},
                                    {"energyRange", sl_json_numbers(range, 2, 1)},
                                    {"colours", colours},
                                    {"leafCount", json_integer(tree->leaf_count)},
                                    {"nodes", nodes},
                                    {"stops", stops_json(view)},
                                    {"density", density_json(layout)},
                                    {"points", points}};
    sl_strings_free(&findings);
    return sl_json_object(members, SL_LENGTH(members));
}

/* With no '<' in it, no name can end the script element. */
static void add_data(SlText *html, json_t *data) {
    SlText json = {0};
    sl_text_add_json(&json, data, JSON_COMPACT | JSON_REAL_PRECISION(DIGITS));
    html->failed = html->failed || json.failed;
    for (const char *at = json.failed ? "" : json.data; *at;) {
        const size_t plain = strcspn(at, "<");
        sl_text_add_bytes(html, at, (int64_t)plain);
        sl_text_add(html, "%s", at[plain] ? "\\u003c" : "");
        at += plain + (at[plain] != '\0');
    }
    sl_text_free(&json);
}

/* Copies the page up to a marker, and gives what follows that. */
static const char *add_page(SlText *html, const char *page, const char *marker) {
    const char *found = strstr(page, marker);
    sl_text_add_bytes(html, page, found - page);
    return found + strlen(marker);
}

SublevelStatus sl_add_report(Sublevel *context, SlText *html, SlLayout *layout, const SlText *corner) {
    json_t *points = NULL;
    const SublevelStatus status = sl_pick_points(context, &layout->view, &points);
    if (status != SUBLEVEL_OK) {
        json_decref(points);
        return status;
    }
    const char *page = add_page(html, (const char *)sl_report_page, "{{sequence}}");
    if (sl_sequence_height(layout) > 0) {
        sl_svg_begin(html, SEQUENCE_WIDTH, sl_sequence_height(layout), "Change points along the sequence");
        sl_draw_sequence(html, layout, SEQUENCE_WIDTH, 0);
        sl_svg_end(html);
    }
    page = add_page(html, page, "{{corner}}");
    sl_text_add(html, "%s", corner->data ? corner->data : "");
    page = add_page(html, page, "{{data}}");
    sl_layout_arrange(layout, 0, 1);
    add_data(html, data_json(layout, points));
    sl_text_add(html, "%s", page);
    return SUBLEVEL_OK;
}
