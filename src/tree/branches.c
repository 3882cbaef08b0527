#include "tree/branches.h"

typedef struct {
    int32_t descendants, largest_child;
} Family;

static void find_largest_children(const SublevelTree *tree, Family *families) {
    for (int32_t node = 0; node < tree->node_count; node++) {
        if (tree->nodes[node].parent == SL_NO_NODE)
            continue;
        Family *parent = &families[tree->nodes[node].parent];
        if (parent->descendants == 0 ||
            families[node].descendants > families[parent->largest_child].descendants)
            parent->largest_child = node;
        parent->descendants += families[node].descendants + 1;
    }
}

/* Lays out the path from `bottom` at `first`, and returns where it ends. */
static int32_t lay_path(const SublevelTree *tree, const Family *families, int32_t bottom, int32_t first,
                        SlBranches *branches) {
    int32_t end = first, node, above = bottom;
    do {
        branches->node[end] = node = above;
        branches->energy[end++] = tree->nodes[node].energy;
        above = tree->nodes[node].parent;
    } while (above != SL_NO_NODE && families[above].largest_child == node);
    const double ceiling = above == SL_NO_NODE ? NAN : tree->nodes[above].energy;
    for (int32_t at = first; at < end; at++)
        branches->ascents[branches->node[at]] = (SlAscent){ceiling, above, at, end - at};
    return end;
}

bool sl_branches_create(const SublevelTree *tree, SlBranches *branches) {
    const int32_t count = tree->node_count;
    Family *families = sl_alloc(count, sizeof *families);
    *branches = (SlBranches){sl_alloc(count, sizeof(SlAscent)), sl_alloc(count, sizeof(int32_t)),
                             sl_alloc(count, sizeof(double))};
    const bool good = families && branches->ascents && branches->node && branches->energy;
    if (good)
        find_largest_children(tree, families);
    for (int32_t node = 0, laid = 0; good && node < count; node++)
        if (families[node].descendants == 0)
            laid = lay_path(tree, families, node, laid, branches);
    free(families);
    return good;
}

void sl_branches_free(SlBranches *branches) {
    free(branches->ascents);
    free(branches->node);
    free(branches->energy);
    *branches = (SlBranches){0};
}
