/* A density that follows a skewed, bent or funnel-shaped basin: a normal one, seen through a few layers that
 * are chosen one at a time from the rows' third moments. No MPI. */
#ifndef SL_ESTIMATES_EVIDENCE_FLOW_H
#define SL_ESTIMATES_EVIDENCE_FLOW_H

#include "base/thresholds.h"
#include "estimates/evidence/flow_layer.h"

/* Starts as {0}. */
typedef struct {
    int d, layer_count;
    double *mean[2], *factor[2]; /* of the whitenings before the layers and after */
    SlFlowLayer layers[SL_FLOW_MOST_LAYERS];
    double deviation;          /* of the normal density; a little under 1, to keep off the basin's edges */
    const double *low, *high;  /* the box that it is cut to; borrowed */
    double share, share_error; /* what the cuts leave of it, and the relative error of that */
    SlArena arena;             /* `failed` is set if memory ran out */
} SlFlow;

/* Overwrites the rows. False if they do not span the space, or too little of the density lies in the box. */
bool sl_flow_fit(double *x, const double *energy, int64_t count, int d, const double *low, const double *high,
                 SlFlow *flow);

/* Fills `log_density`, and overwrites the rows, which lie in the box. */
void sl_flow_evaluate(const SlFlow *flow, double *x, int64_t count, double *log_density);

/* False if memory had run out. */
bool sl_flow_free(SlFlow *flow);

#endif
