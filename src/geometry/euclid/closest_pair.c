/* The closest pair between two trees. Each point of the smaller searches the larger; a whole node is skipped
 * if it is too far from all the larger's boxes. */
#include "base/memory.h"
#include "geometry/euclid/edges.h"
#include "geometry/euclid/search.h"

typedef struct {
    const SlKdLayout *from;
    SlKdSearch search;
    bool swapped, any;
    SlEdge best;
} Pairing;

static void search_from(Pairing *pairing, int64_t position) {
    const SlKdLayout *from = pairing->from;
    if (!sl_kd_search(&pairing->search, from->x + position * from->dimension, -1, pairing->best.squared))
        return;
    const SlKeyed found = pairing->search.found[0];
    const int64_t own = from->id[position], other = pairing->search.tree->id[found.index];
    const SlEdge edge = {pairing->swapped ? other : own, pairing->swapped ? own : other, found.key};
    if (pairing->best.a < 0 || sl_edge_before(edge, pairing->best))
        pairing->best = edge;
}

static void visit(Pairing *pairing, int level, int64_t node) {
    const SlKdLayout *from = pairing->from;
    if ((pairing->any && pairing->best.a >= 0) ||
        !sl_kd_reaches(&pairing->search, sl_kd_box(from, level, node), -1, pairing->best.squared))
        return;
    if (level > 0)
        for (int64_t child = node * FAN; child < node * FAN + sl_kd_width(from, level, node); child++)
            visit(pairing, level - 1, child);
    else
        for (int64_t i = node * LEAF;
             i < sl_min(from->count, (node + 1) * LEAF) && !(pairing->any && pairing->best.a >= 0); i++)
            search_from(pairing, i);
}

SlEdge sl_kd_closest_pair(const SlKdTree *first, const SlKdTree *second, double limit, bool any) {
    const bool swapped = second->count < first->count;
    const SlKdLayout from = sl_kd_layout(swapped ? second : first),
                     to = sl_kd_layout(swapped ? first : second);
    SlKeyed found[2];
    float *rounded = sl_alloc(to.dimension, sizeof *rounded);
    Pairing pairing = {
        &from, {&to, sl_kd_kernel(), 1, found, rounded, NULL, NULL}, swapped, any, {-1, -1, limit}};
    if (from.count > 0 && limit >= 0)
        visit(&pairing, from.top, 0);
    free(rounded);
    return pairing.best;
}
