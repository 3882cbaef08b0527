/* A leaf for a state that no flood reached: the nearest leaf of the valley whose floor is nearest. The floors are
 * the tree's deepest leaves, and each other leaf lies in the valley that it drains to. All local. */
#ifndef SL_LINKAGE_DISCRETE_VALLEYS_H
#define SL_LINKAGE_DISCRETE_VALLEYS_H

#include "base/sort.h"
#include "space/space.h"
#include "tree/tree.h"

enum { SL_MOST_VALLEYS = 64 };

typedef struct {
    const SublevelTree *tree;
    const SlSpace *space;
    int count;
    int64_t start[SL_MOST_VALLEYS + 1]; /* of each valley's leaves; its floor comes first */
    SlKeyed *leaves;
} SlValleys;

/* Borrows the tree and the space. False if memory ran out. */
bool sl_valleys_create(const SublevelTree *tree, const SlSpace *space, SlValleys *valleys);
int32_t sl_nearest_leaf(const SlValleys *valleys, const double *x);
void sl_valleys_free(SlValleys *valleys);

#endif
