/* How far a tree's masses can be trusted. docs/uncertainty.md gives the method. */
#ifndef SL_ESTIMATES_UNCERTAINTY_UNCERTAINTY_H
#define SL_ESTIMATES_UNCERTAINTY_UNCERTAINTY_H

#include "samples/rings/rings.h"
#include "tree/masses.h"

/* Collective, once the tree has its cells, masses and labelled samples: sets the masses' intervals, records
 * which chains visited each mode, and sets the energy intervals and support of the nodes that come from the
 * energy function. */
SublevelStatus sl_add_uncertainty(Sublevel *context, const SlRings *rings, const SlReweighting *reweighting,
                                  SublevelTree *tree);

#endif
