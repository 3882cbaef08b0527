/* Probabilities and volumes from a tree's density of states. Functions that take a context are collective,
 * and give the same results however the cells are spread. */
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
 * reweighting, and puts them on the scale that SlCell describes. */
SublevelStatus sl_tree_set_masses(Sublevel *context, SublevelTree *tree, const SlReweighting *reweighting);

/* Gives the nodes their mass (equation 3) and basin_mass under the target; each sums to 1. `log_total` may be
 * NULL. */
SublevelStatus sl_tree_weigh(Sublevel *context, SublevelTree *tree, SlTarget target, double *log_total);

/* The log normalising constant, on the cells' scale. */
double sl_tree_log_total(Sublevel *context, const SublevelTree *tree, SlTarget target);

/* The log of a cell's unnormalised probability. */
double sl_cell_log_weight(const SlCell *cell, SlTarget target);

/* A cell's probability at T = 1, once the tree is finished. */
double sl_cell_probability(const SublevelTree *tree, const SlCell *cell);

/* As sl_tree_weigh, but into arrays, and with no memory of its own. The cells must not be spread. Returns the
 * log total. */
double sl_tree_masses(const SublevelTree *tree, SlTarget target, double *mass, double *basin_mass);

/* Fills `log_volume` (one for each node) with the log volume of its branch, on the cells' scale. */
SublevelStatus sl_tree_log_volumes(Sublevel *context, const SublevelTree *tree, double *log_volume);

#endif
