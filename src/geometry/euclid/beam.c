#include "geometry/euclid/beam.h"

#include <string.h>

enum { FEWEST_LEAVES = 4, LEAVES_A_TWIG = 3, FRONT_ROOM = MOST_KEPT + FAN * FAN };

static bool create_front(SlKdFront *front) {
    if (!(front->first = sl_alloc(MOST_QUERIES + 1 + 2 * FRONT_ROOM, sizeof *front->first)))
        return false;
    front->node = front->first + MOST_QUERIES + 1, front->query = front->node + FRONT_ROOM;
    return true;
}

bool sl_kd_beam_start(const SlKdRough *rough, SlKdBeam *beam) {
    const int64_t leaves = sl_min(sl_max(FEWEST_LEAVES, rough->effort / LEAF), DISTRICT_LEAVES);
    *beam = (SlKdBeam){.kernel = sl_kd_kernel(),
                       .part = sl_kd_layout(rough->part),
                       .atlas = sl_kd_atlas_layout(rough->atlas),
                       .leaves = (int)leaves,
                       .twigs = (int)sl_min(sl_max(FEWEST_LEAVES, leaves / LEAVES_A_TWIG), FAN),
                       .most_queries = (int)sl_min(MOST_QUERIES, MOST_KEPT / (2 * leaves)),
                       .keys = aligned_alloc(64, sizeof(int32_t[MOST_QUERIES + 1][FAN][FAN]))};
    return create_front(&beam->front) && create_front(&beam->spare) && beam->keys;
}

void sl_kd_beam_free(SlKdBeam *beam) {
    free(beam->front.first);
    free(beam->spare.first);
    free(beam->keys);
}

static int32_t key_of_double(double squared) {
    uint64_t bits;
    memcpy(&bits, &squared, sizeof bits);
    return (int32_t)(bits >> 33);
}

static int32_t key_of_float(float squared) {
    int32_t bits;
    memcpy(&bits, &squared, sizeof bits);
    return bits;
}

static int32_t reach_to(int32_t key) {
    return (int32_t)sl_min(UNUSED_KEY, (key | KEY_INDEX) + 1);
}

static void key_in_doubles(const SlKdBeam *beam, const SlKdLayout *tree, int level, int q, const double *x) {
    const SlKdFront *front = &beam->front;
    for (int32_t i = front->first[q] * FAN; i < front->first[q + 1] * FAN; i++) {
        const int64_t child = front->node[i / FAN] * (int64_t)FAN + i % FAN;
        beam->keys[i] =
            child < tree->nodes[level - 1]
                ? key_of_double(sl_kd_box_gap(x, x, sl_kd_box(tree, level - 1, child), tree->dimension))
                : UNUSED_KEY;
    }
}

static void start_front(SlKdFront *front, int count, int64_t node) {
    for (int q = 0; q < count; q++)
        front->first[q] = front->query[q] = q, front->node[q] = (int32_t)node;
    front->first[count] = front->queries = count;
}

/* Moves the front from `level` to the one below. */
static void descend(SlKdBeam *beam, const SlKdLayout *tree, int level, int most, SlKdQuery *const *queries) {
    const SlKdFront front = beam->front;
    const float *points[MOST_QUERIES];
    for (int q = 0; q < front.queries; q++)
        points[q] = queries[q]->rounded, beam->bounds[q] = queries[q]->reach;
    beam->kernel->key_fans(sl_kd_fan(tree, level, 0), &front, points, tree->dimension, beam->keys);
    for (int q = 0; q < front.queries; q++)
        if (queries[q]->coarse)
            key_in_doubles(beam, tree, level, q, queries[q]->x);
    beam->front = beam->spare, beam->spare = front;
    beam->kernel->keep_nearest(beam->keys, &front, most, beam->bounds, &beam->front);
}

void sl_kd_choose_leaves(SlKdBeam *beam, int64_t district, bool at_home, SlKdQuery *const *queries,
                         int count) {
    for (int q = 0; at_home && q < count; q++)
        queries[q]->reach = UNUSED_KEY;
    /* A part of one twig has no level above it. */
    const bool has_twigs = beam->part.nodes[1] > district * FAN + 1;
    start_front(&beam->front, count, has_twigs ? district : district * FAN);
    if (has_twigs)
        descend(beam, &beam->part, DISTRICT_LEVEL, beam->twigs, queries);
    descend(beam, &beam->part, 1, at_home ? beam->leaves : 2 * beam->leaves, queries);
    for (int q = 0; at_home && q < count; q++)
        queries[q]->reach = reach_to(beam->bounds[q]);
}

void sl_kd_choose_districts(SlKdBeam *beam, int k, SlKdQuery *const *queries, int count) {
    const double scale = beam->part.frame->scale;
    for (int q = 0; q < count; q++) {
        SlKdQuery *query = queries[q];
        const double last = query->list[k - 1];
        const int32_t key = query->coarse ? key_of_double(last) : key_of_float((float)(last * scale * scale));
        query->reach = (int32_t)sl_min(query->reach, reach_to(key));
    }
    start_front(&beam->front, count, 0);
    for (int level = beam->atlas.top; level > 0; level--)
        descend(beam, &beam->atlas, level, MOST_ERRANDS + 1, queries);
}
