/* Which chains have samples in which basins. */
#ifndef SL_ESTIMATES_UNCERTAINTY_VISITS_H
#define SL_ESTIMATES_UNCERTAINTY_VISITS_H

#include "tree/tree.h"

typedef struct {
    int32_t leaf, chain;
} SlVisit;

/* Starts as {0}. */
typedef struct {
    int32_t chain_count; /* 0 if it is not known which rows share a chain */
    int64_t count;
    SlVisit *visits; /* by leaf and then chain, each pair once; free() them */
} SlVisits;

/* Collective: keeps them among the tree's extras. */
SublevelStatus sl_record_visits(Sublevel *context, SublevelTree *tree);

/* Local: reads them back, with each leaf renumbered by `basin_of`. False if memory ran out. */
bool sl_load_visits(const SublevelTree *tree, const int32_t *basin_of, SlVisits *visits);

#endif
