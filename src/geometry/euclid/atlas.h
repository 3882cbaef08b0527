/* The top of a kd-tree, from its districts up. */
#ifndef SL_GEOMETRY_EUCLID_ATLAS_H
#define SL_GEOMETRY_EUCLID_ATLAS_H

#include "geometry/euclid/layout.h"
#include "geometry/kd_rough.h"

enum { DISTRICT_LEVEL = 2, DISTRICT_LEAVES = FAN * FAN };
_Static_assert(SL_KD_DISTRICT == DISTRICT_LEAVES * LEAF, "a district is one node");

/* Its level 0 is the districts. It has boxes and fans, and no points or frame. */
SlKdLayout sl_kd_atlas_layout(const SlKdAtlas *atlas);

#endif
