/* The pieces that all figures are made of. Lengths are in pixels, with y downwards. All local. */
#ifndef SL_IO_WRITE_PLOT_SVG_H
#define SL_IO_WRITE_PLOT_SVG_H

#include "io/write/words.h"

enum { SL_COLOURS = 9, SL_NO_COLOUR = -1 };
enum { SL_LEFT_MARGIN = 68, SL_RIGHT_MARGIN = 16 };

/* Paul Tol's "muted" scheme, which the colour-blind can tell apart, and grey for SL_NO_COLOUR. */
const char *sl_colour(int colour);

/* Takes the values from `low` to `high` to the pixels from `start` to `end`. */
typedef struct {
    double low, high, start, end;
} SlScale;

static inline double sl_scaled(const SlScale *scale, double value) {
    return scale->start + (value - scale->low) / (scale->high - scale->low) * (scale->end - scale->start);
}

enum { SL_MOST_TICKS = 40 };

typedef struct {
    int count;
    double values[SL_MOST_TICKS];
    SlWord labels[SL_MOST_TICKS];
} SlTicks;

/* Round values, at least `spacing` pixels apart. */
void sl_find_ticks(const SlScale *scale, double spacing, SlTicks *ticks);

void sl_svg_begin(SlText *svg, double width, double height, const char *title);
void sl_svg_end(SlText *svg);

/* `anchor` is "start", "middle" or "end". */
void sl_svg_text(SlText *svg, double x, double y, const char *anchor, const char *words);
void sl_svg_line(SlText *svg, double x1, double y1, double x2, double y2, const char *colour, double width);
void sl_svg_dot(SlText *svg, double x, double y, double radius, const char *colour);

void sl_svg_left_axis(SlText *svg, const SlScale *scale, double x, const char *title);
void sl_svg_bottom_axis(SlText *svg, const SlScale *scale, double y, const char *title);

#endif
