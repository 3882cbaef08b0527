#include "methods/bup/clustering.h"

#include "base/numerics.h"

enum { LINE_POINTS = 100 }; /* section 4.2 */

/* The longest edge is number 0. */
static const SlEdge *long_edge(const SlClustering *ring, int number) {
    return &ring->edges[ring->count - 2 - number];
}

static int32_t cluster_of(const SlClustering *ring, int64_t point) {
    return ring->pieces[ring->piece_of[point]].cluster;
}

static bool find_spanning_tree(SlClustering *ring) {
    const SlSearches *searches = ring->space->searches;
    void *index = searches->index(ring->space, ring->x, ring->count);
    ring->edges = sl_alloc(ring->count - 1, sizeof *ring->edges);
    bool found = index && ring->edges && searches->spanning_tree(index, ring->edges);
    searches->release(index);
    return found;
}

static SlBounds find_bounds(const SlClustering *ring, double *p_hat) {
    if (!ring->space->discrete)
        return sl_continuous_bounds(ring->rules, ring->edges, ring->count - 1, ring->space->dimension, p_hat);
    double repeats = 0;
    for (int64_t i = 0; ring->draws && i < ring->count; i++)
        repeats += fmax(ring->draws[i] - 1, 0);
    return sl_discrete_bounds(ring->rules, ring->edges, ring->count - 1, repeats);
}

/* Edges of length zero are never cut; nor, in a discrete space, are those of length one. */
static int most_pieces(const SlClustering *ring) {
    const double connected = ring->space->discrete ? 1 : 0;
    int pieces = 1;
    while (pieces < sl_min(ring->rules->k_max, ring->count) &&
           long_edge(ring, pieces - 1)->squared > connected)
        pieces++;
    return pieces;
}

/* The lower of the two representatives stands for the union. */
static void unite(int64_t *parent, int64_t a, int64_t b) {
    a = sl_find_set(parent, a);
    b = sl_find_set(parent, b);
    parent[sl_max(a, b)] = sl_min(a, b);
}

static bool cut_into_pieces(SlClustering *ring) {
    ring->piece_count = most_pieces(ring);
    ring->pieces = sl_alloc(ring->piece_count, sizeof *ring->pieces);
    ring->scratch = sl_alloc(ring->piece_count, sizeof *ring->scratch);
    ring->piece_of = sl_alloc(ring->count, sizeof *ring->piece_of);
    int64_t *parent = sl_alloc(ring->count, sizeof *parent);
    if (!ring->pieces || !ring->scratch || !ring->piece_of || !parent) {
        free(parent);
        return false;
    }
    const SlEdge *inner_end = ring->edges + ring->count - ring->piece_count;
    for (int64_t i = 0; i < ring->count; i++)
        parent[i] = i;
    for (const SlEdge *edge = ring->edges; edge < inner_end; edge++)
        unite(parent, edge->a, edge->b);
    int32_t seen = 0;
    for (int64_t i = 0; i < ring->count; i++) {
        int64_t first = sl_find_set(parent, i);
        ring->piece_of[i] = first == i ? seen++ : ring->piece_of[first];
        ring->pieces[ring->piece_of[i]].size += ring->draws ? ring->draws[i] : 1;
    }
    ring->cluster_count = 1;
    free(parent);
    return true;
}

bool sl_clustering_start(SlClustering *ring, double *p_hat) {
    if (!find_spanning_tree(ring) || !cut_into_pieces(ring))
        return false;
    ring->bounds = find_bounds(ring, p_hat);
    return sl_clustering_split(ring, ring->bounds.high);
}

bool sl_line_rises(const SlSpace *space, SlOracle oracle, const double *from, const double *to,
                   double ceiling, double *point) {
    for (int step = 1; step <= LINE_POINTS; step++) {
        for (int c = 0; c < space->dimension; c++)
            point[c] = from[c] + sl_wrap(to[c] - from[c], space->period[c]) * step / (LINE_POINTS + 1);
        if (oracle.energy(oracle.user, point) > ceiling)
            return true;
    }
    return false;
}

static bool leaves_ring(const SlClustering *ring, const SlEdge *edge, double *point) {
    const int d = ring->space->dimension;
    return sl_line_rises(ring->space, ring->oracle, ring->x + edge->a * d, ring->x + edge->b * d,
                         ring->ceiling, point);
}

/* Leaves in `scratch` each piece's representative once its cluster is cut at this edge. */
static void group_pieces(SlClustering *ring, const SlEdge *cut) {
    for (int p = 0; p < ring->piece_count; p++)
        ring->scratch[p] = p;
    for (int number = 0; number < ring->piece_count - 1; number++) {
        const SlEdge *edge = long_edge(ring, number);
        if (edge != cut && cluster_of(ring, edge->a) == cluster_of(ring, edge->b))
            unite(ring->scratch, ring->piece_of[edge->a], ring->piece_of[edge->b]);
    }
    for (int p = 0; p < ring->piece_count; p++)
        ring->scratch[p] = ring->scratch[ring->scratch[p]];
}

static double group_size(const SlClustering *ring, int64_t group) {
    double size = 0;
    for (int p = 0; p < ring->piece_count; p++)
        size += ring->scratch[p] == group ? ring->pieces[p].size : 0;
    return size;
}

static void assign_group(SlClustering *ring, int64_t group, int32_t cluster) {
    for (int p = 0; p < ring->piece_count; p++)
        if (ring->scratch[p] == group)
            ring->pieces[p].cluster = cluster;
}

/* Cuts the next edge. Beyond K_L clusters a small daughter is discarded, unless the energy shows the gap to
 * be real. A cluster with no daughter worth keeping stays whole. */
static void split_once(SlClustering *ring, double *point) {
    const SlEdge *edge = long_edge(ring, ring->cuts++);
    const int32_t ends[2] = {ring->piece_of[edge->a], ring->piece_of[edge->b]};
    if (ring->pieces[ends[0]].cluster == SL_DISCARDED)
        return;
    group_pieces(ring, edge);
    bool small[2];
    for (int side = 0; side < 2; side++)
        small[side] = ring->cuts >= ring->bounds.low &&
                      group_size(ring, ring->scratch[ends[side]]) <= (double)ring->rules->n_min;
    if (!(small[0] || small[1]) || (ring->oracle.energy && leaves_ring(ring, edge, point)))
        assign_group(ring, ring->scratch[ends[1]], ring->cluster_count++);
    else if (small[0] != small[1])
        assign_group(ring, ring->scratch[ends[small[1]]], SL_DISCARDED);
}

bool sl_clustering_split(SlClustering *ring, int64_t bound) {
    double *point = sl_alloc(ring->space->dimension, sizeof *point);
    if (!point)
        return false;
    while (ring->cuts + 1 < sl_min(bound, ring->piece_count))
        split_once(ring, point);
    free(point);
    return true;
}

static void summarise(const SlClustering *ring, SlCluster *clusters) {
    for (int c = 0; c < ring->cluster_count; c++)
        clusters[c] = (SlCluster){.reach = ring->space->discrete ? 1 : 0};
    for (const SlPiece *piece = ring->pieces; piece < ring->pieces + ring->piece_count; piece++)
        if (piece->cluster != SL_DISCARDED)
            clusters[piece->cluster].size += piece->size;
    for (int64_t i = 0; i < ring->count; i++)
        if (cluster_of(ring, i) != SL_DISCARDED && clusters[cluster_of(ring, i)].count++ == 0)
            clusters[cluster_of(ring, i)].lowest = ring->energy[i];
    for (const SlEdge *edge = ring->edges; edge < ring->edges + ring->count - 1; edge++) {
        int32_t cluster = cluster_of(ring, edge->a);
        if (cluster != SL_DISCARDED && cluster == cluster_of(ring, edge->b))
            clusters[cluster].reach = fmax(clusters[cluster].reach, edge->squared);
    }
}

void sl_clustering_pack(SlClustering *ring, SlCluster *clusters, double *x) {
    const int d = ring->space->dimension;
    int64_t *next = ring->scratch;
    summarise(ring, clusters);
    for (int c = 0; c < ring->cluster_count; c++)
        next[c] = c == 0 ? 0 : next[c - 1] + clusters[c - 1].count;
    for (int64_t i = 0; i < ring->count; i++)
        if (cluster_of(ring, i) != SL_DISCARDED)
            sl_copy(x + next[cluster_of(ring, i)]++ * d, ring->x + i * d, d, sizeof *x);
}

/* Finds the shortest cut edge with a leaf known at just one end, and copies that leaf to the piece at the
 * other. False if there is no such edge. */
static bool propagate_leaf(SlClustering *ring) {
    for (int number = ring->piece_count - 2; number >= 0; number--) {
        int32_t *a = &ring->pieces[ring->piece_of[long_edge(ring, number)->a]].leaf;
        int32_t *b = &ring->pieces[ring->piece_of[long_edge(ring, number)->b]].leaf;
        if ((*a == SL_NO_NODE) != (*b == SL_NO_NODE)) {
            *a = *b = *a == SL_NO_NODE ? *b : *a;
            return true;
        }
    }
    return false;
}

void sl_clustering_set_leaves(SlClustering *ring, const int32_t *cluster_leaf) {
    for (SlPiece *piece = ring->pieces; piece < ring->pieces + ring->piece_count; piece++)
        piece->leaf = piece->cluster == SL_DISCARDED ? SL_NO_NODE : cluster_leaf[piece->cluster];
    while (propagate_leaf(ring))
        continue;
}

void sl_clustering_free(SlClustering *ring) {
    free(ring->edges);
    free(ring->piece_of);
    free(ring->pieces);
    free(ring->scratch);
}
