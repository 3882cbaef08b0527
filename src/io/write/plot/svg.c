#include "io/write/plot/svg.h"

#include <math.h>

#include "io/write/escape.h"

enum { TICK = 4 };
static const char *const ink = "#222";

const char *sl_colour(int colour) {
    static const char *const colours[SL_COLOURS] = {"#332288", "#CC6677", "#117733", "#88CCEE", "#882255",
                                                    "#DDCC77", "#44AA99", "#AA4499", "#999933"};
    return colour == SL_NO_COLOUR ? "#707070" : colours[colour];
}

void sl_svg_begin(SlText *svg, double width, double height, const char *title) {
    sl_text_add(
        svg,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.0f\" height=\"%.0f\" viewBox=\"0 0 %.0f %.0f\" "
        "font-family=\"Helvetica, Arial, sans-serif\" font-size=\"12\" fill=\"%s\">\n<title>%s</title>\n"
        "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
        width, height, width, height, ink, title);
}

void sl_svg_end(SlText *svg) {
    sl_text_add(svg, "</svg>\n");
}

void sl_svg_text(SlText *svg, double x, double y, const char *anchor, const char *words) {
    sl_text_add(svg, "<text x=\"%.2f\" y=\"%.2f\" text-anchor=\"%s\">", x, y, anchor);
    sl_text_add_xml(svg, words);
    sl_text_add(svg, "</text>\n");
}

void sl_svg_line(SlText *svg, double x1, double y1, double x2, double y2, const char *colour, double width) {
    sl_text_add(
        svg, "<line x1=\"%.2f\" y1=\"%.2f\" x2=\"%.2f\" y2=\"%.2f\" stroke=\"%s\" stroke-width=\"%.2f\"/>\n",
        x1, y1, x2, y2, colour, width);
}

void sl_svg_dot(SlText *svg, double x, double y, double radius, const char *colour) {
    sl_text_add(svg, "<circle cx=\"%.2f\" cy=\"%.2f\" r=\"%.2f\" fill=\"%s\"/>\n", x, y, radius, colour);
}

void sl_find_ticks(const SlScale *scale, double spacing, SlTicks *ticks) {
    const double least = (scale->high - scale->low) * spacing / fabs(scale->end - scale->start);
    const double decade = pow(10, floor(log10(least))), ratio = least / decade;
    const double step = decade * (ratio <= 1 ? 1 : ratio <= 2 ? 2 : ratio <= 5 ? 5 : 10);
    const double first = ceil(scale->low / step - 1e-9);
    const int decimals = (int)fmin(fmax(-floor(log10(step) + 1e-9), 0), 15);
    int count = 0;
    for (; count < SL_MOST_TICKS && (first + count) * step <= scale->high + 1e-9 * step; count++) {
        const double value = ticks->values[count] = (first + count) * step, size = fabs(value);
        ticks->labels[count] =
            sl_word("%s%s", value < 0 ? "−" : "",
                    (step < 1e6 ? sl_word("%.*f", decimals, size) : sl_word("%g", size)).text);
    }
    ticks->count = count;
}

void sl_svg_left_axis(SlText *svg, const SlScale *scale, double x, const char *title) {
    double widest = 0;
    SlTicks ticks;
    sl_find_ticks(scale, 28, &ticks);
    sl_svg_line(svg, x, scale->start, x, scale->end, ink, 1);
    for (int t = 0; t < ticks.count; t++) {
        const double y = sl_scaled(scale, ticks.values[t]);
        sl_svg_line(svg, x - TICK, y, x, y, ink, 1);
        sl_svg_text(svg, x - TICK - 3, y + 4, "end", ticks.labels[t].text);
        widest = fmax(widest, 6.7 * sl_text_width(ticks.labels[t].text));
    }
    sl_text_add(svg, "<g transform=\"rotate(-90)\">");
    sl_svg_text(svg, -(scale->start + scale->end) / 2, fmax(x - widest - 18, 11), "middle", title);
    sl_text_add(svg, "</g>\n");
}

void sl_svg_bottom_axis(SlText *svg, const SlScale *scale, double y, const char *title) {
    SlTicks ticks;
    sl_find_ticks(scale, scale->high < 1e5 ? 50 : 80, &ticks);
    sl_svg_line(svg, scale->start, y, scale->end, y, ink, 1);
    for (int t = 0; t < ticks.count; t++) {
        const double x = sl_scaled(scale, ticks.values[t]);
        sl_svg_line(svg, x, y, x, y + TICK, ink, 1);
        sl_svg_text(svg, x, y + TICK + 13, "middle", ticks.labels[t].text);
    }
    sl_svg_text(svg, (scale->start + scale->end) / 2, y + 35, "middle", title);
}
