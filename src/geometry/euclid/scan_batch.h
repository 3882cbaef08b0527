/* Measures queries against the leaves chosen for them, and keeps their nearest points. A batch gathers the
 * scans of many queries in one district, so that each leaf comes from memory once. */
#ifndef SL_GEOMETRY_EUCLID_SCAN_BATCH_H
#define SL_GEOMETRY_EUCLID_SCAN_BATCH_H

#include "geometry/euclid/beam.h"

/* A query's list, which is sorted and padded, and what may enter it. */
typedef struct {
    const SlKdQuery *query;
    int64_t *position;
    double *squared;
    double limit;
    int64_t skipped; /* a position, or -1 */
} SlKdSeeker;

typedef struct SlKdBatch SlKdBatch;

/* Release with free(). */
SlKdBatch *sl_kd_batch_create(const SlKdBeam *beam, int k);

/* `district` counts in the part. The list is up to date only once the batch has been run. */
void sl_kd_batch_add(SlKdBatch *batch, const SlKdSeeker *seeker, int64_t district, const uint8_t *leaves,
                     int count);
void sl_kd_batch_run(SlKdBatch *batch);

#endif
