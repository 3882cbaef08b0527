/* The tree of sublevel sets. Everything but the samples, and cells that are spread, is the same on every
 * rank. NaN means "not known". */
#ifndef SL_TREE_TREE_H
#define SL_TREE_TREE_H

#include "samples/samples.h"

#include <math.h>

enum { SL_NO_NODE = -1 };

/* What a node's energy rests on. */
typedef enum {
    SL_SAMPLED,     /* a sample's energy, or the middle of a ring */
    SL_FITTED,      /* a local fit to the samples' energies */
    SL_VERIFIED,    /* the energy function: a true minimum or saddle */
    SL_UPPER_BOUND, /* the energy function: the top of a real path, which may not be the lowest */
    SL_PROJECTED /* a dip in the density of a projection; the energy is a sample's there, and only a bound */
} SlBasis;

/* What a minimum's basin_mass rests on. */
typedef enum {
    SL_MASS_OF_ROWS,
    SL_MASS_RESCALED,  /* new draws from the model; the rows' weights were scaled to match */
    SL_MASS_RESAMPLED, /* new draws, which stand in for rows that are too few or none */
    SL_MASS_UNKNOWN    /* rows that are too few to mean anything */
} SlMassBasis;

typedef struct {
    double low, high;
} SlInterval;

typedef struct {
    int32_t parent;
    int32_t basis;    /* SlBasis */
    int32_t sides[2]; /* at a barrier, the minima whose basins meet at its crossing; otherwise SL_NO_NODE */
    double energy;
    double sample_energy;  /* of the sample that the estimate started from */
    double energy_error;   /* the standard error of a fitted energy */
    SlInterval ring;       /* bup: the edges of the ring that holds the node */
    double unseen_barrier; /* at a root of a forest: a lower bound on where it joins another tree */
    double mass;           /* at T = 1, of the branch from this node up to its parent (equation 3) */
    double basin_mass;     /* at T = 1, of a minimum's whole basin */
    double log_evidence;   /* log of the integral of exp(-h) over a minimum's basin, from that basin alone */
    double support;        /* from 0 to 1: how sure a minimum is to be real */
    SlInterval energy_interval, mass_interval, basin_mass_interval; /* 90% */
    double flat_directions;                                         /* of a verified minimum */
    double copies;      /* of a minimum, that were seen under -symmetric */
    int32_t mass_basis; /* SlMassBasis */
    int32_t unused;     /* in place of padding, whose bytes would be saved unset */
    double density_dip; /* of a minimum found in a projection: the log of the density falls by at least this
                           toward the next */
} SlNode;

/* Checkpoints hold the bytes of nodes, so new members go at the end. Format 1 had this many. */
enum { SL_NODE_FORMAT_1_BYTES = 144 };

/* A piece of the local density of states (equation 4): the samples of one thin slice of one ring that share a
 * branch and a basin. */
typedef struct {
    int32_t ring, branch, leaf;
    int64_t points;        /* distinct samples */
    double log_volume;     /* absolute if the tree has a log_z; otherwise exp(-h) integrates to 1 */
    double energy, spread; /* the mean and standard deviation of h over that volume */
} SlCell;

/* A named table of numbers that one method, space or model keeps in the tree file. */
typedef struct {
    char name[48];
    int64_t rows, columns;
    double *values;
} SlExtra;

enum { SL_K_LOW, SL_K_HIGH, SL_CLUSTERS_KEPT, SL_RING_COLUMNS }; /* of the table "bup/rings" */

struct SublevelTree {
    char method[16];
    SlSpaceKind space;
    int dimension;
    SlStrings names;
    double *period;
    int64_t sample_count; /* input rows used */
    int64_t point_count;  /* distinct ones */
    int32_t is_marginal;  /* 1 if the energies are a free energy, estimated from the samples */
    double lowest_sample_energy;
    double log_z;
    SlInterval log_z_interval;
    /* A lighter mode might not have shown in these samples; 1 if none is sure to. The second is for a mode
     * that stands apart in a single coordinate, or has chains of its own. */
    double smallest_visible_mass, smallest_visible_in_a_coordinate;

    /* Minima first, by rising energy; then barriers, by rising energy, so a parent follows its children. */
    int32_t node_count, leaf_count;
    SlNode *nodes;
    double *x; /* node_count by dimension: each minimum's location and each barrier's crossing */

    int ring_count;
    double *ring_edges; /* ring_count + 1 */
    int64_t cell_count;
    SlCell *cells;         /* by rising ring */
    bool cells_are_spread; /* each rank has only a run of them; with many modes they are as many as the points
                            */
    /* A simplified copy borrows the cells of the whole tree, and these give their new numbers. Otherwise
     * NULL. */
    const int32_t *branch_of, *basin_of;
    int64_t extra_count;
    SlExtra *extras;

    SlStrings notes; /* how the tree was made */
    SlWarnings warnings;

    SublevelSamples
        *samples; /* with log_volume (on the cells' scale) and leaf; NULL if not stored or loaded */
    char *path;   /* the file that the tree was read from, or NULL */
};

/* All local. */

/* An empty tree with nothing known, or NULL if memory ran out. */
SublevelTree *sl_tree_create(int dimension);

/* A node with no parent and nothing known but its sampled energy. */
SlNode sl_node_at(double energy);

/* Whether the true energy is only known to be no higher than the node's. */
static inline bool sl_energy_is_bound(const SlNode *node) {
    return node->basis == SL_UPPER_BOUND ||
           (isnan(node->energy_interval.low) && !isnan(node->energy_interval.high));
}

/* Whether a branch ends at a barrier that may be anywhere below a sample's energy, so that its mass means
 * little. */
static inline bool sl_branch_is_unbounded(const SublevelTree *tree, int32_t id) {
    const SlNode *node = &tree->nodes[id];
    return (id >= tree->leaf_count && node->basis == SL_PROJECTED) ||
           (node->parent != SL_NO_NODE && tree->nodes[node->parent].basis == SL_PROJECTED);
}

static inline double *sl_node_x(const SublevelTree *tree, int32_t node) {
    return tree->x + (int64_t)node * tree->dimension;
}

static inline SlCell sl_tree_cell(const SublevelTree *tree, int64_t number) {
    SlCell cell = tree->cells[number];
    if (tree->branch_of) {
        cell.branch = tree->branch_of[cell.branch];
        cell.leaf = tree->basin_of[cell.leaf];
    }
    return cell;
}

/* The node whose branch holds a point of this energy in this leaf's basin. */
static inline int32_t sl_tree_branch(const SublevelTree *tree, int32_t leaf, double energy) {
    int32_t node = leaf, parent;
    while ((parent = tree->nodes[node].parent) != SL_NO_NODE && tree->nodes[parent].energy <= energy)
        node = parent;
    return node;
}

/* Fills `lowest` (one for each node) with the lowest minimum at or below it. */
void sl_tree_lowest_leaves(const SublevelTree *tree, int32_t *lowest);

/* A zeroed table, replacing any of that name; NULL if memory ran out. */
double *sl_tree_add_extra(SublevelTree *tree, const char *name, int64_t rows, int64_t columns);
const SlExtra *sl_tree_extra(const SublevelTree *tree, const char *name);

/* The one number in a table, if that is from 0 to `most`; otherwise 0. */
int64_t sl_tree_count(const SublevelTree *tree, const char *name, int64_t most);

/* Checks the order of the nodes, their links, and the cells' references. */
bool sl_tree_is_valid(const SublevelTree *tree);

#endif
