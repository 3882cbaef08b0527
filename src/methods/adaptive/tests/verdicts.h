/* Which candidates are modes. */
#ifndef SL_METHODS_ADAPTIVE_TESTS_VERDICTS_H
#define SL_METHODS_ADAPTIVE_TESTS_VERDICTS_H

#include <math.h>

#include "methods/adaptive/graph/candidates.h"
#include "methods/adaptive/tests/bowl.h"

typedef struct {
    int32_t candidate;
    bool isolated; /* its core holds no lower point, and lies below its exit */
    bool on_slope; /* as in SlOutline, if the wall test got that far */

    SlBowl bowl;
    double wall; /* the margin of the second test */
} SlVerdict;

/* Only candidates that might pass a test have a verdict. They are on rank 0 only. Starts as {0}. */
typedef struct {
    int64_t count;
    SlVerdict *items;
    double *bottoms; /* an image for each */
    int32_t *of;     /* each candidate's verdict, or -1 */
} SlVerdicts;

/* Collective: examines each candidate's surroundings on the host that holds it, and leaves `wall` at 0. The
 * roots have their bridges. */
SublevelStatus sl_examine_candidates(Sublevel *context, const SlCloud *cloud, const SlCandidates *candidates,
                                     SlVerdicts *verdicts);
void sl_verdicts_free(SlVerdicts *verdicts);

static inline double sl_verdict_margin(const SlVerdict *verdict) {
    return verdict->bowl.margin > verdict->wall ? verdict->bowl.margin : verdict->wall;
}

static inline double sl_support(double margin) {
    return 1 - exp2(-margin * margin);
}

#endif
