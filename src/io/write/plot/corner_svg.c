#include "io/write/escape.h"
#include "io/write/plot/corner_words.h"
#include "io/write/plot/figures.h"

enum { GAP = 8, MARGIN = 10, TICK = 4, TITLE = 22, LEGEND_ROW = 15, KEY_ROW = 13 };
static const char *const ink = "#222";

typedef struct {
    SlText *svg;
    const SlCorner *corner;
    SlLettering lettering[SL_MOST_CORNER_AXES];
    double side, left; /* of a panel; of the first column */
    double label_width;
} Sheet;

static SlScale across(const Sheet *sheet, int column) {
    const SlInterval range = sheet->corner->axes[column].range;
    const double left = sheet->left + column * (sheet->side + GAP);
    return (SlScale){range.low, range.high, left, left + sheet->side};
}

static SlScale upward(const Sheet *sheet, int row) {
    const SlInterval range = sheet->corner->axes[row].range;
    const double top = MARGIN + row * (sheet->side + GAP);
    return (SlScale){range.low, range.high, top + sheet->side, top};
}

/* The report lets a click on such a group select its mode. */
static void begin_mode(SlText *svg, const SlCornerMode *mode) {
    sl_text_add(svg, "<g%s>\n",
                mode->id == SL_NO_NODE ? "" : sl_word(" class=\"valley\" data-id=\"%d\"", mode->id).text);
}

static void begin_path(SlText *svg, const SlCornerMode *mode, double opacity, double stroke) {
    sl_text_add(svg, "<path fill=\"%s\" fill-opacity=\"%.2f\" stroke=\"%s\" stroke-width=\"%.1f\" d=\"",
                sl_colour(mode->colour), opacity, sl_colour(mode->colour), stroke);
}

static void draw_curve(const Sheet *sheet, const SlCornerMode *mode, int a) {
    const SlMarginal *marginal = &mode->marginals[a];
    const SlScale x = across(sheet, a), grid = {0, SL_CORNER_GRID - 1, sl_scaled(&x, marginal->range.low),
                                                sl_scaled(&x, marginal->range.high)};
    const double base = upward(sheet, a).start;
    begin_path(sheet->svg, mode, 0.18, 1.3);
    sl_text_add(sheet->svg, "M%.1f %.1f", grid.start, base);
    for (int i = 0; i < SL_CORNER_GRID; i++)
        sl_text_add(sheet->svg, " %.1f %.1f", sl_scaled(&grid, i),
                    base - 0.92 * sheet->side * marginal->density[i]);
    sl_text_add(sheet->svg, " %.1f %.1f\"/>\n", grid.end, base);
}

/* Points that the eye could not tell from the one before are left out. */
static void draw_contours(const Sheet *sheet, const SlCornerMode *mode, int column, int row) {
    const SlScale x = across(sheet, column), y = upward(sheet, row);
    for (int c = 0; c < SL_CORNER_CONTOURS; c++) {
        const SlLoops *loops = &mode->loops[row][column][c];
        double last[2] = {NAN, NAN};
        begin_path(sheet->svg, mode, c == 0 ? 0.22 : 0.5, c == 0 ? 0.7 : 1);
        for (int64_t i = 0; i < loops->count; i++) {
            const double at[] = {sl_scaled(&x, loops->points[i][0]), sl_scaled(&y, loops->points[i][1])};
            if (hypot(at[0] - last[0], at[1] - last[1]) < 0.5)
                continue;
            if (isnan(at[0]))
                sl_text_add(sheet->svg, "z");
            else
                sl_text_add(sheet->svg, "%c%.1f %.1f", isnan(last[0]) ? 'M' : ' ', at[0], at[1]);
            last[0] = at[0], last[1] = at[1];
        }
        sl_text_add(sheet->svg, "\"/>\n");
    }
    if (sl_corner_needs_dot(sheet->corner, mode, column, row))
        sl_svg_dot(sheet->svg, sl_scaled(&x, mode->marginals[column].median),
                   sl_scaled(&y, mode->marginals[row].median), 2.2, sl_colour(mode->colour));
}

static void draw_turned(SlText *svg, double x, double y, int degrees, int size, const char *anchor,
                        const char *words) {
    sl_text_add(svg, "<g font-size=\"%d\" transform=\"rotate(%d %.2f %.2f)\">", size, degrees, x, y);
    sl_svg_text(svg, x, y, anchor, words);
    sl_text_add(svg, "</g>\n");
}

/* A long name shrinks to fit its panel, as far as it can still be read. */
static void draw_title(const Sheet *sheet, int a, double x, double y, int degrees) {
    const SlText *title = &sheet->lettering[a].title;
    if (!title->failed)
        draw_turned(sheet->svg, x, y, degrees,
                    (int)fmin(fmax(sheet->side / (0.52 * sl_text_width(title->data)), 8), 13), "middle",
                    title->data);
}

static double slanted_height(const Sheet *sheet) {
    return TICK + 12 + 0.71 * sheet->label_width;
}

static void draw_frame(const Sheet *sheet, int column, int row) {
    SlText *svg = sheet->svg;
    const SlScale x = across(sheet, column), y = upward(sheet, row);
    const SlTicks *below = &sheet->lettering[column].ticks, *beside = &sheet->lettering[row].ticks;
    const bool bottom = row == sheet->corner->axis_count - 1;
    sl_text_add(svg,
                "<rect x=\"%.2f\" y=\"%.2f\" width=\"%.0f\" height=\"%.0f\" fill=\"none\" stroke=\"%s\"/>\n",
                x.start, y.end, sheet->side, sheet->side, ink);
    for (int t = 0; t < below->count; t++) {
        const double at = sl_scaled(&x, below->values[t]);
        sl_svg_line(svg, at, y.start, at, y.start + TICK, ink, 1);
        if (bottom)
            draw_turned(svg, at + 3, y.start + TICK + 9, -45, 11, "end", below->labels[t].text);
    }
    for (int t = 0; column < row && t < beside->count; t++) {
        const double at = sl_scaled(&y, beside->values[t]);
        sl_svg_line(svg, x.start - TICK, at, x.start, at, ink, 1);
        if (column == 0)
            draw_turned(svg, x.start - TICK - 3, at + 4, 0, 11, "end", beside->labels[t].text);
    }
    if (bottom)
        draw_title(sheet, column, (x.start + x.end) / 2, y.start + slanted_height(sheet) + TITLE - 6, 0);
    if (column == 0 && row > 0)
        draw_title(sheet, row, MARGIN + 8, (y.start + y.end) / 2, -90);
}

static void draw_panel(const Sheet *sheet, int column, int row) {
    const SlCornerMode *order[SL_COLOURS + 1];
    sl_text_add(sheet->svg, "<g id=\"panel%d_%d\" stroke-linejoin=\"round\">\n", row, column);
    for (int m = 0, count = sl_corner_order(sheet->corner, column, row, order); m < count; m++) {
        begin_mode(sheet->svg, order[m]);
        if (column == row)
            draw_curve(sheet, order[m], row);
        else
            draw_contours(sheet, order[m], column, row);
        sl_text_add(sheet->svg, "</g>\n");
    }
    draw_frame(sheet, column, row);
    sl_text_add(sheet->svg, "</g>\n");
}

static void draw_legend(const Sheet *sheet, double left) {
    SlText *svg = sheet->svg;
    const SlCorner *corner = sheet->corner;
    double y = MARGIN + 11;
    sl_text_add(svg, "<g id=\"legend\">\n");
    sl_svg_text(svg, left, y, "start", sl_legend_heading(corner).text);
    for (const SlCornerMode *mode = corner->modes; mode < corner->modes + corner->mode_count; mode++) {
        y += LEGEND_ROW;
        begin_mode(svg, mode);
        begin_path(svg, mode, 0.61, 1);
        sl_text_add(svg, "M%.1f %.1fh10v-10h-10z\"/>\n", left, y + 1);
        sl_svg_text(svg, left + 16, y, "start", sl_legend_entry(mode).text);
        sl_text_add(svg, "</g>\n");
    }
    sl_text_add(svg, "<g font-size=\"10\" fill=\"#555\">\n");
    for (int line = 0; line < SL_CORNER_KEY_LINES; line++)
        sl_svg_text(svg, left, y + 5 + (line + 1) * KEY_ROW, "start", sl_corner_key(corner, line).text);
    sl_text_add(svg, "</g></g>\n");
}

static double legend_width(const SlCorner *corner) {
    double width = 200;
    for (int m = 0; m < corner->mode_count; m++)
        width = fmax(width, 16 + 6.6 * sl_text_width(sl_legend_entry(&corner->modes[m]).text));
    return width;
}

/* The legend stands in the empty half, or beside a single panel. */
void sl_draw_corner(SlText *svg, const SlCorner *corner) {
    const int count = corner->axis_count;
    Sheet sheet = {.svg = svg, .corner = corner, .side = sl_corner_side(corner)};
    for (int a = 0; a < count; a++) {
        sl_letter_axis(corner, a, &sheet.lettering[a]);
        for (int t = 0; t < sheet.lettering[a].ticks.count; t++)
            sheet.label_width =
                fmax(sheet.label_width, 6.1 * sl_text_width(sheet.lettering[a].ticks.labels[t].text));
    }
    sheet.left = MARGIN + (count > 1 ? TITLE : 0) + sheet.label_width + TICK;
    const double right = across(&sheet, count - 1).end;
    const double legend = fmax(across(&sheet, (count - 1) / 2).end + 2.5 * GAP, right - legend_width(corner));
    sl_svg_begin(svg, fmax(right, legend + legend_width(corner)) + MARGIN,
                 upward(&sheet, count - 1).start + slanted_height(&sheet) + TITLE + MARGIN,
                 "Corner plot by mode");
    for (int row = 0; row < count; row++)
        for (int column = 0; column <= row; column++)
            draw_panel(&sheet, column, row);
    draw_legend(&sheet, legend);
    sl_svg_end(svg);
    for (int a = 0; a < count; a++) {
        svg->failed = svg->failed || sheet.lettering[a].title.failed;
        sl_text_free(&sheet.lettering[a].title);
    }
}
