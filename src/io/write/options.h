/* The options of writing, showing, plotting and exporting a tree. */
#ifndef SL_IO_WRITE_OPTIONS_H
#define SL_IO_WRITE_OPTIONS_H

#include "base/options.h"

extern const SlOptions sl_write_options, sl_show_options, sl_plot_options, sl_export_options;

#endif
