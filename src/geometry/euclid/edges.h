#ifndef SL_GEOMETRY_EUCLID_EDGES_H
#define SL_GEOMETRY_EUCLID_EDGES_H

#include "geometry/kd_tree.h"

/* The order that makes the spanning tree and the closest pair unique. */
static inline bool sl_edge_before(SlEdge e, SlEdge f) {
    if (e.squared != f.squared)
        return e.squared < f.squared;
    return e.a != f.a ? e.a < f.a : e.b < f.b;
}

#endif
