/* The samples as a view sees them, passed one by one to rank 0. */
#ifndef SL_IO_WRITE_SCAN_H
#define SL_IO_WRITE_SCAN_H

#include "io/write/view.h"

typedef struct {
    int64_t index;
    const double *x; /* valid during the visit */
    double energy;
    double log_weight;    /* of its probability under the view's target */
    int32_t leaf;         /* of the view, or SL_NO_NODE */
    int32_t level, chain; /* -1 if not known */
} SlRow;

/* Local to rank 0. A failure ends the scan. */
typedef SublevelStatus (*SlRowVisitor)(void *user, const SlRow *row);

/* Collective: visits, in order, the rows in the basins at or below `node`, or all for SL_NO_NODE. Fails if
 * the tree has no samples. */
SublevelStatus sl_scan_rows(Sublevel *context, const SlView *view, int32_t node, SlRowVisitor visit,
                            void *user);

#endif
