#include "io/write/plot/corner_words.h"

double sl_corner_side(const SlCorner *corner) {
    return corner->axis_count <= 2 ? 230 : corner->axis_count == 3 ? 180 : 140;
}

static SlWord superscript(int exponent) {
    static const char *const digits[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
    SlWord word = {""};
    for (int rest = abs(exponent); rest > 0; rest /= 10)
        word = sl_word("%s%s", digits[rest % 10], word.text);
    return sl_word("%s%s", exponent < 0 ? "⁻" : "", word.text);
}

/* A label at a panel's very end would run into the next panel's. */
static void find_inner_ticks(const SlScale *scale, double spacing, SlTicks *ticks) {
    const double margin = 0.03 * (scale->high - scale->low);
    sl_find_ticks(&(SlScale){scale->low + margin, scale->high - margin, 0, 0.94 * scale->end}, spacing,
                  ticks);
}

/* Labels stay short: the digits that they share become an offset, and a run of zeros a factor. */
void sl_letter_axis(const SlCorner *corner, int axis, SlLettering *lettering) {
    const SlInterval range = corner->axes[axis].range;
    const double span = range.high - range.low, size = fmax(fabs(range.low), fabs(range.high));
    const int place = (int)ceil(log10(span));
    const double offset = size > 2000 * span ? floor(range.low / pow(10, place)) * pow(10, place) : 0;
    const int magnitude = (int)floor(log10(fmax(fabs(range.low - offset), fabs(range.high - offset))));
    const int exponent = magnitude > 4 || magnitude < -2 ? magnitude : 0;
    const double factor = pow(10, exponent);
    const SlScale scale = {(range.low - offset) / factor, (range.high - offset) / factor, 0,
                           sl_corner_side(corner)};
    *lettering = (SlLettering){0};
    find_inner_ticks(&scale, scale.end / 6, &lettering->ticks);
    if (lettering->ticks.count < 2)
        find_inner_ticks(&scale, scale.end / 12, &lettering->ticks);
    for (int t = 0; t < lettering->ticks.count; t++)
        lettering->ticks.values[t] = offset + factor * lettering->ticks.values[t];
    const bool both = offset != 0 && exponent != 0;
    sl_text_add(&lettering->title, "%s%s", both ? "(" : "",
                corner->view->tree->names.items[corner->axes[axis].coordinate]);
    if (offset != 0)
        sl_text_add(&lettering->title, " %s %.15g%s", offset > 0 ? "−" : "+", fabs(offset), both ? ")" : "");
    if (exponent != 0)
        sl_text_add(&lettering->title, " / 10%s", superscript(exponent).text);
}

static SlWord probability_word(double probability) {
    return probability < 0.01 ? sl_probability_word(probability) : sl_word("%.3f", probability);
}

static bool has_interval(const SlCornerMode *mode) {
    return *sl_probability_range(mode->interval).text;
}

SlWord sl_legend_entry(const SlCornerMode *mode) {
    const SlWord name = mode->id == SL_NO_NODE ? sl_word("%d others", mode->minima)
                        : mode->minima > 1     ? sl_word("mode %d (+%d)", mode->id, mode->minima - 1)
                                               : sl_word("mode %d", mode->id);
    const SlWord interval = sl_word(" (%s–%s)", probability_word(mode->interval.low).text,
                                    probability_word(mode->interval.high).text);
    return sl_word("%s: %s%s", name.text, probability_word(mode->probability).text,
                   has_interval(mode) ? interval.text : "");
}

SlWord sl_legend_heading(const SlCorner *corner) {
    const SlTarget target = corner->view->target;
    if (target.truncation > -INFINITY)
        return sl_word("Probability at T = %g, H = %g", target.temperature, target.truncation);
    if (target.temperature != 1)
        return sl_word("Probability at T = %g", target.temperature);
    for (int m = 0; m < corner->mode_count; m++)
        if (has_interval(&corner->modes[m]))
            return sl_word("Probability (90%% interval)");
    return sl_word("Probability");
}

SlWord sl_corner_key(const SlCorner *corner, int line) {
    SlWord lines[SL_CORNER_KEY_LINES] = {sl_word("Curves: scaled to the same height")};
    int count = 1;
    if (corner->axis_count > 1)
        lines[count++] = sl_word("Contours: %.0f%% and %.0f%% of each mode", 100 * sl_contour_shares[1],
                                 100 * sl_contour_shares[0]);
    if (corner->view->tree->leaf_count < corner->view->whole->leaf_count)
        lines[count] = sl_word("(+N): with N other minima folded in");
    return lines[line];
}

static double share_of_axis(const SlCorner *corner, const SlCornerMode *mode, int a) {
    return (mode->marginals[a].range.high - mode->marginals[a].range.low) /
           (corner->axes[a].range.high - corner->axes[a].range.low);
}

bool sl_corner_needs_dot(const SlCorner *corner, const SlCornerMode *mode, int x, int y) {
    return x != y && fmax(share_of_axis(corner, mode, x), share_of_axis(corner, mode, y)) < 0.04;
}

static double area_of(const SlCorner *corner, const SlCornerMode *mode, int x, int y) {
    return share_of_axis(corner, mode, x) * share_of_axis(corner, mode, y);
}

int sl_corner_order(const SlCorner *corner, int x, int y, const SlCornerMode **order) {
    int count = 0;
    for (const SlCornerMode *mode = corner->modes; mode < corner->modes + corner->mode_count; mode++) {
        if (mode->count == 0)
            continue;
        int at = count++;
        for (; at > 0 && area_of(corner, order[at - 1], x, y) < area_of(corner, mode, x, y); at--)
            order[at] = order[at - 1];
        order[at] = mode;
    }
    return count;
}
