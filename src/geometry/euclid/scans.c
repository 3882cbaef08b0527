#include "geometry/euclid/scans.h"

enum { ROWS_AT_ONCE = 256 };

struct SlKdScans {
    _Alignas(64) float squared[MOST_KEPT][LEAF];
    SlKdScan by_leaf[MOST_KEPT];
    float limits[MOST_QUERIES];
    int32_t hits[ROWS_AT_ONCE * LEAF];
};

SlKdScans *sl_kd_scans_create(void) {
    return aligned_alloc(64, sizeof(SlKdScans));
}

/* Leaf by leaf, so that each comes from memory once. */
static void measure(SlKdScans *scans, const SlKdBeam *beam, SlKdQuery *const *queries) {
    const SlKdFront *front = &beam->front;
    const int count = front->first[front->queries];
    int end[DISTRICT_LEAVES] = {0}, used = 0;
    uint8_t leaves[DISTRICT_LEAVES + 1];
    for (int scan = 0; scan < count; scan++)
        end[(uint8_t)front->node[scan]]++;
    for (int leaf = 0, first = 0; leaf < DISTRICT_LEAVES; leaf++) {
        const int wanted = end[leaf];
        end[leaf] = first, first += wanted;
        leaves[used] = (uint8_t)leaf, used += wanted > 0;
    }
    for (int scan = 0; scan < count; scan++)
        scans->by_leaf[end[(uint8_t)front->node[scan]]++] =
            (SlKdScan){queries[front->query[scan]]->rounded, scans->squared[scan]};
    for (int i = 0, first = 0; i < used; first = end[leaves[i++]]) {
        const int64_t first_leaf = front->node[0] & -DISTRICT_LEAVES;
        beam->kernel->measure_scans(sl_kd_leaf(&beam->part, first_leaf + leaves[i]), beam->part.dimension,
                                    scans->by_leaf + first, end[leaves[i]] - first,
                                    sl_kd_leaf(&beam->part, first_leaf + leaves[sl_min(i + 1, used - 1)]));
    }
}

/* With no branch that depends on the distance. */
static inline void offer(const SlKdQuery *query, int k, int64_t place, double squared) {
    uint64_t bits;
    squared += DBL_MIN;
    memcpy(&bits, &squared, sizeof bits);
    bits = (bits & ~(uint64_t)(TAGS - 1)) | (uint64_t)query->errand * SL_KD_DISTRICT |
           (uint64_t)place % SL_KD_DISTRICT;
    memcpy(&squared, &bits, sizeof squared);
    double *list = query->list, before = squared;
    for (int j = 0; j < k; j++) {
        const double kept = list[j];
        list[j] = kept < before ? kept : before;
        before = kept > squared ? kept : squared;
    }
}

static void scan_in_doubles(const SlKdBeam *beam, int k, int q, const SlKdQuery *query) {
    const SlKdLayout *part = &beam->part;
    for (int32_t scan = beam->front.first[q]; scan < beam->front.first[q + 1]; scan++) {
        const int64_t first = beam->front.node[scan] * (int64_t)LEAF;
        for (int64_t place = first; place < sl_min(first + LEAF, part->count); place++) {
            const double squared = fmin(
                sl_squared_distance(query->x, part->x + place * part->dimension, part->dimension), DBL_MAX);
            if (squared * (1 - TAGS * DBL_EPSILON) <= query->list[k - 1] && place != query->skipped)
                offer(query, k, place, squared);
        }
    }
}

/* No point that belongs in the list is beyond this in floats. */
static float limit_for(SlKdScans *scans, const SlKdBeam *beam, int k, int q, const SlKdQuery *query) {
    const double scale = beam->part.frame->scale;
    const int32_t first = beam->front.first[q], end = beam->front.first[q + 1];
    if (query->list[k - 1] < INFINITY || first == end)
        return (float)(query->list[k - 1] * scale * scale);
    int32_t own = first;
    for (int32_t scan = first; scan < end; scan++)
        own += beam->front.node[scan] < query->skipped / LEAF;
    if (query->skipped >= 0 && own < end && beam->front.node[own] == query->skipped / LEAF)
        scans->squared[own][query->skipped % LEAF] = INFINITY;
    const float limit = beam->kernel->kth_at_most(scans->squared[first], end - first, k);
    return limit < FLT_MAX ? limit : FLT_MAX;
}

void sl_kd_scan_front(SlKdScans *scans, const SlKdBeam *beam, int k, SlKdQuery *const *queries) {
    const SlKdFront *front = &beam->front;
    const double scale = beam->part.frame->scale, unscale = scale > 0 ? 1 / (scale * scale) : 0;
    measure(scans, beam, queries);
    for (int q = 0; q < front->queries; q++) {
        scans->limits[q] = queries[q]->coarse ? -1 : limit_for(scans, beam, k, q, queries[q]);
        if (queries[q]->coarse)
            scan_in_doubles(beam, k, q, queries[q]);
    }
    for (int32_t first = 0, count = front->first[front->queries]; first < count; first += ROWS_AT_ONCE) {
        const int hits =
            beam->kernel->list_within(scans->squared[first], (int)sl_min(ROWS_AT_ONCE, count - first),
                                      front->query + first, scans->limits, scans->hits);
        for (int h = 0; h < hits; h++) {
            const uint32_t scan = (uint32_t)first + (uint32_t)scans->hits[h] / LEAF,
                           lane = (uint32_t)scans->hits[h] % LEAF;
            offer(queries[front->query[scan]], k, front->node[scan] * (int64_t)LEAF + lane,
                  scans->squared[scan][lane] * unscale);
        }
    }
}
