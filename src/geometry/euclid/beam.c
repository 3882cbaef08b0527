#include "geometry/euclid/beam.h"

#include <string.h>

/* A key is a float's bits. UNUSED is infinity, and OCTAVE is a factor of two. */
enum { UNUSED = 0x7f800000, OCTAVE = 1 << 23 };

bool sl_kd_beam_start(const SlKdLayout *tree, int64_t width, SlKdBeam *beam) {
    *beam = (SlKdBeam){.tree = tree, .kernel = sl_kd_kernel(), .width = width};
    beam->leaves = sl_alloc(width + 1, sizeof *beam->leaves);
    beam->parents = sl_alloc(width + 1, sizeof *beam->parents);
    beam->keys = sl_alloc(width * FAN, sizeof *beam->keys);
    beam->rounded = sl_alloc(tree->dimension, sizeof *beam->rounded);
    return beam->leaves && beam->parents && beam->keys && beam->rounded;
}

void sl_kd_beam_free(SlKdBeam *beam) {
    free(beam->leaves);
    free(beam->parents);
    free(beam->keys);
    free(beam->rounded);
}

/* Wider beams on the upper levels were measured to find few more neighbours. */
static int64_t width_at(const SlKdBeam *beam, int level) {
    return level == 0 ? beam->width : sl_max(MIN_BEAM, beam->width / (level == 1 ? 3 : 10));
}

/* Gives each child of the `fans` parents a sort key: its box's squared distance from the point. The last bits
 * of a key are its index, so that none tie. Returns a bound above all keys in use. */
static int32_t key_children(const SlKdBeam *beam, int level, int64_t fans, int64_t own) {
    const int32_t index_bits = (int32_t)(UINT32_MAX >> __builtin_clz((uint32_t)(fans * FAN)));
    int32_t *keys = beam->keys, largest = 0;
    for (int64_t i = 0; i < fans; i++) {
        float gaps[FAN];
        beam->kernel->gaps(sl_kd_fan(beam->tree, level + 1, beam->parents[i]), beam->rounded,
                           beam->tree->dimension, 0, gaps);
        memcpy(keys + i * FAN, gaps, sizeof gaps);
    }
    for (int32_t i = 0, count = (int32_t)fans * FAN; i < count; i++) {
        keys[i] = (keys[i] & ~index_bits) | (i + 1);
        const int32_t used = keys[i] < UNUSED ? keys[i] : 0;
        largest = used > largest ? used : largest;
    }
    for (int64_t i = 0; i < fans; i++)
        if (beam->parents[i] == own / FAN)
            keys[i * FAN + own % FAN] = 0;
    return largest + 1;
}

/* A bound that exactly `wanted` keys are below, or all if there are fewer. */
static int32_t bound_for(const SlKdBeam *beam, int64_t fans, int32_t high, int64_t wanted) {
    int32_t low = 0, bound = high;
    int64_t count = sl_max(wanted, beam->kernel->count_below(beam->keys, fans, high));
    while (count != wanted) {
        *(count > wanted ? &high : &low) = bound;
        bound = high - (int32_t)sl_min(OCTAVE, (high - low) / 2);
        count = beam->kernel->count_below(beam->keys, fans, bound);
    }
    return bound;
}

bool sl_kd_beam_choose(SlKdBeam *beam, int64_t position) {
    const SlKdLayout *tree = beam->tree;
    const float blur =
        sl_kd_blur(tree, sl_kd_round_point(tree, tree->x + position * tree->dimension, beam->rounded));
    beam->leaves[0] = 0, beam->count = 1;
    int32_t bound = 0;
    for (int level = tree->top - 1; level >= 0; level--) {
        int64_t *parents = beam->leaves, *chosen = beam->parents, fans = beam->count, count = 0;
        beam->parents = parents, beam->leaves = chosen;
        bound = bound_for(beam, fans, key_children(beam, level, fans, position / LEAF >> level * FAN_BITS),
                          width_at(beam, level));
        for (int64_t i = 0; i < fans; i++)
            for (uint32_t rest = beam->kernel->bits_below(beam->keys + i * FAN, bound); rest;
                 rest &= rest - 1)
                chosen[count++] = parents[i] * FAN + __builtin_ctz(rest);
        beam->count = count;
    }
    float furthest;
    memcpy(&furthest, &bound, sizeof furthest);
    return furthest > 256 * blur * blur;
}
