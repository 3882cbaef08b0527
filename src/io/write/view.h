/* A tree as the user asked to see it: simplified, and weighed at some temperature. Only sl_view_create is
 * collective. */
#ifndef SL_IO_WRITE_VIEW_H
#define SL_IO_WRITE_VIEW_H

#include <math.h>

#include "base/options.h"
#include "estimates/uncertainty/intervals.h"
#include "estimates/uncertainty/visits.h"
#include "tree/masses.h"

typedef struct {
    SlTarget target;
    double min_depth;
    int64_t top; /* -1 for all */
} SlViewSettings;

enum { SL_MAIN_VALLEYS = 9 };

extern const SlOptions sl_view_options, sl_mode_options;

/* What follows from a node's position in the tree. */
typedef struct {
    int32_t id;                        /* in the whole tree: the number that users see */
    int32_t first_child, next_sibling; /* by rising lowest minimum; SL_NO_NODE at the end */
    int32_t lowest;                    /* the lowest minimum at or below it */
    int32_t leaves;                    /* the minima at or below it */
    int32_t first;                     /* they are the view's leaf_order[first] and those that follow it */
    int32_t chains;                    /* of a minimum: how many visited it */
    const SlVisit *visits;             /* and which */
    int32_t merge;     /* of a minimum: the barrier where it meets a lower one, or SL_NO_NODE */
    int32_t folded;    /* of a minimum: how many others were folded into it */
    double basins;     /* the sum of basin_mass at or below it */
    double log_volume; /* of its branch, on the cells' scale */
} SlNodeInfo;

/* Starts as {0}. */
typedef struct {
    const SublevelTree *whole;
    SublevelTree
        *tree;        /* the nodes kept, with the target's masses and with clean text; no extras or samples */
    SlNodeInfo *info; /* one for each node of `tree` */
    int32_t first_root; /* the roots are siblings */
    int32_t root_count;
    int32_t *leaf_order; /* the minima, in an order in which no branches cross */
    int *telling;        /* the coordinates, with those that differ most between the modes first */
    SlVisits visits;
    SlDeviations deviations; /* none unless the target is exp(-h) */
    int32_t *branch_of;      /* for each node of `whole`, the node whose branch now holds its branch */
    int32_t *basin_of;       /* for each minimum of `whole`, the minimum whose basin now holds its basin */
    SlTarget target;
    double min_depth;
    int64_t top;
    double log_total; /* the target's log normalising constant, on the cells' scale */
} SlView;

/* Unless the user gave -top, asks for `most` valleys, or `most_rugged` deep ones of a segmentation. */
void sl_choose_main_valleys(const SublevelTree *whole, int64_t most, int64_t most_rugged,
                            SlViewSettings *settings);

SublevelStatus sl_view_create(Sublevel *context, const SublevelTree *whole, const SlViewSettings *settings,
                              SlView *view);
void sl_view_free(SlView *view);

/* Finds the node that -mode names; SL_NO_NODE if the option is not given. */
SublevelStatus sl_view_find_mode(Sublevel *context, const SlView *view, int32_t *node);

/* The 90% interval of the probability of all the basins at or below a node. */
SlInterval sl_view_basins_interval(const SlView *view, int32_t node);

/* Replaces view->tree's nodes by fewer, and fills branch_of, basin_of, and the info's id and
 * folded. The info must be that of the tree as it comes. False if memory ran out. */
bool sl_view_simplify(SlView *view, double min_depth, int64_t top);

/* False if the target's weight falls on few samples, or on the highest energies that were sampled. Collective
 * if the cells are spread; otherwise `context` may be NULL. */
bool sl_target_is_in_reach(Sublevel *context, const SublevelTree *tree, SlTarget target, double log_total);

static inline bool sl_target_is_plain(SlTarget target) {
    return target.temperature == 1 && !(target.truncation > -INFINITY);
}

/* Whether `leaf`, which may be SL_NO_NODE, is at or below `node`. */
static inline bool sl_is_under(const SlView *view, int32_t leaf, int32_t node) {
    const SlNodeInfo *node_info = &view->info[node];
    return leaf != SL_NO_NODE && view->info[leaf].first >= node_info->first &&
           view->info[leaf].first < node_info->first + node_info->leaves;
}

/* How far a minimum lies below the barrier to a lower one; infinite for the lowest of a tree. */
static inline double sl_view_depth(const SlView *view, int32_t leaf) {
    const int32_t merge = view->info[leaf].merge;
    return merge == SL_NO_NODE ? INFINITY : view->tree->nodes[merge].energy - view->tree->nodes[leaf].energy;
}

/* The same, but NaN where either end is only the energy of a sample far above it. */
static inline double sl_view_known_depth(const SlView *view, int32_t leaf) {
    const SlNode *node = &view->tree->nodes[leaf];
    const int32_t merge = view->info[leaf].merge;
    const bool unknown = merge != SL_NO_NODE && (view->tree->nodes[merge].basis == SL_PROJECTED ||
                                                 (node->basis != SL_UPPER_BOUND && sl_energy_is_bound(node)));
    return unknown ? NAN : sl_view_depth(view, leaf);
}

enum { SL_LISTED_COORDINATES = 6 };

/* The coordinate that a list of a few has in position j: they stay in their order if all fit. */
static inline int sl_listed_coordinate(const SlView *view, int j) {
    return view->tree->dimension > SL_LISTED_COORDINATES ? view->telling[j] : j;
}

static inline const char *sl_energy_title(const SublevelTree *tree) {
    return tree->is_marginal ? "Free energy" : "Energy";
}

/* The number of coordinates that say something: a segmentation's are padded with zeros. */
static inline int sl_used_dimension(const SublevelTree *tree, const double *x) {
    int used = tree->dimension;
    while (tree->space == SL_SEGMENTATION && used > 0 && x[used - 1] == 0)
        used--;
    return used;
}

#endif
