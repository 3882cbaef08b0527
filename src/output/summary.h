/* The summary for a person. Local. */
#ifndef SL_OUTPUT_SUMMARY_H
#define SL_OUTPUT_SUMMARY_H

#include "output/view.h"

enum { SL_SUMMARY_MODES = 20 }; /* shown when the user sets no -top */

void sl_add_summary(SlText *text, const SlView *view);

#endif
