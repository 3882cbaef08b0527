/* Measures a batch of queries against the leaves chosen for them in one district, and keeps the nearest
 * points in their lists. */
#ifndef SL_GEOMETRY_EUCLID_SCANS_H
#define SL_GEOMETRY_EUCLID_SCANS_H

#include <string.h>

#include "geometry/euclid/beam.h"

/* A list holds nothing but squared distances. Their last bits are a tag, which says whose they are: the
 * number of an errand * SL_KD_DISTRICT + a position in its district. */
enum { TAGS = 8 * SL_KD_DISTRICT };
_Static_assert(MOST_ERRANDS < TAGS / SL_KD_DISTRICT, "each errand has its tags");

static inline int64_t sl_kd_tag(double squared) {
    uint64_t bits;
    memcpy(&bits, &squared, sizeof bits);
    return (int64_t)(bits % TAGS);
}

/* Working memory; release with free(). */
typedef struct SlKdScans SlKdScans;
SlKdScans *sl_kd_scans_create(void);

void sl_kd_scan_front(SlKdScans *scans, const SlKdBeam *beam, int k, SlKdQuery *const *queries);

#endif
