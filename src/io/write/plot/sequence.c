#include "io/write/describe.h"
#include "io/write/plot/figures.h"
#include "io/write/plot/svg.h"
#include "io/write/words.h"

enum { GAP = 16, PROFILE = 120, ROW = 19, BAR = 11, FOOT = 48, NOTE_WIDTH = 52, COLUMNS = 1400 };

static const SlExtra *marginals_of(const SlLayout *layout) {
    const SlExtra *marginals = sl_tree_extra(layout->view.whole, "dna/change_point_probability");
    return marginals && marginals->rows * marginals->columns > 0 ? marginals : NULL;
}

static int row_count(const SlLayout *layout) {
    return (int)sl_min(layout->main.tree->leaf_count, SL_COLOURS);
}

double sl_sequence_height(const SlLayout *layout) {
    return marginals_of(layout) ? 2 * GAP + PROFILE + ROW * row_count(layout) + FOOT : 0;
}

/* Where a column of the picture covers several bases it shows the most probable. */
static void draw_marginals(SlText *svg, const SlExtra *marginals, const SlScale *along, double top) {
    const int64_t length = marginals->rows * marginals->columns, columns = sl_min(length, COLUMNS);
    SlScale up = {0, 1e-6, top + PROFILE, top};
    for (int64_t i = 0; i < length; i++)
        up.high = fmax(up.high, 1.05 * marginals->values[i]);
    sl_svg_left_axis(svg, &up, SL_LEFT_MARGIN, "P(change point)");
    sl_svg_line(svg, along->start, up.start, along->end, up.start, "#bbb", 0.5);
    sl_text_add(svg, "<path class=\"marginals\" stroke=\"#222\" stroke-width=\"%.2f\" d=\"",
                fmax(0.8, 0.8 * (along->end - along->start) / (double)columns));
    for (int64_t column = 0; column < columns; column++) {
        int64_t peak = sl_part_start(length, columns, column);
        for (int64_t i = peak; i < sl_part_start(length, columns, column + 1); i++)
            peak = marginals->values[i] > marginals->values[peak] ? i : peak;
        if (marginals->values[peak] > 1e-3 * up.high)
            sl_text_add(svg, "M%.2f %.2fV%.2f", sl_scaled(along, along->low + (double)peak), up.start,
                        sl_scaled(&up, marginals->values[peak]));
    }
    sl_text_add(svg, "\"/>\n");
}

static void draw_segments(SlText *svg, const SlLayout *layout, int32_t valley, const SlScale *along,
                          double top) {
    const SlView *main = &layout->main;
    const int32_t id = main->info[valley].id;
    const double *x = sl_node_x(main->tree, valley);
    const int used = sl_used_dimension(main->tree, x);
    sl_text_add(svg, "<g class=\"valley\" data-id=\"%d\">\n", id);
    for (int j = 0; j <= used; j++) {
        const double start = j == 0 ? along->start : sl_scaled(along, along->low + x[j - 1] - 1);
        const double end = j == used ? along->end : sl_scaled(along, along->low + x[j] - 1);
        sl_text_add(
            svg,
            "<rect x=\"%.2f\" y=\"%.2f\" width=\"%.2f\" height=\"%d\" fill=\"%s\" fill-opacity=\"%s\"/>\n",
            start, top, end - start, BAR, sl_colour(valley), j % 2 ? "0.9" : "0.4");
        if (j > 0)
            sl_svg_line(svg, start, top - 2, start, top + BAR + 2, "#222", 0.7);
    }
    sl_svg_text(svg, SL_LEFT_MARGIN + 2, top + BAR - 1, "end", sl_word("valley %d", id).text);
    sl_svg_text(svg, along->end + NOTE_WIDTH, top + BAR - 1, "end",
                sl_word("%.3f", main->info[valley].basins).text);
    sl_text_add(svg, "</g>\n");
}

void sl_draw_sequence(SlText *svg, const SlLayout *layout, double width, double top) {
    const SlExtra *marginals = marginals_of(layout);
    const double first = (double)sl_region_offset(layout->view.whole) + 1, rows_top = top + 2 * GAP + PROFILE;
    const SlScale along = {first, first + (double)(marginals->rows * marginals->columns), SL_LEFT_MARGIN + 6,
                           width - SL_RIGHT_MARGIN - NOTE_WIDTH};
    draw_marginals(svg, marginals, &along, top + GAP);
    sl_text_add(svg, "<g font-size=\"11\">\n");
    sl_svg_text(svg, along.end + NOTE_WIDTH, rows_top - 5, "end",
                sl_word("P, T = %g", layout->main.target.temperature).text);
    for (int valley = 0; valley < row_count(layout); valley++)
        draw_segments(svg, layout, valley, &along, rows_top + ROW * valley);
    sl_text_add(svg, "</g>\n");
    sl_svg_bottom_axis(svg, &along, rows_top + ROW * row_count(layout), "Position in the sequence");
}
