/* The tree in box-drawing characters, lying on its side: one row for each minimum, with energy to scale and
 * falling to the right. */
#ifndef SL_OUTPUT_SHOW_SKETCH_H
#define SL_OUTPUT_SHOW_SKETCH_H

#include "output/view.h"

/* Adds one string for each minimum, in the order of their places' `first`. */
void sl_sketch_tree(const SlView *view, SlStrings *rows);

#endif
