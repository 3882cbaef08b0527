/* The report: one web page that needs nothing else. */
#ifndef SL_IO_WRITE_REPORT_REPORT_H
#define SL_IO_WRITE_REPORT_REPORT_H

#include "io/write/plot/layout.h"

/* This and the limits on samples and coordinates keep the page under 5 MB. */
enum { SL_MOST_REPORTED_MODES = 1000 };

/* Collective; only rank 0's text is whole. `corner` holds the corner plot, or is empty. */
SublevelStatus sl_add_report(Sublevel *context, SlText *html, SlLayout *layout, const SlText *corner);

#endif
