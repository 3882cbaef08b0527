#include "geometry/euclid/atlas.h"

#include "geometry/kd_build.h"

SlKdLayout sl_kd_atlas_layout(const SlKdAtlas *atlas) {
    const int64_t districts = (atlas->total + SL_KD_DISTRICT - 1) / SL_KD_DISTRICT;
    SlKdLayout layout = sl_kd_layout(&(SlKdTree){.dimension = atlas->dimension, .count = districts * LEAF});
    const size_t corners = (size_t)(layout.start[layout.top] + 1) * 2 * (size_t)atlas->dimension;
    const size_t fan_bytes = corners * sizeof(float);
    layout.fans = atlas->block;
    layout.box = atlas->block ? (double *)((char *)atlas->block + fan_bytes) : NULL;
    layout.bytes = fan_bytes + corners * sizeof(double);
    return layout;
}

size_t sl_kd_atlas_bytes(int64_t total, int dimension) {
    return sl_kd_atlas_layout(&(SlKdAtlas){total, dimension, NULL}).bytes;
}

void sl_kd_atlas_add(const SlKdAtlas *atlas, const SlKdTree *part, SlPosition first) {
    const SlKdLayout layout = sl_kd_atlas_layout(atlas);
    for (int64_t at = 0; at < part->count; at += SL_KD_DISTRICT)
        sl_kd_enclose(part, at, sl_min(SL_KD_DISTRICT, part->count - at),
                      sl_kd_box(&layout, 0, (first + at) / SL_KD_DISTRICT));
}

static void finish_node(const SlKdLayout *atlas, const SlKdFrame *frame, int level, int64_t node) {
    const int64_t d = atlas->dimension, children = sl_kd_width(atlas, level, node);
    const double *boxes = sl_kd_box(atlas, level - 1, node * FAN);
    double *box = sl_kd_box(atlas, level, node);
    float *fan = sl_kd_fan(atlas, level, node);
    for (int c = 0; c < d; c++, fan += 2 * (int64_t)FAN) {
        box[c] = INFINITY, box[d + c] = -INFINITY;
        for (int64_t i = 0; i < children; i++) {
            const double low = boxes[2 * i * d + c], high = boxes[(2 * i + 1) * d + c];
            box[c] = fmin(box[c], low), box[d + c] = fmax(box[d + c], high);
            fan[i] = sl_kd_to_float(frame, c, low), fan[FAN + i] = sl_kd_to_float(frame, c, high);
        }
        for (int64_t i = children; i < FAN; i++)
            fan[i] = fan[FAN + i] = INFINITY;
    }
}

void sl_kd_atlas_finish(const SlKdAtlas *atlas, const SlKdTree *part) {
    const SlKdLayout layout = sl_kd_atlas_layout(atlas);
    const SlKdFrame *frame = sl_kd_layout(part).frame;
    for (int level = 1; level <= layout.top; level++)
        for (int64_t node = 0; node < layout.nodes[level]; node++)
            finish_node(&layout, frame, level, node);
}
