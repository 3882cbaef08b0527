/* The figures as JSON, for a client that draws them itself. */
#include "io/write/json.h"
#include "io/write/plot/corner_words.h"
#include "io/write/plot/figures.h"

/* The share of the figure's width that a main valley needs for its number. */
static const double LABEL_WIDTH = 0.03;

static json_t *branch_json(const SlLayout *layout, int32_t id) {
    const SlView *view = &layout->view;
    const SlNode *node = &view->tree->nodes[id];
    const SlSpot *spot = &layout->spots[id];
    return json_pack("{si ss sb so so so so so sb sb}", "id", view->info[id].id, "colour",
                     sl_colour(spot->colour), "main", spot->valleys > 0, "x", sl_json_number(spot->x), "bar",
                     id < view->tree->leaf_count ? json_null() : sl_json_interval(spot->bar), "energy",
                     sl_json_number(node->energy), "top", sl_json_number(sl_branch_top(layout, id)),
                     "probability", sl_json_number(id < view->tree->leaf_count ? node->basin_mass : NAN),
                     "upper_bound", sl_energy_is_bound(node), "unjoined",
                     node->parent == SL_NO_NODE && view->root_count > 1);
}

void sl_describe_graph(SlText *text, SlLayout *layout) {
    json_t *branches = json_array();
    const int32_t leaves = layout->view.tree->leaf_count;
    for (int32_t leaf = 0; leaf < leaves; leaf++)
        if (layout->spots[leaf].valleys > 0)
            layout->spots[leaf].thickness = fmax(LABEL_WIDTH - 1.0 / leaves, 0);
    sl_layout_arrange(layout, 0, 1);
    for (int32_t node = 0; node < layout->view.tree->node_count; node++)
        branches = sl_json_then(branches, branch_json(layout, node));
    sl_text_add_json(text,
                     json_pack("{ss so so}", "title", sl_energy_title(layout->view.tree), "range",
                               sl_json_interval(layout->energy), "branches", branches),
                     JSON_COMPACT);
}

static json_t *axis_json(const SlCorner *corner, int a) {
    SlLettering lettering;
    sl_letter_axis(corner, a, &lettering);
    json_t *labels = json_array();
    for (int t = 0; t < lettering.ticks.count; t++)
        labels = sl_json_then(labels, json_string(lettering.ticks.labels[t].text));
    json_t *axis =
        json_pack("{si so so so so}", "coordinate", corner->axes[a].coordinate, "title",
                  lettering.title.failed ? NULL : json_string(lettering.title.data), "range",
                  sl_json_interval(corner->axes[a].range), "ticks",
                  sl_json_numbers(lettering.ticks.values, lettering.ticks.count, 1), "labels", labels);
    sl_text_free(&lettering.title);
    return axis;
}

static json_t *loops_json(const SlLoops *loops) {
    json_t *list = json_array();
    for (int64_t first = 0, end = 0; end < loops->count; end++)
        if (isnan(loops->points[end][0])) {
            list = sl_json_then(
                list, sl_json_numbers((const double *)(loops->points + first), 2 * (end - first), 1));
            first = end + 1;
        }
    return list;
}

static json_t *shape_json(const SlCorner *corner, const SlCornerMode *mode, int x, int y) {
    const SlMarginal *marginal = &mode->marginals[x];
    const int index = (int)(mode - corner->modes);
    if (x == y)
        return json_pack("{si so so}", "mode", index, "range", sl_json_interval(marginal->range), "density",
                         sl_json_numbers(marginal->density, SL_CORNER_GRID, 1));
    json_t *contours = json_array();
    for (int c = 0; c < SL_CORNER_CONTOURS; c++)
        contours = sl_json_then(contours, loops_json(&mode->loops[y][x][c]));
    const double median[] = {marginal->median, mode->marginals[y].median};
    return json_pack("{si so so}", "mode", index, "contours", contours, "dot",
                     sl_corner_needs_dot(corner, mode, x, y) ? sl_json_numbers(median, 2, 1) : json_null());
}

static json_t *panel_json(const SlCorner *corner, int x, int y) {
    const SlCornerMode *order[SL_COLOURS + 1];
    json_t *shapes = json_array();
    for (int m = 0, count = sl_corner_order(corner, x, y, order); m < count; m++)
        shapes = sl_json_then(shapes, shape_json(corner, order[m], x, y));
    return json_pack("{si si so}", "row", y, "column", x, "shapes", shapes);
}

void sl_describe_corner(SlText *text, const SlCorner *corner) {
    json_t *axes = json_array(), *panels = json_array(), *modes = json_array(), *key = json_array();
    for (int y = 0; y < corner->axis_count; y++) {
        axes = sl_json_then(axes, axis_json(corner, y));
        for (int x = 0; x <= y; x++)
            panels = sl_json_then(panels, panel_json(corner, x, y));
    }
    for (const SlCornerMode *mode = corner->modes; mode < corner->modes + corner->mode_count; mode++)
        modes = sl_json_then(modes, json_pack("{ss ss}", "colour", sl_colour(mode->colour), "entry",
                                              sl_legend_entry(mode).text));
    for (int line = 0; line < SL_CORNER_KEY_LINES; line++)
        key = sl_json_then(key, json_string(sl_corner_key(corner, line).text));
    const SlJsonMember members[] = {{"side", json_real(sl_corner_side(corner))},
                                    {"axes", axes},
                                    {"heading", json_string(sl_legend_heading(corner).text)},
                                    {"modes", modes},
                                    {"key", key},
                                    {"panels", panels}};
    sl_text_add_json(text, sl_json_object(members, SL_LENGTH(members)), JSON_COMPACT);
}
