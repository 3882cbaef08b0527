/* The paper assigns each point to a branch. These steps go on to assign it to one minimum's basin, and to
 * locate each barrier where two basins meet. Neither changes the tree's shape. Both are collective. */
#ifndef SL_METHODS_BUP_BASINS_H
#define SL_METHODS_BUP_BASINS_H

#include "methods/bup/clustering.h"

/* Sets build->leaf. A point takes the leaf of its nearest point in the ring below, if that leaf belongs to
 * the point's own branch, and otherwise its piece's leaf. */
SublevelStatus sl_bup_label(Sublevel *context, const SlSpace *space, const SlClustering *clusterings,
                            SlBuild *build);

/* Moves each barrier's crossing to the lowest spanning-tree edge of its ring that joins two of its children's
 * basins, where there is one. */
SublevelStatus sl_bup_place_crossings(Sublevel *context, const SlClustering *clusterings, SlBuild *build);

#endif
