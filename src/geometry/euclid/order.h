/* Puts a kd-tree's points in the tree's order. */
#ifndef SL_GEOMETRY_EUCLID_ORDER_H
#define SL_GEOMETRY_EUCLID_ORDER_H

#include "geometry/euclid/layout.h"

typedef struct {
    int64_t first, end;
} SlSpan;

/* The positions that a member works on: whole nodes of level 1, and maybe none. */
SlSpan sl_kd_share(int64_t count, int member, int members);

/* Called by the whole team. False on all members if one ran out of memory. */
bool sl_kd_order(const SlKdLayout *tree, const SlTeam *team);

#endif
