/* The neighbour search as a checkpoint holds it: one record for each block of places. */
#ifndef SL_LINKAGE_ADAPTIVE_LINK_RECORDS_H
#define SL_LINKAGE_ADAPTIVE_LINK_RECORDS_H

#include "checkpoint/records.h"
#include "linkage/adaptive/links.h"

/* A block is NULL until it has been searched. */
SlRecords sl_link_records(SlLinks *links);

#endif
