/* A ring's owner finishes its clusters and sends them to the ranks that hold lower rings, which test them for
 * links. Rank 0 merges components from those results alone, and broadcasts the outcome. */
#include "methods/bup/ascent.h"

#include "base/collective.h"
#include "base/numerics.h"
#include "tree/induction.h"

/* One for each minimum found so far. A component is named by its first minimum. */
typedef struct {
    int32_t component;
    double reach; /* if it names a component: the paper's d, that component's link length, squared */
} Membership;

/* A cluster of one of this rank's rings, kept for the linking tests of higher rings. */
typedef struct {
    void *index;
    int ring;
    int32_t minimum;
} Settled;

typedef struct {
    Sublevel *context;
    const SlSpace *space;
    const SlRings *rings;
    int64_t n_min;
    SlOracle oracle; /* if lines are interpolated */
    double *point;   /* scratch for that */
    Membership *members;
    int64_t member_count, member_capacity;
    Settled *settled;
    int64_t settled_count, settled_capacity;
    SlNodeList minima, passes; /* on rank 0 */
} Ascent;

/* The ring being added. */
typedef struct {
    int ring, owner;
    int64_t count, point_count;
    SlCluster *clusters;
    double *x;        /* as sl_clustering_pack leaves it */
    void **indexes;   /* of each cluster, on the ranks that have tests to answer */
    uint8_t *linked;  /* clusters by minima: whether the cluster touches the component of that name */
    int32_t *minimum; /* for each cluster, a minimum of the component that it joins, if any */
} Step;

static int64_t component_count(const Ascent *ascent) {
    int64_t count = 0;
    for (int64_t m = 0; m < ascent->member_count; m++)
        count += ascent->members[m].component == m;
    return count;
}

/* Section 3.5: the upper bound on the ring's clusters is max(K_H, K_{m-1}). */
static bool finish_clusters(const Ascent *ascent, SlClustering *ring, Step *step) {
    if (!sl_clustering_split(ring, component_count(ascent)))
        return false;
    step->count = ring->cluster_count;
    step->clusters = sl_alloc(step->count, sizeof *step->clusters);
    step->x = sl_alloc(ring->count * ascent->space->dimension, sizeof *step->x);
    if (!step->clusters || !step->x)
        return false;
    sl_clustering_pack(ring, step->clusters, step->x);
    for (int64_t c = 0; c < step->count; c++)
        step->point_count += step->clusters[c].count;
    return true;
}

static bool prepare_tests(Ascent *ascent, Step *step) {
    const SlSpace *space = ascent->space;
    const int64_t most_members = ascent->member_count + step->count;
    step->indexes = sl_alloc(step->count, sizeof *step->indexes);
    step->linked = sl_alloc(step->count * ascent->member_count, sizeof *step->linked);
    step->minimum = sl_alloc(step->count, sizeof *step->minimum);
    if (!step->indexes || !step->linked || !step->minimum ||
        !sl_reserve(&ascent->members, &ascent->member_capacity, most_members, sizeof *ascent->members) ||
        !sl_reserve(&ascent->settled, &ascent->settled_capacity, ascent->settled_count + step->count,
                    sizeof *ascent->settled))
        return false;
    if (ascent->settled_count == 0 && ascent->context->rank != step->owner)
        return true;
    const double *x = step->x;
    for (int64_t c = 0; c < step->count; x += step->clusters[c++].count * space->dimension)
        if (!(step->indexes[c] = space->searches->index(space, x, step->clusters[c].count)))
            return false;
    return true;
}

/* Step 2(b), against the rings `lowest` to `highest`, in descending energy with the early stop of 3.5. */
static void test_links(const Ascent *ascent, Step *step, int lowest, int highest) {
    for (int64_t s = ascent->settled_count - 1; s >= 0 && ascent->settled[s].ring >= lowest; s--) {
        const Settled *lower = &ascent->settled[s];
        const int32_t component = ascent->members[lower->minimum].component;
        for (int64_t c = 0; lower->ring <= highest && c < step->count; c++) {
            uint8_t *linked = &step->linked[c * ascent->member_count + component];
            double limit = fmax(step->clusters[c].reach, ascent->members[component].reach);
            *linked = *linked || ascent->space->searches->within(step->indexes[c], lower->index, limit);
        }
    }
    sl_reduce(ascent->context, step->linked, step->count * ascent->member_count, MPI_UINT8_T, MPI_MAX);
}

static SlNode node_in_ring(const SlRings *rings, int ring, double energy) {
    SlNode node = sl_node_at(energy);
    node.ring = (SlInterval){rings->ring_edge[ring], rings->ring_edge[ring + 1]};
    return node;
}

static int32_t add_minimum(Ascent *ascent, int ring, const SlCluster *cluster, const double *x) {
    const int32_t minimum = (int32_t)ascent->member_count++;
    ascent->members[minimum] = (Membership){minimum, cluster->reach};
    sl_node_list_add(&ascent->minima, node_in_ring(ascent->rings, ring, cluster->lowest), x);
    return minimum;
}

static void join_components(Ascent *ascent, int ring, int32_t a, int32_t b, const double *x) {
    Membership *members = ascent->members;
    const int32_t kept = (int32_t)sl_min(members[a].component, members[b].component);
    const int32_t gone = (int32_t)sl_max(members[a].component, members[b].component);
    if (kept == gone)
        return;
    members[kept].reach = fmax(members[kept].reach, members[gone].reach);
    for (int64_t m = 0; m < ascent->member_count; m++)
        if (members[m].component == gone)
            members[m].component = kept;
    SlNode pass = node_in_ring(ascent->rings, ring, sl_ring_middle(ascent->rings, ring));
    pass.sides[0] = a;
    pass.sides[1] = b;
    sl_node_list_add(&ascent->passes, pass, x);
}

/* The paper's rings are all bounded above. Our last holds the tail, where samples thin out. Lemma 3 needs
 * them uniform, so there a lone sample would pass the K_L test. In that ring a new minimum needs N_min points
 * too. */
static bool is_straggler(const Ascent *ascent, const Step *step, int64_t cluster) {
    const double size = step->clusters[cluster].size;
    bool outnumbered = false;
    for (int64_t c = 0; c < step->count; c++)
        outnumbered = outnumbered || step->clusters[c].size > size;
    return step->ring == ascent->rings->ring_count - 1 && size <= (double)ascent->n_min && outnumbered;
}

/* A small cluster that line interpolation kept has too few points for its nearest-neighbour distance to mean
 * much. If a line from it to a known minimum stays within the sublevel set, it is no new minimum. Returns the
 * known one, if there is one. */
static int32_t minimum_in_sight(const Ascent *ascent, int ring, const SlCluster *cluster, const double *x) {
    if (!ascent->oracle.energy || cluster->size > (double)ascent->n_min)
        return SL_NO_NODE;
    for (int32_t m = 0; m < ascent->minima.count; m++)
        if (!sl_line_rises(ascent->space, ascent->oracle, x,
                           ascent->minima.x + (int64_t)m * ascent->space->dimension,
                           ascent->rings->ring_edge[ring + 1], ascent->point))
            return m;
    return SL_NO_NODE;
}

/* Step 2(c). A cluster that touches no component is a minimum; one that touches several is a barrier. */
static void merge_components(Ascent *ascent, Step *step) {
    const int64_t known = ascent->member_count;
    const double *x = step->x;
    for (int64_t c = 0; c < step->count; x += step->clusters[c++].count * ascent->space->dimension) {
        int32_t first = SL_NO_NODE;
        for (int32_t m = 0; m < known; m++) {
            if (!step->linked[c * known + m])
                continue;
            first = first == SL_NO_NODE ? m : first;
            join_components(ascent, step->ring, first, m, x);
        }
        if (first == SL_NO_NODE)
            first = minimum_in_sight(ascent, step->ring, &step->clusters[c], x);
        if (first == SL_NO_NODE && !is_straggler(ascent, step, c))
            first = add_minimum(ascent, step->ring, &step->clusters[c], x);
        if ((step->minimum[c] = first) == SL_NO_NODE)
            continue;
        Membership *component = &ascent->members[ascent->members[first].component];
        component->reach = fmax(component->reach, step->clusters[c].reach);
    }
}

static void settle(Ascent *ascent, SlClustering *ring, Step *step) {
    sl_clustering_set_leaves(ring, step->minimum);
    for (int64_t c = 0; c < step->count; c++) {
        ascent->settled[ascent->settled_count++] = (Settled){step->indexes[c], step->ring, step->minimum[c]};
        step->indexes[c] = NULL;
    }
}

/* `own` is the ring's clustering on its owner, and NULL elsewhere. */
static SublevelStatus add_ring(Ascent *ascent, int ring, SlClustering *own) {
    SublevelStatus status;
    Sublevel *context = ascent->context;
    const size_t point_size = (size_t)ascent->space->dimension * sizeof(double);
    Step step = {.ring = ring,
                 .owner = sl_point_owner(context, ascent->rings, ascent->rings->ring_start[ring])};
    SL_TRY(sl_agree_allocated(context, !own || finish_clusters(ascent, own, &step)));
    SL_TRY(sl_broadcast_array(context, step.owner, &step.clusters, &step.count, sizeof *step.clusters));
    SL_TRY(sl_broadcast_array(context, step.owner, &step.x, &step.point_count, point_size));
    SL_TRY(sl_agree_allocated(context, prepare_tests(ascent, &step)));
    /* Nearly every link is to the adjacent ring; knowing them spares the other ranks a fruitless search. */
    test_links(ascent, &step, ring - 1, ring - 1);
    test_links(ascent, &step, 0, ring - 2);
    if (context->rank == 0)
        merge_components(ascent, &step);
    sl_broadcast(context, 0, &ascent->member_count, 1, sizeof ascent->member_count);
    sl_broadcast(context, 0, ascent->members, ascent->member_count, sizeof *ascent->members);
    sl_broadcast(context, 0, step.minimum, step.count, sizeof *step.minimum);
    if (own)
        settle(ascent, own, &step);
done:
    for (int64_t c = 0; step.indexes && c < step.count; c++)
        ascent->space->searches->release(step.indexes[c]);
    free(step.clusters);
    free(step.x);
    free(step.indexes);
    free(step.linked);
    free(step.minimum);
    return status;
}

SublevelStatus sl_bup_ascend(Sublevel *context, const SlSpace *space, const SlBupRules *rules,
                             SlOracle oracle, SlClustering *clusterings, SlBuild *build) {
    SublevelStatus status;
    const SlRings *rings = &build->rings;
    int32_t *leaf_of = NULL;
    Ascent ascent = {.context = context,
                     .space = space,
                     .rings = rings,
                     .n_min = rules->n_min,
                     .oracle = oracle,
                     .point = sl_alloc(space->dimension, sizeof(double)),
                     .minima = {.dimension = space->dimension},
                     .passes = {.dimension = space->dimension}};
    SL_TRY(sl_agree_allocated(context, ascent.point));
    for (int ring = 0; ring < rings->ring_count; ring++) {
        bool own = ring >= rings->first_ring && ring < rings->end_ring;
        SL_TRY(add_ring(&ascent, ring, own ? &clusterings[ring - rings->first_ring] : NULL));
        sl_progress(context, ring + 1, rings->ring_count);
    }
    SL_TRY(sl_tree_induct(context, &ascent.minima, &ascent.passes, build->tree, &leaf_of));
    for (int r = 0; r < rings->end_ring - rings->first_ring; r++)
        for (int p = 0; p < clusterings[r].piece_count; p++)
            clusterings[r].pieces[p].leaf = leaf_of[clusterings[r].pieces[p].leaf];
done:
    for (int64_t s = 0; s < ascent.settled_count; s++)
        space->searches->release(ascent.settled[s].index);
    free(ascent.settled);
    free(ascent.members);
    free(ascent.point);
    sl_node_list_free(&ascent.minima);
    sl_node_list_free(&ascent.passes);
    free(leaf_of);
    return status;
}
