/* A view in words, for the summary and the report. All local. */
#ifndef SL_IO_WRITE_DESCRIBE_H
#define SL_IO_WRITE_DESCRIBE_H

#include "io/write/view.h"
#include "io/write/words.h"

/* Adds a few sentences on what was found and what is shown. */
void sl_describe_view(const SlView *view, SlStrings *sentences);

/* Each coordinate has one number of decimals: enough for its largest value, and to tell the modes apart. */
SlWord sl_coordinate_word(const SublevelTree *tree, int32_t leaf, int j);

/* The first `most` coordinates of a minimum, on one line. Change points are counted along the input record.
 */
void sl_add_location(SlText *text, const SlView *view, int32_t node, int most);

/* How many bases of the record come before the region that was segmented. */
int64_t sl_region_offset(const SublevelTree *whole);

#endif
