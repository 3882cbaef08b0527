/* One invertible step toward a standard normal density. No MPI.
 *
 * With s the coordinate along one direction, a layer makes s itself normal, and takes out of the other
 * coordinates either a bend (a shift that grows as s^2) or a funnel (a scale that grows as exp(s)). Or else
 * it makes every coordinate of an orthonormal basis normal. Then it whitens. */
#ifndef SL_ESTIMATES_EVIDENCE_FLOW_LAYER_H
#define SL_ESTIMATES_EVIDENCE_FLOW_LAYER_H

#include "base/arena.h"

enum { SL_FLOW_KNOTS = 7 };

typedef enum { SL_BEND, SL_FUNNEL, SL_MARGINS } SlLayerKind;

typedef struct {
    double low, high;            /* of s on the fitted rows; the density is cut off beyond */
    double knots[SL_FLOW_KNOTS]; /* the values of s that go to fixed normal quantiles */
} SlFlowMargin;

typedef struct {
    int d;
    int margin_count;   /* 1 or d */
    double *directions; /* one for each margin */
    SlFlowMargin *margins;
    double *bend; /* the shift for a unit of s^2 */
    int funnel_count;
    double *funnel_axes, *funnel_rates;
    double *mean, *factor;
} SlFlowLayer;

/* The arrays belong to the arena. */
SlFlowLayer sl_layer_create(int d, SlArena *arena);

/* Fits a layer that has its directions to whitened rows, and applies it to them. Returns the mean gain in log
 * density, less what chance would give; -INFINITY if there is no such layer, or if memory ran out. */
double sl_layer_fit(SlFlowLayer *layer, SlLayerKind kind, double *z, int64_t count);

/* Applies it to rows, and adds the log of the Jacobian to `log_density`; that is -INFINITY where it is cut
 * off. */
void sl_layer_forward(const SlFlowLayer *layer, double *z, int64_t count, double *log_density);

/* Undoes it for one row; false where it is cut off. */
bool sl_layer_backward(const SlFlowLayer *layer, double *z);

/* Replaces z by mean + factor z. */
void sl_unwhiten(const double *mean, const double *factor, int d, double *z);
/* The inverse, for `count` rows; adds the log of its Jacobian to `log_density`. */
void sl_whiten_by(const double *mean, double *factor, int d, double *z, int64_t count, double *log_density);

#endif
