/* sl_tree_branch in logarithmic time, for trees that are as deep as they have leaves. Local. */
#ifndef SL_TREE_BRANCHES_H
#define SL_TREE_BRANCHES_H

#include "base/sort.h"
#include "tree/tree.h"

/* The tree is cut into heavy paths (Sleator and Tarjan 1983): each runs up from a leaf for as long as it
 * comes through the largest child. A climb passes few of them, and ends with a bisection of the last. */
typedef struct {
    double ceiling;       /* the energy of `above`; NaN if there is none */
    int32_t above;        /* the parent of the path's highest node */
    int32_t first, count; /* the path from this node up, in SlBranches */
} SlAscent;

/* Starts as {0}. */
typedef struct {
    SlAscent *ascents; /* one for each node */
    int32_t *node;     /* path by path, each from the bottom up */
    double *energy;    /* likewise */
} SlBranches;

/* False if memory ran out. */
bool sl_branches_create(const SublevelTree *tree, SlBranches *branches);
void sl_branches_free(SlBranches *branches);

static inline int32_t sl_branch_at(const SlBranches *branches, int32_t node, double energy) {
    const SlAscent *ascent = &branches->ascents[node];
    while (ascent->ceiling <= energy)
        ascent = &branches->ascents[ascent->above];
    return branches
        ->node[ascent->first + sl_last_at_most(branches->energy + ascent->first, ascent->count, energy)];
}

#endif
