#include "io/write/escape.h"
#include "io/write/plot/density.h"
#include "io/write/plot/figures.h"
#include "io/write/plot/svg.h"
#include "io/write/words.h"

enum {
    HEIGHT = 400,
    TOP = 14,
    BOTTOM = 52,
    NARROWEST = 200,
    WIDEST = 680,
    THICKEST = 30,
    MOST_LABELLED_BARRIERS = 16
};
/* The room that a minimum needs for its number, for its probability too, and to look well. */
enum { LABELLED_SLOT = 7, DETAILED_SLOT = 40, ROOMY_SLOT = 56 };

/* A stretch of a branch that is drawn wide. */
typedef struct {
    int32_t branch;
    double low, high, size;
} Swelling;

typedef struct {
    SlText *svg;
    SlLayout *layout;
    const SlView *view;
    SlScale scale;
    double slot, stroke;
    Swelling *swellings;
    int64_t swelling_count;
    double key; /* the mass, or the rise in log density, that the greatest thickness stands for */
} Graph;

static double height_of(const Graph *graph, int32_t node) {
    return sl_scaled(&graph->scale, graph->view->tree->nodes[node].energy);
}

static bool swell_by_mass(Graph *graph) {
    const SublevelTree *tree = graph->view->tree;
    graph->swellings = sl_alloc(tree->node_count, sizeof(Swelling));
    for (int32_t node = 0; graph->swellings && node < tree->node_count; node++)
        graph->swellings[graph->swelling_count++] = (Swelling){
            node, tree->nodes[node].energy, sl_branch_top(graph->layout, node), tree->nodes[node].mass};
    return graph->swellings;
}

static bool swell_by_density(Graph *graph) {
    const SublevelTree *tree = graph->view->tree;
    SlDensity density;
    double least = INFINITY;
    if (sl_find_density(graph->view, graph->scale.high, &density))
        graph->swellings = sl_alloc((int64_t)tree->node_count * SL_BANDS, sizeof(Swelling));
    for (int32_t node = 0; graph->swellings && node < tree->node_count; node++)
        for (int band = 0; band < SL_BANDS; band++) {
            const double low = fmax(density.edges[band], tree->nodes[node].energy);
            const double high = fmin(density.edges[band + 1], sl_branch_top(graph->layout, node));
            const Swelling swelling = {node, low, high, density.log_volume[node][band] - log(high - low)};
            if (isfinite(swelling.size)) {
                graph->swellings[graph->swelling_count++] = swelling;
                least = fmin(least, swelling.size);
            }
        }
    for (int64_t s = 0; s < graph->swelling_count; s++)
        graph->swellings[s].size -= least;
    free(density.log_volume);
    return graph->swellings;
}

/* Turns sizes into pixels, such that the branches take up at most half the room. */
static void fit_swellings(Graph *graph, double room) {
    SlSpot *spots = graph->layout->spots;
    double total = 0;
    for (const Swelling *at = graph->swellings; at < graph->swellings + graph->swelling_count; at++) {
        total += fmax(at->size - spots[at->branch].thickness, 0);
        spots[at->branch].thickness = fmax(spots[at->branch].thickness, at->size);
        graph->key = fmax(graph->key, at->size);
    }
    const double pixels = total > 0 ? fmin(THICKEST / graph->key, room / 2 / total) : 0;
    for (int64_t s = 0; s < graph->swelling_count; s++)
        graph->swellings[s].size *= pixels;
    for (int32_t node = 0; node < graph->view->tree->node_count; node++)
        spots[node].thickness *= pixels;
}

/* One path for each colour, so that no seams show between a branch's stretches. */
static void draw_swellings(const Graph *graph) {
    for (int colour = SL_NO_COLOUR; colour < SL_COLOURS; colour++) {
        bool begun = false;
        for (const Swelling *at = graph->swellings; at < graph->swellings + graph->swelling_count; at++) {
            const SlSpot *spot = &graph->layout->spots[at->branch];
            if (spot->colour != colour || !(at->size > graph->stroke))
                continue;
            if (!begun)
                sl_text_add(graph->svg, "<path class=\"width\" fill=\"%s\" fill-opacity=\"0.55\" d=\"",
                            sl_colour(colour));
            begun = true;
            sl_text_add(graph->svg, "M%.2f %.2fh%.2fV%.2fh%.2fz", spot->x - at->size / 2,
                        sl_scaled(&graph->scale, at->low), at->size, sl_scaled(&graph->scale, at->high),
                        -at->size);
        }
        sl_text_add(graph->svg, "%s", begun ? "\"/>\n" : "");
    }
}

/* A barrier is a bar across its children, and each branch rises from its node. Above a root of a forest
 * nothing is known.
 */
static void draw_branch(const Graph *graph, int32_t node) {
    const SlSpot *spots = graph->layout->spots;
    const int32_t parent = graph->view->tree->nodes[node].parent;
    const double top = sl_scaled(&graph->scale, sl_branch_top(graph->layout, node));
    const double stroke =
        spots[node].valleys > 0 ? fmax(graph->stroke, graph->slot > 3 ? 1.4 : 0.6) : graph->stroke;
    sl_text_add(
        graph->svg,
        "<path id=\"node%d\" stroke=\"%s\" stroke-width=\"%.2f\" d=\"M%.2f %.2fH%.2fM%.2f %.2fV%.2f\"/>\n",
        graph->view->info[node].id, sl_colour(spots[node].colour), stroke, spots[node].bar.low,
        height_of(graph, node), spots[node].bar.high, spots[node].x, height_of(graph, node), top);
    if (parent == SL_NO_NODE && graph->view->root_count > 1)
        sl_text_add(graph->svg,
                    "<path class=\"unknown\" stroke=\"%s\" stroke-width=\"%.2f\" stroke-dasharray=\"1 5\" "
                    "d=\"M%.2f %.2fV%d\"/>\n",
                    sl_colour(spots[node].colour), stroke, spots[node].x, top, TOP);
}

/* The main valleys go on top. */
static void draw_branches(const Graph *graph) {
    sl_text_add(graph->svg, "<g fill=\"none\" stroke-linecap=\"round\">\n");
    for (int main = 0; main < 2; main++)
        for (int32_t node = 0; node < graph->view->tree->node_count; node++)
            if ((graph->layout->spots[node].valleys > 0) == main)
                draw_branch(graph, node);
    sl_text_add(graph->svg, "</g>\n");
}

static double label_width(const SlView *view, int32_t leaf) {
    return 7.5 * sl_text_width(sl_word("%d", view->info[leaf].id).text) + 6;
}

/* However crowded the graph, the main valleys get room for their names. */
static void make_room_for_labels(SlLayout *layout, double room) {
    const int32_t count = layout->view.tree->leaf_count;
    for (int32_t leaf = 0; leaf < count; leaf++)
        if (layout->spots[leaf].valleys > 0)
            layout->spots[leaf].thickness =
                fmax(layout->spots[leaf].thickness, label_width(&layout->view, leaf) - room / count);
}

static void draw_minimum(const Graph *graph, int32_t leaf) {
    const SlSpot *spot = &graph->layout->spots[leaf];
    const double y = height_of(graph, leaf), mass = graph->view->tree->nodes[leaf].basin_mass;
    const SlWord id = sl_word("%d", graph->view->info[leaf].id);
    const bool upright =
        spot->valleys > 0 || graph->slot >= label_width(graph->view, graph->view->tree->leaf_count - 1);
    if (upright || graph->slot >= 6)
        sl_svg_dot(graph->svg, spot->x, y, upright ? 3 : 1.8, sl_colour(spot->colour));
    if (upright) {
        sl_svg_text(graph->svg, spot->x, y + 16, "middle", id.text);
    } else if (graph->slot >= LABELLED_SLOT) {
        sl_text_add(graph->svg, "<g font-size=\"8\" transform=\"rotate(-90)\">");
        sl_svg_text(graph->svg, -y - 6, spot->x + 2.9, "end", id.text);
        sl_text_add(graph->svg, "</g>\n");
    }
    if (graph->slot >= DETAILED_SLOT) {
        sl_text_add(graph->svg, "<g font-size=\"10\" fill=\"#555\">");
        sl_svg_text(graph->svg, spot->x, y + 28, "middle",
                    (mass < 1e-3 ? sl_word("%.0e", mass) : sl_word("%.3f", mass)).text);
        sl_text_add(graph->svg, "</g>\n");
    }
}

/* An energy is written above its barrier, beside the branch, if no other barrier nearby is in the way. */
static void draw_barrier_label(const Graph *graph, int32_t node) {
    const SublevelTree *tree = graph->view->tree;
    const SlSpot *spots = graph->layout->spots;
    const double y = height_of(graph, node), span = graph->scale.high - graph->scale.low;
    if (tree->nodes[node].parent != SL_NO_NODE && y - height_of(graph, tree->nodes[node].parent) < 14)
        return;
    if (graph->slot < DETAILED_SLOT && spots[node].bar.high - spots[node].x < DETAILED_SLOT * 0.75)
        return;
    const int decimals = (int)fmin(fmax(2 - floor(log10(span / 3)), 0), 9);
    sl_svg_text(graph->svg, spots[node].x + spots[node].thickness / 2 + 4, y - 4, "start",
                sl_word("%s%s%.*f", sl_energy_is_bound(&tree->nodes[node]) ? "≤ " : "",
                        tree->nodes[node].energy < 0 ? "−" : "", decimals, fabs(tree->nodes[node].energy))
                    .text);
}

/* One line at the foot for each thing that needs explaining. Returns how many; draws them if `svg` is given.
 */
static int draw_key(const Graph *graph, SlBranchWidth style, SlText *svg) {
    const SublevelTree *tree = graph->view->tree;
    SlWord lines[5];
    int count = 0, bounds = 0;
    for (int32_t node = tree->leaf_count; node < tree->node_count; node++)
        bounds += sl_energy_is_bound(&tree->nodes[node]);
    if (style != SL_PLAIN_LINES)
        lines[count++] = style == SL_WIDTH_BY_MASS
                             ? sl_word("Width: the branch's mass, up to %.2g", graph->key)
                             : sl_word("Width: log density of states, over a range of %.1f", graph->key);
    if (graph->slot >= DETAILED_SLOT)
        lines[count++] =
            sl_word("Under each mode: its probability at T = %g", graph->view->target.temperature);
    if (bounds > 0)
        lines[count++] =
            sl_word("Upper bounds: %d of the %d barriers", bounds, tree->node_count - tree->leaf_count);
    if (tree->leaf_count < graph->view->whole->leaf_count)
        lines[count++] = sl_word("Shown: %d of %s", tree->leaf_count,
                                 sl_counted(graph->view->whole->leaf_count, "minimum", "minima").text);
    if (graph->view->root_count > 1)
        lines[count++] = sl_word("Dotted: no samples join these branches");
    for (int line = 0; svg && line < count; line++)
        sl_svg_text(svg, SL_LEFT_MARGIN, HEIGHT + 13 * line, "start", lines[line].text);
    return count;
}

void sl_draw_graph(SlText *svg, SlLayout *layout, SlBranchWidth style) {
    const SublevelTree *tree = layout->view.tree;
    const double sequence = sl_sequence_height(layout), left = SL_LEFT_MARGIN + 6;
    const double room =
        sequence > 0 ? WIDEST
                     : fmin(fmax((double)tree->leaf_count * (style ? ROOMY_SLOT + THICKEST : ROOMY_SLOT),
                                 NARROWEST + 20),
                            WIDEST);
    Graph graph = {svg, layout, &layout->view,
                   .scale = {layout->energy.low, layout->energy.high, HEIGHT - BOTTOM + 12, TOP}};
    if (style != SL_PLAIN_LINES) {
        svg->failed =
            svg->failed || !(style == SL_WIDTH_BY_MASS ? swell_by_mass(&graph) : swell_by_density(&graph));
        fit_swellings(&graph, room);
    }
    make_room_for_labels(layout, room);
    graph.slot = sl_layout_arrange(layout, left, left + room);
    graph.stroke = fmin(fmax(graph.slot / 8, 0.25), 1.8);
    const double width = left + room + SL_RIGHT_MARGIN, height = HEIGHT + 13 * draw_key(&graph, style, NULL);
    sl_svg_begin(svg, width, height + sequence, "Tree of sublevel sets");
    sl_svg_left_axis(svg, &graph.scale, SL_LEFT_MARGIN, sl_energy_title(layout->view.tree));
    if (graph.swellings)
        draw_swellings(&graph);
    draw_branches(&graph);
    for (int32_t leaf = tree->leaf_count - 1; leaf >= 0; leaf--)
        draw_minimum(&graph, leaf);
    sl_text_add(svg, "<g font-size=\"10\" fill=\"#555\">\n");
    for (int32_t node = tree->leaf_count;
         tree->node_count - tree->leaf_count <= MOST_LABELLED_BARRIERS && node < tree->node_count; node++)
        draw_barrier_label(&graph, node);
    draw_key(&graph, style, svg);
    sl_text_add(svg, "</g>\n");
    if (sequence > 0)
        sl_draw_sequence(svg, layout, width, height);
    sl_svg_end(svg);
    free(graph.swellings);
}
