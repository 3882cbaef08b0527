/* The options of writing, showing, plotting and exporting a tree. */
#ifndef SL_OUTPUT_OPTIONS_H
#define SL_OUTPUT_OPTIONS_H

#include "base/options.h"

extern const SlOptions sl_write_options, sl_show_options, sl_plot_options, sl_export_options;

#endif
