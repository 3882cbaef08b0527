#include <inttypes.h>

#include "io/write/plot/figures.h"
#include "io/write/plot/svg.h"
#include "io/write/words.h"

enum { WIDTH = 480, HEIGHT = 360, TOP = 44, BOTTOM = 46 };

static void draw_points(SlText *svg, const double *p_hat, int64_t count) {
    int64_t terms = 0;
    while (terms < count && !isnan(p_hat[terms]))
        terms++;
    const double level = -log(fmax((double)terms, 1));
    SlScale along = {0, fmax((double)terms, 10), SL_LEFT_MARGIN + 8, WIDTH - SL_RIGHT_MARGIN};
    SlScale up = {level - 0.5, level + 0.5, HEIGHT - BOTTOM - 8, TOP};
    for (int64_t k = 0; k < terms; k++)
        if (p_hat[k] > 0) {
            up.low = fmin(up.low, log(p_hat[k]));
            up.high = fmax(up.high, log(p_hat[k]));
        }
    sl_svg_left_axis(svg, &up, SL_LEFT_MARGIN, "log P(k)");
    sl_svg_bottom_axis(svg, &along, HEIGHT - BOTTOM, "k, the number of longest edges censored");
    sl_svg_line(svg, along.start, sl_scaled(&up, level), along.end, sl_scaled(&up, level), sl_colour(1), 1.2);
    for (int64_t k = 0; k < terms; k++)
        if (p_hat[k] > 0)
            sl_svg_dot(svg, sl_scaled(&along, (double)k), sl_scaled(&up, log(p_hat[k])), 2, sl_colour(0));
}

SublevelStatus sl_draw_ring(Sublevel *context, SlText *svg, const SublevelTree *tree, int64_t ring) {
    const SlExtra *p_hat = sl_tree_extra(tree, "bup/p_hat"), *rings = sl_tree_extra(tree, "bup/rings");
    if (!p_hat || !rings || p_hat->rows != tree->ring_count || rings->rows != tree->ring_count ||
        rings->columns < SL_RING_COLUMNS)
        return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                       "-ring needs a tree of a continuous space, built with -method bup");
    if (ring >= tree->ring_count)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "-ring %" PRId64 ": the rings are numbered 0 to %d",
                       ring, tree->ring_count - 1);
    const double *counts = rings->values + ring * rings->columns;
    sl_svg_begin(svg, WIDTH, HEIGHT, "Counting the clusters of a ring");
    sl_svg_text(
        svg, SL_LEFT_MARGIN, 16, "start",
        sl_word("Ring %" PRId64 ": energy %s", ring,
                sl_energy_range((SlInterval){tree->ring_edges[ring], tree->ring_edges[ring + 1]}).text)
            .text);
    sl_svg_text(svg, SL_LEFT_MARGIN, 32, "start",
                sl_word("Bounds on its clusters: %.0f and %.0f; %.0f kept", counts[SL_K_LOW],
                        counts[SL_K_HIGH], counts[SL_CLUSTERS_KEPT])
                    .text);
    draw_points(svg, p_hat->values + ring * p_hat->columns, p_hat->columns);
    sl_svg_end(svg);
    return SUBLEVEL_OK;
}
