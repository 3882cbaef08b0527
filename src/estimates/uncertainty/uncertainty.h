/* How far a tree's masses can be trusted. docs/uncertainty.md gives the method. */
#ifndef SL_ESTIMATES_UNCERTAINTY_UNCERTAINTY_H
#define SL_ESTIMATES_UNCERTAINTY_UNCERTAINTY_H

#include "samples/rings/rings.h"
#include "tree/masses.h"

/* Collective, once the tree has its cells, masses and labelled samples: sets the masses' intervals, records
 * which chains visited each mode, and fills in what is certain of the nodes that the energy function vouches
 * for. */
SublevelStatus sl_add_uncertainty(Sublevel *context, const SlRings *rings, const SlReweighting *reweighting,
                                  SublevelTree *tree);

#endif
