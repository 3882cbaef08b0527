/* From samples to their tree. */
#ifndef SUBLEVEL_TREE_H
#define SUBLEVEL_TREE_H

#include "core.h"

SUBLEVEL_API const SublevelOptions *sublevel_build_options(void);
/* Collective. The tree takes over the samples' memory: `*samples` is NULL afterwards, even on failure.
 * Options: sublevel_build_options. */
SUBLEVEL_API SublevelStatus sublevel_tree_build(Sublevel *context, SublevelSamples **samples,
                                                SublevelTree **tree);
/* NULL is allowed. */
SUBLEVEL_API void sublevel_tree_destroy(SublevelTree *tree);

/* Nodes are numbered from 0: first the minima (the leaves) by rising energy, then the barriers by rising
 * energy, so a parent follows its children. Every rank holds them all. For a number that names no node, the
 * answer is -1, NaN or NULL. Pointers stay valid as long as the tree. */
SUBLEVEL_API int32_t sublevel_tree_node_count(const SublevelTree *tree);
SUBLEVEL_API int32_t sublevel_tree_leaf_count(const SublevelTree *tree);
SUBLEVEL_API int sublevel_tree_dimension(const SublevelTree *tree);
/* -1 at a root. There are several roots where no samples join the modes. */
SUBLEVEL_API int32_t sublevel_tree_parent(const SublevelTree *tree, int32_t node);
SUBLEVEL_API double sublevel_tree_energy(const SublevelTree *tree, int32_t node);
/* The coordinates of a minimum, or of a barrier's crossing; they are NaN if it is not known. */
SUBLEVEL_API const double *sublevel_tree_x(const SublevelTree *tree, int32_t node);
/* Fills in, under exp(-h / temperature), the probability of each node's branch (up to its parent) and of each
 * leaf's whole basin. Each array sums to 1. */
SUBLEVEL_API void sublevel_tree_masses(const SublevelTree *tree, double temperature, double *mass,
                                       double *basin_mass);
/* The log of the integral of exp(-h), or NaN if it could not be estimated. */
SUBLEVEL_API double sublevel_tree_log_z(const SublevelTree *tree);
/* A reason to doubt the tree, with its remedy; NULL past the last. */
SUBLEVEL_API const char *sublevel_tree_warning(const SublevelTree *tree, int index);

/* Collective, but each rank asks for any rows it likes: fills in the leaf whose basin holds each of `count`
 * rows from row `first` on, or -1 for none. Rows are numbered from 0 through all ranks, in the order given,
 * leaving out those that were skipped. */
SUBLEVEL_API SublevelStatus sublevel_tree_row_leaves(Sublevel *context, const SublevelTree *tree,
                                                     int64_t first, int64_t count, int32_t *leaves);

#endif
