/* sl_tree_branch in logarithmic time, for trees that are as deep as they have leaves. Local. */
#ifndef SL_TREE_BRANCHES_H
#define SL_TREE_BRANCHES_H

#include "tree/tree.h"

typedef struct {
    int32_t to, depth;
} SlLeap;

typedef struct {
    const SlNode *nodes;
    SlLeap *leaps; /* free() them */
} SlBranches;

/* False if memory ran out. */
bool sl_branches_create(const SublevelTree *tree, SlBranches *branches);
int32_t sl_branch_at(const SlBranches *branches, int32_t leaf, double energy);

#endif
