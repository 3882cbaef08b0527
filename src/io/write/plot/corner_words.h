/* The lettering of a corner plot, whoever draws it. All local. */
#ifndef SL_IO_WRITE_PLOT_CORNER_WORDS_H
#define SL_IO_WRITE_PLOT_CORNER_WORDS_H

#include "io/write/plot/corner.h"

typedef struct {
    SlTicks ticks;
    SlText title; /* the name, less any offset and over any factor that the labels leave out; free it */
} SlLettering;

/* Of a panel, in pixels. */
double sl_corner_side(const SlCorner *corner);
void sl_letter_axis(const SlCorner *corner, int axis, SlLettering *lettering);

SlWord sl_legend_entry(const SlCornerMode *mode);
SlWord sl_legend_heading(const SlCorner *corner);

enum { SL_CORNER_KEY_LINES = 3 };
/* What the curves and contours show; empty past the last line. */
SlWord sl_corner_key(const SlCorner *corner, int line);

/* Whether the mode is too small in this panel for its contours to show, and so needs a dot. */
bool sl_corner_needs_dot(const SlCorner *corner, const SlCornerMode *mode, int x, int y);
/* The modes that have points, the widest in this panel first, so that none hides another. Gives how many. */
int sl_corner_order(const SlCorner *corner, int x, int y, const SlCornerMode **order);

#endif
