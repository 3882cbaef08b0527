/* The neighbour search as a checkpoint holds it: one record for each block of positions. */
#ifndef SL_METHODS_ADAPTIVE_GRAPH_LINK_RECORDS_H
#define SL_METHODS_ADAPTIVE_GRAPH_LINK_RECORDS_H

#include "base/checkpoint/records.h"
#include "methods/adaptive/graph/links.h"

/* A block is NULL until it has been searched. */
SlRecords sl_link_records(SlLinks *links);

#endif
