/* Blocks by ancestry, for a single equi-energy run.
 *
 * That sampler jumps to states that a hotter chain drew long before. So a hot level's sampling error is
 * inherited by the whole of every colder chain, and comparing stretches of time does not show it. Rows that
 * descend from one stretch of the hottest chain share their error, so they make a block, as in the particle
 * filter's variance estimate of Chan and Lai (2013). A jump is recognised by its state being in a hotter
 * chain too. */
#ifndef SL_ESTIMATES_UNCERTAINTY_LINEAGE_H
#define SL_ESTIMATES_UNCERTAINTY_LINEAGE_H

#include "estimates/uncertainty/blocks.h"
#include "samples/rings/rings.h"

/* Collective: moves each row to the block of its ancestor. It does nothing where several runs can be
 * compared, or where states recur by chance. */
SublevelStatus sl_follow_lineages(Sublevel *context, const SublevelSamples *samples, const SlRings *rings,
                                  SlBlocks *blocks);

#endif
