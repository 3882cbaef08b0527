#include "tree/branches.h"

/* Skew-binary jump pointers (Myers 1983): a node's leap goes to an ancestor, and spans its parent's next two
 * leaps if those are equally long. */
bool sl_branches_create(const SublevelTree *tree, SlBranches *branches) {
    SlLeap *leaps = sl_alloc(tree->node_count, sizeof *leaps);
    *branches = (SlBranches){tree->nodes, leaps};
    for (int32_t node = tree->node_count - 1; leaps && node >= 0; node--) {
        const int32_t parent = tree->nodes[node].parent;
        leaps[node].to = node;
        if (parent == SL_NO_NODE)
            continue;
        const SlLeap first = leaps[parent], second = leaps[first.to];
        const bool equal = first.depth - second.depth == second.depth - leaps[second.to].depth;
        leaps[node] = (SlLeap){equal ? second.to : parent, first.depth + 1};
    }
    return leaps;
}

int32_t sl_branch_at(const SlBranches *branches, int32_t leaf, double energy) {
    const SlNode *nodes = branches->nodes;
    int32_t node = leaf;
    while (nodes[node].parent != SL_NO_NODE && nodes[nodes[node].parent].energy <= energy)
        node =
            nodes[branches->leaps[node].to].energy <= energy ? branches->leaps[node].to : nodes[node].parent;
    return node;
}
