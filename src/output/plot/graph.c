#include "output/escape.h"
#include "output/plot/density.h"
#include "output/plot/figures.h"
#include "output/plot/svg.h"
#include "output/words.h"

enum { HEIGHT = 400, TOP = 14, BOTTOM = 52, NARROWEST = 200, WIDEST = 680, ROOMY_SLOT = 56, THICKEST = 30 };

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
    const double stroke = spots[node].valleys > 0 ? fmax(graph->stroke, 1.4) : graph->stroke;
    sl_text_add(
        graph->svg,
        "<path id=\"node%d\" stroke=\"%s\" stroke-width=\"%.2f\" d=\"M%.2f %.2fH%.2fM%.2f %.2fV%.2f\"/>\n",
        graph->view->places[node].id, sl_colour(spots[node].colour), stroke, spots[node].bar.low,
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

/* Among crowded lines only the main valleys are named, each on a white patch, where it hides no other name.
 */
static void draw_crowded_label(const Graph *graph, int32_t leaf, const char *id) {
    const SlSpot *spots = graph->layout->spots;
    const double x = spots[leaf].x, y = height_of(graph, leaf), width = 6.7 * sl_text_width(id) + 2;
    for (int32_t other = 0; other < leaf; other++)
        if (spots[other].valleys > 0 && fabs(spots[other].x - x) < width &&
            fabs(height_of(graph, other) - y) < 11)
            return;
    sl_text_add(graph->svg, "<rect x=\"%.2f\" y=\"%.2f\" width=\"%.2f\" height=\"12\" fill=\"#fff\"/>\n",
                x - width / 2, y + 4, width);
    sl_svg_text(graph->svg, x, y + 14, "middle", id);
}

static void draw_minimum(const Graph *graph, int32_t leaf) {
    const SlSpot *spot = &graph->layout->spots[leaf];
    const double y = height_of(graph, leaf), mass = graph->view->tree->nodes[leaf].basin_mass;
    const SlWord id = sl_word("%d", graph->view->places[leaf].id);
    if (spot->valleys > 0 || graph->slot >= 6)
        sl_svg_dot(graph->svg, spot->x, y, spot->valleys > 0 || graph->slot > 16 ? 3 : 1.8,
                   sl_colour(spot->colour));
    if (graph->slot >=
        7 * sl_text_width(sl_word("%d", graph->view->places[graph->view->tree->leaf_count - 1].id).text) +
            2) {
        sl_svg_text(graph->svg, spot->x, y + 16, "middle", id.text);
    } else if (graph->slot >= 7.5 && !id.text[1]) {
        sl_text_add(graph->svg, "<g font-size=\"10\">");
        sl_svg_text(graph->svg, spot->x, y + 14, "middle", id.text);
        sl_text_add(graph->svg, "</g>\n");
    } else if (graph->slot >= 7.5) {
        sl_text_add(graph->svg, "<g font-size=\"8\" transform=\"rotate(-90)\">");
        sl_svg_text(graph->svg, -y - 6, spot->x + 2.9, "end", id.text);
        sl_text_add(graph->svg, "</g>\n");
    } else if (spot->valleys > 0) {
        draw_crowded_label(graph, leaf, id.text);
    }
    if (graph->slot >= 40) {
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
    const int decimals = (int)fmin(fmax(2 - floor(log10(span / 3)), 0), 9);
    sl_svg_text(graph->svg, spots[node].x + spots[node].thickness / 2 + 4, y - 4, "start",
                sl_word("%s%s%.*f", tree->nodes[node].basis == SL_UPPER_BOUND ? "≤ " : "",
                        tree->nodes[node].energy < 0 ? "−" : "", decimals, fabs(tree->nodes[node].energy))
                    .text);
}

/* One line at the foot for each thing that needs explaining. Returns how many; draws them if `svg` is given.
 */
static int draw_key(const Graph *graph, SlBranchWidth style, SlText *svg) {
    SlWord lines[3];
    int count = 0;
    if (style != SL_PLAIN_LINES)
        lines[count++] = style == SL_WIDTH_BY_MASS
                             ? sl_word("Width: the branch's mass, up to %.2g", graph->key)
                             : sl_word("Width: log density of states, over a range of %.1f", graph->key);
    if (graph->slot >= 40)
        lines[count++] =
            sl_word("Under each mode: its probability at T = %g", graph->view->target.temperature);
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
    graph.slot = sl_layout_arrange(layout, left, left + room);
    graph.stroke = fmin(fmax(graph.slot / 8, 0.25), 1.8);
    const double width = left + room + SL_RIGHT_MARGIN, height = HEIGHT + 13 * draw_key(&graph, style, NULL);
    sl_svg_begin(svg, width, height + sequence, "Tree of sublevel sets");
    sl_svg_left_axis(svg, &graph.scale, SL_LEFT_MARGIN, "Energy");
    if (graph.swellings)
        draw_swellings(&graph);
    draw_branches(&graph);
    for (int32_t leaf = tree->leaf_count - 1; leaf >= 0; leaf--)
        draw_minimum(&graph, leaf);
    sl_text_add(svg, "<g font-size=\"10\" fill=\"#555\">\n");
    for (int32_t node = tree->leaf_count; graph.slot >= 40 && node < tree->node_count; node++)
        draw_barrier_label(&graph, node);
    draw_key(&graph, style, svg);
    sl_text_add(svg, "</g>\n");
    if (sequence > 0)
        sl_draw_sequence(svg, layout, width, height);
    sl_svg_end(svg);
    free(graph.swellings);
}
