/* Which candidates are modes. */
#ifndef SL_LINKAGE_ADAPTIVE_VERDICTS_H
#define SL_LINKAGE_ADAPTIVE_VERDICTS_H

#include "linkage/adaptive/bowl.h"
#include "linkage/adaptive/candidates.h"

typedef struct {
    int32_t candidate;
    bool isolated;  /* its core holds no lower point, and lies below its exit */
    int64_t bridge; /* for a branch with no exit: the nearest place in a lower tree */
    int64_t shore;  /* its exit, or else the nearest place in any other tree */
    SlBowl bowl;
    double wall; /* the margin of the second test */
} SlVerdict;

/* Only candidates with something in their favour have a verdict. The same on every rank; starts as {0}. */
typedef struct {
    int64_t count;
    SlVerdict *items;
    double *bottoms; /* an image for each */
    int32_t *of;     /* each candidate's verdict, or -1 */
} SlVerdicts;

/* Collective: examines each candidate's surroundings, and leaves `wall` at 0. */
SublevelStatus sl_examine_candidates(Sublevel *context, const SlCloud *cloud, const SlCandidates *candidates,
                                     SlVerdicts *verdicts);
void sl_verdicts_free(SlVerdicts *verdicts);

static inline double sl_verdict_margin(const SlVerdict *verdict) {
    return verdict->bowl.margin > verdict->wall ? verdict->bowl.margin : verdict->wall;
}

#endif
