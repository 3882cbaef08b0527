/* Probabilities and volumes from a tree's density of states. All local. */
#ifndef SL_TREE_MASSES_H
#define SL_TREE_MASSES_H

#include "tree/tree.h"

/* The distribution exp(-max(h, truncation) / temperature); a truncation of -INFINITY or NaN is none. */
typedef struct {
    double temperature, truncation;
} SlTarget;

/* A correction to one basin's weight, where the chains' visits cannot be trusted. */
typedef struct {
    double log_factor, error; /* the standard error of that log */
    int32_t group;            /* basins that share the factor, and so its error, have the same; below 256 */
} SlBasinFactor;

/* Starts as {0}. */
typedef struct {
    SlBasinFactor *of_leaf; /* NULL if the weights stand as they are; free() it */
} SlReweighting;

/* Sets the nodes' masses. This is the only stage that changes the volumes of cells and rows: it applies the
 * reweighting, and puts them on the scale that SlCell describes. False if memory ran out. */
bool sl_tree_set_masses(SublevelTree *tree, const SlReweighting *reweighting);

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
