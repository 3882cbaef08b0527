/* The tree in box-drawing characters, lying on its side: one row for each minimum, with energy to scale and
 * falling to the right. */
#ifndef SL_IO_WRITE_SHOW_SKETCH_H
#define SL_IO_WRITE_SHOW_SKETCH_H

#include "io/write/view.h"

/* Adds one string for each minimum, in the order of SlNodeInfo.first. */
void sl_sketch_tree(const SlView *view, SlStrings *rows);

#endif
