/* The summary for a person. Local. */
#ifndef SL_IO_WRITE_SHOW_SUMMARY_H
#define SL_IO_WRITE_SHOW_SUMMARY_H

#include "io/write/view.h"

/* Lists at most `most_modes` minima: a forest's view may have more, since it keeps one for each tree. */
void sl_add_summary(SlText *text, const SlView *view, int64_t most_modes);

void sl_add_warnings(SlText *text, const SlView *view);

#endif
