/* Two candidates of one long, thin bowl may each lie outside the other's patch; their bottoms agree. No MPI.
 */
#ifndef SL_METHODS_ADAPTIVE_TESTS_DUPLICATES_H
#define SL_METHODS_ADAPTIVE_TESTS_DUPLICATES_H

#include "methods/adaptive/tests/verdicts.h"

/* Takes the margin from each bowl whose bottom is that of a candidate into which it would merge, at once or
 * later. False if memory ran out. */
bool sl_drop_duplicate_bowls(const SlCandidates *candidates, int width, const SlVerdicts *verdicts);

#endif
