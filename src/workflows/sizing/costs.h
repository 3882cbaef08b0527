/* What a tree costs with the default method, for each sample. */
#ifndef SL_WORKFLOWS_SIZING_COSTS_H
#define SL_WORKFLOWS_SIZING_COSTS_H

typedef struct {
    double dimension;
    double microseconds; /* of one core, at a million samples */
    double bytes;        /* summed over the ranks */
} SlCost;

/* What a rank holds before it starts. */
extern const double sl_bytes_a_rank;
/* The share of the time that more ranks do not shorten. */
extern const double sl_serial_share;

SlCost sl_tree_cost(int dimension);

#endif
