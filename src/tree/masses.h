/* Probabilities and volumes from a tree's density of states. All local. */
#ifndef SL_TREE_MASSES_H
#define SL_TREE_MASSES_H

#include "tree/tree.h"

/* The distribution exp(-max(h, truncation) / temperature); a truncation of -INFINITY or NaN is none. */
typedef struct {
    double temperature, truncation;
} SlTarget;

/* The log of a cell's unnormalised probability. */
double sl_cell_log_weight(const SlCell *cell, SlTarget target);

/* A cell's probability at T = 1, once the tree is finished. */
double sl_cell_probability(const SublevelTree *tree, const SlCell *cell);

/* Fills `mass` (one for each node; equation 3) and `basin_mass` (one for each leaf); each sums to 1. Returns
 * the log normalising constant on the cells' scale. */
double sl_tree_masses(const SublevelTree *tree, SlTarget target, double *mass, double *basin_mass);

/* Fills `log_volume` (one for each node) with the log volume of its branch, on the cells' scale. */
void sl_tree_log_volumes(const SublevelTree *tree, double *log_volume);

#endif
