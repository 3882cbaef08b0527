/* The figures, as SVG. All local; a lack of memory is left in the text's `failed`. */
#ifndef SL_IO_WRITE_PLOT_FIGURES_H
#define SL_IO_WRITE_PLOT_FIGURES_H

#include "io/write/plot/corner.h"
#include "io/write/plot/layout.h"

typedef enum { SL_PLAIN_LINES, SL_WIDTH_BY_MASS, SL_WIDTH_BY_DENSITY } SlBranchWidth;

/* The disconnectivity graph, and below it the sequence if there is one. */
void sl_draw_graph(SlText *svg, SlLayout *layout, SlBranchWidth style);

/* The marginal probabilities of change points and each main valley's segments (Figures 6A and 7A), as the
 * part of a figure from `top` down. Its height is 0 for a tree that is not of DNA. */
double sl_sequence_height(const SlLayout *layout);
void sl_draw_sequence(SlText *svg, const SlLayout *layout, double width, double top);

/* How the bottom-up partition counted one ring's clusters (Figure 3). */
SublevelStatus sl_draw_ring(Sublevel *context, SlText *svg, const SublevelTree *tree, int64_t ring);

void sl_draw_corner(SlText *svg, const SlCorner *corner);

/* The shapes of those two figures, as JSON. */
void sl_describe_graph(SlText *text, SlLayout *layout);
void sl_describe_corner(SlText *text, const SlCorner *corner);

#endif
