#include "geometry/euclid/beam.h"

#include <string.h>

enum { FEWEST_LEAVES = 4, LEAVES_A_TWIG = 3 };

/* The nodes kept on one level, in rising order. */
typedef struct {
    const SlKdBeam *beam;
    const SlKdLayout *tree;
    const SlKdQuery *query;
    int level, count;
    int64_t nodes[FAN];
} Front;

SlKdBeam sl_kd_beam(const SlKdRough *rough) {
    const int64_t leaves = sl_min(sl_max(FEWEST_LEAVES, rough->effort / LEAF), DISTRICT_LEAVES);
    return (SlKdBeam){.kernel = sl_kd_kernel(),
                      .part = sl_kd_layout(rough->part),
                      .atlas = sl_kd_atlas_layout(rough->atlas),
                      .first_district = rough->first / SL_KD_DISTRICT,
                      .leaves = (int)leaves,
                      .twigs = (int)sl_min(sl_max(FEWEST_LEAVES, leaves / LEAVES_A_TWIG), FAN)};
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

static void key_in_doubles(const Front *front, int32_t *keys) {
    const SlKdLayout *tree = front->tree;
    const double *x = front->query->x;
    for (int i = 0; i < front->count * FAN; i++) {
        const int64_t child = front->nodes[i / FAN] * FAN + i % FAN;
        keys[i] = UNUSED_KEY;
        if (child < tree->nodes[front->level - 1])
            keys[i] = (key_of_double(
                           sl_kd_box_gap(x, x, sl_kd_box(tree, front->level - 1, child), tree->dimension)) &
                       ~KEY_INDEX) |
                      (i + 1);
    }
}

/* Chooses among the children, and `own` for certain if it is one. Writes each as FAN * its parent's place in
 * the front + its place in the fan. `bound` is set above their keys, and not above the others'. */
static int choose_children(const Front *front, int64_t own, int most, uint8_t *chosen, int32_t *bound) {
    const SlKdKernel *kernel = front->beam->kernel;
    _Alignas(64) int32_t keys[FAN * FAN];
    if (front->query->reach < 0)
        key_in_doubles(front, keys);
    else
        kernel->key_fans(sl_kd_fan(front->tree, front->level, 0), front->nodes, front->count,
                         front->query->rounded, front->tree->dimension, keys);
    if (own >= 0) {
        int64_t parent = 0;
        for (int i = 0; i < front->count; i++)
            parent += front->nodes[i] < own / FAN;
        keys[parent * FAN + own % FAN] = 0;
    }
    *bound = abs(front->query->reach);
    return kernel->least_keys(keys, front->count, most, bound, chosen);
}

static void descend(Front *front, int64_t own, int most) {
    uint8_t chosen[FAN];
    int64_t parents[FAN];
    int32_t bound;
    memcpy(parents, front->nodes, sizeof parents);
    front->count = choose_children(front, own, most, chosen, &bound);
    front->level--;
    for (int i = 0; i < front->count; i++)
        front->nodes[i] = parents[chosen[i] / FAN] * FAN + chosen[i] % FAN;
}

/* `district` counts in the part, and `own` is a leaf or -1. */
static int choose_leaves(const SlKdBeam *beam, int64_t district, int64_t own, const SlKdQuery *query,
                         uint8_t *leaves, int32_t *bound) {
    Front front;
    front.beam = beam, front.tree = &beam->part, front.query = query;
    front.level = DISTRICT_LEVEL, front.count = 1, front.nodes[0] = district;
    if (beam->part.nodes[1] > district * FAN + 1)
        descend(&front, own < 0 ? -1 : own / FAN, beam->twigs);
    else /* a part with one twig has no level above it */
        front.level = 1, front.nodes[0] = district * FAN;
    const int count = choose_children(&front, own, beam->leaves, leaves, bound);
    for (int i = 0; i < count; i++)
        leaves[i] = (uint8_t)((uint64_t)front.nodes[leaves[i] / FAN] * FAN + leaves[i] % FAN);
    return count;
}

int sl_kd_choose_at_home(const SlKdBeam *beam, int64_t place, SlKdQuery *query, uint8_t *leaves) {
    const int64_t district = place / SL_KD_DISTRICT;
    int32_t bound;
    query->reach = UNUSED_KEY;
    int count = choose_leaves(beam, district, place / LEAF, query, leaves, &bound);
    /* A district that is too small to set a bound says nothing of the floats either. */
    if (bound == UNUSED_KEY || bound <= key_of_float(256 * query->blur * query->blur)) {
        query->reach = -UNUSED_KEY;
        if (bound != UNUSED_KEY || beam->atlas.nodes[0] > 1)
            count = choose_leaves(beam, district, place / LEAF, query, leaves, &bound);
    }
    bound = (int32_t)sl_min(UNUSED_KEY, (bound | KEY_INDEX) + 1);
    query->reach = query->reach < 0 ? -bound : bound;
    return count;
}

int sl_kd_choose_districts(const SlKdBeam *beam, int64_t place, double limit, SlKdQuery *query,
                           int64_t *districts) {
    const int64_t own = beam->first_district + place / SL_KD_DISTRICT;
    const bool coarse = query->reach < 0;
    const int32_t last =
        coarse ? key_of_double(limit) : key_of_float(sl_kd_float_limit(&beam->part, limit, query->blur));
    query->reach = (coarse ? -1 : 1) * (int32_t)sl_min(abs(query->reach), (last | KEY_INDEX) + 1);
    Front front = {beam, &beam->atlas, query, beam->atlas.top, 1, {0}};
    while (front.level > 0)
        descend(&front, own >> (front.level - 1) * FAN_BITS, MOST_ERRANDS + 1);
    int count = 0;
    for (int i = 0; i < front.count; i++) {
        districts[count] = front.nodes[i];
        count += front.nodes[i] != own;
    }
    return count;
}

int sl_kd_choose_away(const SlKdBeam *beam, int64_t district, const SlKdQuery *query, uint8_t *leaves) {
    int32_t bound;
    return choose_leaves(beam, district - beam->first_district, -1, query, leaves, &bound);
}
