#include "methods/bup/basins.h"

#include "base/collective.h"
#include "methods/bup/ascent.h"

static int32_t branch_in_ring(const SlBuild *build, int ring, int32_t leaf) {
    return sl_tree_branch(build->tree, leaf, sl_ring_middle(&build->rings, ring));
}

/* Below the lowest barrier each branch is one basin, and there is nothing to search for. */
static bool has_shared_branch(const SlBuild *build, int ring) {
    const SublevelTree *tree = build->tree;
    return tree->node_count > tree->leaf_count &&
           tree->nodes[tree->leaf_count].energy <= sl_ring_middle(&build->rings, ring);
}

/* A new array, at `x`, of the points of the ring below this rank's first. */
static SublevelStatus fetch_ring_below(Sublevel *context, const SlRings *rings, double **x) {
    const int64_t count = rings->count > 0 ? sl_ring_size(rings, rings->first_ring - 1) : 0;
    int64_t *points = sl_alloc(count, sizeof *points);
    *x = sl_alloc(count * rings->dimension, sizeof **x);
    SublevelStatus status;
    SL_TRY(sl_agree_allocated(context, points && *x));
    for (int64_t i = 0; i < count; i++)
        points[i] = rings->first - count + i;
    status =
        sl_rings_fetch(context, rings, rings->x, (size_t)rings->dimension * sizeof **x, points, count, *x);
done:
    free(points);
    return status;
}

/* For each of this rank's points, the position of its nearest in the ring below; `below` is the first such
 * ring. */
static bool find_nearest_below(Sublevel *context, const SlSpace *space, const SlClustering *clusterings,
                               const SlBuild *build, const double *below, int64_t *nearest) {
    const SlRings *rings = &build->rings;
    bool found = true;
    for (int ring = rings->first_ring; found && ring < rings->end_ring; ring++) {
        const SlClustering *own = &clusterings[ring - rings->first_ring];
        if (has_shared_branch(build, ring)) {
            void *index = space->searches->index(space, below, sl_ring_size(rings, ring - 1));
            found = index && space->searches->nearest(index, own->x, own->count, nearest);
            space->searches->release(index);
        }
        below = own->x;
        nearest += own->count;
        sl_progress(context, ring + 1 - rings->first_ring, rings->end_ring - rings->first_ring);
    }
    return found;
}

/* `below` holds the leaves of the ring under this rank's first, and is left with those of its last. */
static void label_own_rings(const SlClustering *clusterings, const int64_t *nearest, int32_t *below,
                            SlBuild *build) {
    const SlRings *rings = &build->rings;
    int32_t *leaf = build->leaf;
    for (int ring = rings->first_ring; ring < rings->end_ring; ring++) {
        const SlClustering *own = &clusterings[ring - rings->first_ring];
        const bool shared = has_shared_branch(build, ring);
        for (int64_t i = 0; i < own->count; i++) {
            leaf[i] = own->pieces[own->piece_of[i]].leaf;
            if (shared &&
                branch_in_ring(build, ring, below[nearest[i]]) == branch_in_ring(build, ring, leaf[i]))
                leaf[i] = below[nearest[i]];
        }
        sl_copy(below, leaf, own->count, sizeof *leaf);
        leaf += own->count;
        nearest += own->count;
    }
}

SublevelStatus sl_bup_label(Sublevel *context, const SlSpace *space, const SlClustering *clusterings,
                            SlBuild *build) {
    SublevelStatus status;
    const SlRings *rings = &build->rings;
    int64_t largest_ring = 0;
    for (int ring = 0; ring < rings->ring_count; ring++)
        largest_ring = sl_max(largest_ring, sl_ring_size(rings, ring));
    double *x_below = NULL;
    int64_t *nearest = sl_alloc(rings->count, sizeof *nearest);
    int32_t *leaf_below = sl_alloc(largest_ring, sizeof *leaf_below);
    free(build->leaf);
    build->leaf = sl_alloc(rings->count, sizeof *build->leaf);
    SL_TRY(sl_agree_allocated(context, nearest && leaf_below && build->leaf));
    SL_TRY(fetch_ring_below(context, rings, &x_below));
    SL_TRY(sl_agree_allocated(context,
                              find_nearest_below(context, space, clusterings, build, x_below, nearest)));
    for (int rank = 0; rank < context->size; rank++) {
        if (rank == context->rank)
            label_own_rings(clusterings, nearest, leaf_below, build);
        sl_broadcast(context, rank, leaf_below, largest_ring, sizeof *leaf_below);
    }
done:
    free(x_below);
    free(nearest);
    free(leaf_below);
    return status;
}

typedef struct {
    int64_t point; /* the higher end of the edge; negative if there is none */
    int64_t sides[2];
} Crossing;

static void find_crossings(const SlBuild *build, int ring, const SlClustering *own, Crossing *crossings) {
    const int64_t first = build->rings.ring_start[ring];
    const int32_t *leaf = build->leaf + (first - build->rings.first);
    for (const SlEdge *edge = own->edges; edge < own->edges + own->count - 1; edge++) {
        const int32_t a = leaf[edge->a], b = leaf[edge->b];
        if (a == b || own->piece_of[edge->a] != own->piece_of[edge->b] ||
            branch_in_ring(build, ring - 1, a) == branch_in_ring(build, ring - 1, b))
            continue;
        Crossing *best = &crossings[branch_in_ring(build, ring, a) - build->tree->leaf_count];
        if (best->point < 0 || first + edge->b < best->point)
            *best = (Crossing){first + edge->b, {a, b}};
    }
}

SublevelStatus sl_bup_place_crossings(Sublevel *context, const SlClustering *clusterings, SlBuild *build) {
    SublevelStatus status;
    const SlRings *rings = &build->rings;
    SublevelTree *tree = build->tree;
    const int d = tree->dimension;
    const int32_t count = tree->node_count - tree->leaf_count;
    Crossing *crossings = sl_alloc(count, sizeof *crossings);
    int64_t *points = sl_alloc(count, sizeof *points);
    double *x = sl_alloc(count, (size_t)d * sizeof *x);
    SL_TRY(sl_agree_allocated(context, crossings && points && x));
    for (int32_t b = 0; b < count; b++)
        crossings[b] = (Crossing){-1, {-1, -1}};
    for (int ring = (int)sl_max(rings->first_ring, 1); ring < rings->end_ring; ring++)
        find_crossings(build, ring, &clusterings[ring - rings->first_ring], crossings);
    /* A barrier lies in one ring, so one rank at most has found its crossing. */
    sl_reduce(context, crossings, count * (int64_t)(sizeof *crossings / sizeof(int64_t)), MPI_INT64_T,
              MPI_MAX);
    for (int32_t b = 0; b < count; b++)
        points[b] = sl_max(crossings[b].point, 0);
    SL_TRY(sl_rings_fetch(context, rings, rings->x, (size_t)d * sizeof *x, points, count, x));
    for (int32_t b = 0; b < count; b++) {
        if (crossings[b].point < 0)
            continue;
        for (int side = 0; side < 2; side++)
            tree->nodes[tree->leaf_count + b].sides[side] = (int32_t)crossings[b].sides[side];
        sl_copy(sl_node_x(tree, tree->leaf_count + b), x + (int64_t)b * d, d, sizeof *x);
    }
done:
    free(crossings);
    free(points);
    free(x);
    return status;
}
