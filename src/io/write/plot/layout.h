/* Where the nodes of a view go in a picture, and their colours. All local. */
#ifndef SL_IO_WRITE_PLOT_LAYOUT_H
#define SL_IO_WRITE_PLOT_LAYOUT_H

#include "io/write/view.h"

typedef struct {
    double x;                 /* of its branch */
    SlInterval bar;           /* from its leftmost child to its rightmost */
    double thickness;         /* the room that its branch needs beyond a line; 0 unless the caller sets it */
    int colour;               /* of the one main valley that it belongs to, or SL_NO_COLOUR */
    int valleys;              /* the main valleys at or below it */
    double left, extra, lean; /* working values */
} SlSpot;

/* Starts as {0}. */
typedef struct {
    SlView view;
    SlView main;       /* folded down to the main valleys, which are among `view`'s minima */
    SlSpot *spots;     /* one for each node of `view` */
    SlInterval energy; /* the range worth drawing */
} SlLayout;

/* With at most `most` minima, besides the lowest of each tree. */
SublevelStatus sl_layout_create(Sublevel *context, const SublevelTree *whole, const SlViewSettings *asked,
                                int64_t most, SlLayout *layout);
void sl_layout_free(SlLayout *layout);

/* Sets each spot's x, from `left` to `right`. Each subtree has a stretch of its own, so no lines cross.
 * Returns the room that is left for each minimum besides its thickness. */
double sl_layout_arrange(SlLayout *layout, double left, double right);

/* The energy at which a node's branch ends, within the range worth drawing. */
double sl_branch_top(const SlLayout *layout, int32_t node);

#endif
