/* Single-linkage clustering of one ring. All local.
 *
 * The spanning tree is cut at its K_max - 1 longest edges into pieces. Whatever number of clusters is asked
 * for later, each is a union of pieces, so splitting does not touch the points. */
#ifndef SL_METHODS_BUP_CLUSTERING_H
#define SL_METHODS_BUP_CLUSTERING_H

#include "geometry/space.h"
#include "methods/bup/bounds.h"
#include "methods/method.h"

enum { SL_DISCARDED = -1 };

typedef struct {
    double size;     /* points; in a discrete space, draws */
    int32_t cluster; /* or SL_DISCARDED */
    int32_t leaf;    /* a minimum of the component that it belongs to; set by the induction */
} SlPiece;

typedef struct {
    const SlSpace *space;
    const SlBupRules *rules;
    SlOracle oracle; /* for line interpolation; optional */
    int64_t count;
    const double *x, *energy;
    const double *draws; /* NULL if repeats do not count */
    double ceiling;      /* the ring's upper edge */

    SlEdge *edges; /* count - 1, by rising length */
    SlBounds bounds;
    int32_t *piece_of; /* for each point */
    SlPiece *pieces;
    int piece_count;
    int cuts; /* how many of the longest edges have been cut */
    int cluster_count;
    int64_t *scratch; /* one for each piece */
} SlClustering;

/* What the induction knows of a cluster. */
typedef struct {
    int64_t count;
    double size;   /* as of a piece */
    double reach;  /* its maximum nearest-neighbour distance, squared */
    double lowest; /* the energy of its lowest point */
} SlCluster;

/* With the fields down to `ceiling` set: finds the spanning tree and the bounds, and splits as far as K_H.
 * Fills the k_max values of `p_hat` unless the space is discrete. False if memory ran out. */
bool sl_clustering_start(SlClustering *ring, double *p_hat);

/* Goes on splitting up to `bound` clusters, counting those discarded. False if memory ran out. */
bool sl_clustering_split(SlClustering *ring, int64_t bound);

/* Fills one summary for each cluster, and `x` with the points of one cluster after another, each by rising
 * energy. */
void sl_clustering_pack(SlClustering *ring, SlCluster *clusters, double *x);

/* Gives each piece the leaf of its cluster, and a piece left without one that of its nearest piece. */
void sl_clustering_set_leaves(SlClustering *ring, const int32_t *cluster_leaf);

void sl_clustering_free(SlClustering *ring);

/* Whether the energy rises above `ceiling` on the line between two points (section 4.2). `point` is scratch.
 */
bool sl_line_rises(const SlSpace *space, SlOracle oracle, const double *from, const double *to,
                   double ceiling, double *point);

#endif
