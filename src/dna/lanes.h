/* The recursions run over several numbers of cuts at once. Each lane does its own sums in the same order on any
 * CPU, so the width of the registers changes no result. */
#ifndef SL_DNA_LANES_H
#define SL_DNA_LANES_H

#include <stdint.h>

enum { SL_LANES = 8 };

typedef double SlLanes __attribute__((vector_size(SL_LANES * sizeof(double)), aligned(sizeof(double)), may_alias));

static inline int64_t sl_lane_groups(int count) {
    return (count + SL_LANES - 1) / SL_LANES;
}

/* Compiles a function for several instruction sets; the loader picks one. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__has_attribute)
#if __has_attribute(target_clones)
#define SL_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#endif
#endif
#ifndef SL_VECTORISED
#define SL_VECTORISED
#endif

#endif
