/* All the vector code, for any number of LANES. */
#ifndef SL_GEOMETRY_EUCLID_KERNEL_BODY_H
#define SL_GEOMETRY_EUCLID_KERNEL_BODY_H

#include "geometry/euclid/kernel_group.h"
#include "geometry/euclid/kernel_rough.h"
#include "geometry/euclid/kernel_split.h"

#define KERNEL(name)                                                                                         \
    {                                                                                                        \
        name, gaps, within, pairs, key_fans, keep_nearest, measure_scans, kth_at_most, list_within,          \
            select_key, deal_rows, new_group, walk_outward, walk_from, finish_group, shortlist               \
    }

#endif
