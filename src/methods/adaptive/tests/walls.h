/* The second test of a candidate, which assumes no shape: is its branch walled in?
 *
 * If a branch were only a stretch of some valley, the points on its border would be as low as the rest. That
 * m of them all lie above a share F of the branch then has a chance of about (1 - F)^m. */
#ifndef SL_METHODS_ADAPTIVE_TESTS_WALLS_H
#define SL_METHODS_ADAPTIVE_TESTS_WALLS_H

#include "methods/adaptive/tests/verdicts.h"

/* The graph of links, as far as it has been analysed. Starts as {0}. */
typedef struct {
    const SublevelSamples *samples;
    const SlRings *rings;
    uint64_t input_digest; /* the build's */
    SlCloud cloud;
    SlLinks links;
    int32_t *basin; /* of each point of this rank's rings */
    SlCandidates candidates;
    SlVerdicts verdicts;
} SlGraph;

/* Collective: sets `wall` in the verdicts of isolated candidates that no bowl has settled. */
SublevelStatus sl_test_walls(Sublevel *context, SlGraph *graph);

#endif
