/* What the rows, Laplace's method and the model's own draws each say of the weight of a leaf's basin. */
#ifndef SL_WORKFLOWS_REFINE_SCALES_H
#define SL_WORKFLOWS_REFINE_SCALES_H

#include "model/sampling/annealing.h"
#include "workflows/refine/exact.h"

typedef struct {
    int64_t minimum; /* in the atlas */
    double log_copies;
    bool is_weighable; /* its basin is that of isolated minima, all of which are known */

    double log_counted, counted_error;  /* its probability by the rows, and the standard error of that log */
    double effective_rows, mean_energy; /* at T = 1 */
    double log_laplace;                 /* its probability by Laplace's method; NaN if that does not apply */
    double
        log_rough; /* the same without regard to flat directions or copies, so good to a few powers of ten */
    bool is_due;   /* it is to be weighed with the model */
    SlBasinWeight drawn; /* of one copy; log_weight is NaN until then */
} SlScale;

/* Both kinds of probability are on the scale on which the heaviest leaf by the rows has its own. */
typedef struct {
    SlScale *of_leaf; /* free() it */
    int32_t heaviest;
} SlScales;

/* Collective: all but `is_due` and `drawn`, for a tree that has its masses and their intervals. */
SublevelStatus sl_read_scales(Sublevel *context, const SlSurvey *survey, const SlLeafMap *map,
                              const SlBuild *build, SlScales *scales);

/* Collective: weighs the leaves that are due, the heaviest first, while the budget lasts. */
SublevelStatus sl_draw_weights(Sublevel *context, const SlSurvey *survey, const SlLeafMap *map,
                               int32_t leaf_count, SlScale *scales);

/* The larger of the two probabilities, and 1 at most. */
static inline double sl_possible_mass(const SlScale *scale) {
    return exp(fmin(0, fmax(scale->log_counted, scale->log_laplace)));
}

/* The gap between their logs; NaN if there is no Laplace estimate. */
static inline double sl_laplace_gap(const SlScale *scale) {
    return fabs(scale->log_laplace - scale->log_counted);
}

#endif
