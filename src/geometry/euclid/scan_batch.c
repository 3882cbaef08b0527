#include "geometry/euclid/scan_batch.h"

#include <string.h>

/* The distances of a batch should stay in the second-level cache. */
enum { MOST_SCANS = 2048, MOST_SEEKERS = 512, MOST_HITS = 2 * SL_KD_DISTRICT, AHEAD = 16 };

struct SlKdBatch {
    _Alignas(64) float squared[MOST_SCANS][LEAF];
    const SlKdLayout *tree;
    const SlKdKernel *kernel;
    int k;
    int64_t district;

    int seeker_count;
    SlKdSeeker seekers[MOST_SEEKERS];
    int first_scan[MOST_SEEKERS + 1];
    uint8_t leaf[MOST_SCANS];
    uint16_t seeker[MOST_SCANS];
    SlKdScan by_leaf[MOST_SCANS];

    /* Points that floats could not rule out. They count in the district. */
    int hit_count;
    uint16_t hit[MOST_HITS + AHEAD], hit_seeker[MOST_HITS];
    double hit_squared[MOST_HITS];
};

SlKdBatch *sl_kd_batch_create(const SlKdBeam *beam, int k) {
    SlKdBatch *batch = aligned_alloc(64, sizeof *batch);
    if (!batch)
        return NULL;
    batch->tree = &beam->part, batch->kernel = beam->kernel, batch->k = k;
    batch->district = batch->seeker_count = batch->hit_count = batch->first_scan[0] = 0;
    return batch;
}

void sl_kd_batch_add(SlKdBatch *batch, const SlKdSeeker *seeker, int64_t district, const uint8_t *leaves,
                     int count) {
    if (count == 0)
        return;
    if (district != batch->district || batch->seeker_count == MOST_SEEKERS ||
        batch->first_scan[batch->seeker_count] + count > MOST_SCANS)
        sl_kd_batch_run(batch);
    const int number = batch->seeker_count++, first = batch->first_scan[number];
    batch->district = district;
    batch->seekers[number] = *seeker;
    batch->first_scan[number + 1] = first + count;
    for (int i = 0; i < count; i++)
        batch->leaf[first + i] = leaves[i], batch->seeker[first + i] = (uint16_t)number;
}

static void measure(SlKdBatch *batch) {
    const int count = batch->first_scan[batch->seeker_count];
    int end[DISTRICT_LEAVES] = {0}, used = 0;
    uint8_t leaves[DISTRICT_LEAVES + 1];
    for (int scan = 0; scan < count; scan++)
        end[batch->leaf[scan]]++;
    for (int leaf = 0, first = 0; leaf < DISTRICT_LEAVES; leaf++) {
        const int scans = end[leaf];
        end[leaf] = first, first += scans;
        leaves[used] = (uint8_t)leaf, used += scans > 0;
    }
    for (int scan = 0; scan < count; scan++)
        batch->by_leaf[end[batch->leaf[scan]]++] =
            (SlKdScan){batch->seekers[batch->seeker[scan]].query->rounded, batch->squared[scan]};
    const int64_t first_leaf = batch->district * DISTRICT_LEAVES;
    for (int i = 0, first = 0; i < used; first = end[leaves[i++]])
        batch->kernel->measure_scans(sl_kd_leaf(batch->tree, first_leaf + leaves[i]), batch->tree->dimension,
                                     batch->by_leaf + first, end[leaves[i]] - first,
                                     sl_kd_leaf(batch->tree, first_leaf + leaves[sl_min(i + 1, used - 1)]));
}

static void offer(const SlKdLayout *tree, const SlKdSeeker *seeker, int k, int64_t position, double squared) {
    int at = k;
    if (squared > seeker->limit)
        return;
    while (at > 0 &&
           (squared != seeker->squared[at - 1]
                ? squared < seeker->squared[at - 1]
                : seeker->position[at - 1] < 0 || tree->id[position] < tree->id[seeker->position[at - 1]]))
        if (--at < k - 1)
            seeker->squared[at + 1] = seeker->squared[at], seeker->position[at + 1] = seeker->position[at];
    if (at < k)
        seeker->squared[at] = squared, seeker->position[at] = position;
}

static void settle_hits(SlKdBatch *batch) {
    const SlKdLayout *tree = batch->tree;
    const int64_t first = batch->district * SL_KD_DISTRICT, d = tree->dimension;
    const double *x = tree->x + first * d;
    memset(batch->hit + batch->hit_count, 0, AHEAD * sizeof *batch->hit);
    for (int h = 0; h < batch->hit_count; h++) {
        const double *ahead = x + batch->hit[h + AHEAD] * d;
        for (int64_t c = 0; c < d + 7; c += 8)
            __builtin_prefetch(ahead + sl_min(c, d - 1));
        batch->hit_squared[h] =
            sl_squared_distance(batch->seekers[batch->hit_seeker[h]].query->x, x + batch->hit[h] * d, (int)d);
    }
    for (int h = 0; h < batch->hit_count; h++)
        offer(tree, &batch->seekers[batch->hit_seeker[h]], batch->k, first + batch->hit[h],
              batch->hit_squared[h]);
    batch->hit_count = 0;
}

/* No point among the k nearest is beyond this in floats. */
static float limit_from_scans(const SlKdBatch *batch, const float *squared, int rows, float blur) {
    const float stretch = sl_kd_stretch(batch->tree);
    const float reach =
        (sqrtf(batch->kernel->kth_at_most(squared, rows, batch->k)) + 2 * blur) * stretch * stretch;
    return reach < 0x1p63F ? reach * reach : FLT_MAX;
}

static void find_hits(SlKdBatch *batch, int number) {
    const SlKdSeeker *seeker = &batch->seekers[number];
    const int first = batch->first_scan[number], rows = batch->first_scan[number + 1] - first;
    const uint8_t *leaves = batch->leaf + first;
    const float *squared = batch->squared[first], blur = seeker->query->blur;
    const double known =
        seeker->limit < seeker->squared[batch->k - 1] ? seeker->limit : seeker->squared[batch->k - 1];
    if (seeker->skipped >= 0) {
        const uint8_t *own = memchr(leaves, (int)(seeker->skipped / LEAF % DISTRICT_LEAVES), (size_t)rows);
        batch->squared[own - batch->leaf][seeker->skipped % LEAF] = INFINITY;
    }
    uint16_t *hits = batch->hit + batch->hit_count;
    int count =
        known < INFINITY
            ? batch->kernel->list_within(squared, rows, sl_kd_float_limit(batch->tree, known, blur), hits)
            : INT32_MAX;
    if (count > 2 * batch->k)
        count = batch->kernel->list_within(squared, rows, limit_from_scans(batch, squared, rows, blur), hits);
    for (int h = 0; h < count; h++) {
        hits[h] = (uint16_t)(leaves[hits[h] / LEAF] * LEAF + hits[h] % LEAF);
        batch->hit_seeker[batch->hit_count + h] = (uint16_t)number;
    }
    batch->hit_count += count;
}

void sl_kd_batch_run(SlKdBatch *batch) {
    if (batch->seeker_count == 0)
        return;
    measure(batch);
    for (int number = 0; number < batch->seeker_count; number++) {
        find_hits(batch, number);
        if (batch->hit_count > MOST_HITS - SL_KD_DISTRICT)
            settle_hits(batch);
    }
    settle_hits(batch);
    batch->seeker_count = 0;
}
