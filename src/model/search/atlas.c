#include "model/search/atlas.h"

#include "base/numerics.h"
#include "base/sort.h"

static const double same_place = 1e-3;

int64_t sl_points_find(SlSurface surface, const SlPoints *points, const double *point) {
    const double same_energy = 1e-7 + 1000 * sl_resolution(surface, point[0]);
    for (int64_t i = 0; i < points->count; i++) {
        const double *other = sl_point_at(points, i);
        if (fabs(other[0] - point[0]) <= same_energy && sl_is_within(surface, other, point, same_place))
            return i;
    }
    return -1;
}

int64_t sl_atlas_add_minimum(SlSurface surface, SlAtlas *atlas, const double *point, SlFloor floor) {
    const int64_t count = atlas->minima.count, known = sl_points_find(surface, &atlas->minima, point);
    if (known >= 0)
        return known;
    if (sl_reserve(&atlas->about, &atlas->about_capacity, count + 1, sizeof *atlas->about))
        sl_points_add(&atlas->minima, point);
    if (atlas->minima.count == count) {
        atlas->failed = true;
        return -1;
    }
    atlas->about[count] = (SlMinimum){.floor = floor, .confirmed = floor == SL_ISOLATED};
    return count;
}

void sl_atlas_add_pass(SlSurface surface, SlAtlas *atlas, SlPathPass pass) {
    if (pass.at_saddle && sl_points_find(surface, &atlas->saddles, pass.path.values) < 0)
        sl_points_add(&atlas->saddles, pass.path.values);
    if (pass.ends[0] == pass.ends[1])
        return;
    pass.path.values = sl_duplicate(pass.path.values, pass.path.count * pass.path.width, sizeof(double));
    if (pass.path.values && !atlas->saddles.failed &&
        sl_reserve(&atlas->passes, &atlas->pass_capacity, atlas->pass_count + 1, sizeof pass)) {
        atlas->passes[atlas->pass_count++] = pass;
    } else {
        free(pass.path.values);
        atlas->failed = true;
    }
}

int64_t *sl_atlas_singletons(const SlAtlas *atlas) {
    int64_t *set = sl_alloc(atlas->minima.count, sizeof *set);
    for (int64_t m = 0; set && m < atlas->minima.count; m++)
        set[m] = m;
    return set;
}

/* A path's top is found less exactly than a saddle, and must not displace the one that it passes over. */
static double rank_of(SlSurface surface, const SlPathPass *pass) {
    const double energy = sl_pass_energy(pass);
    return pass->at_saddle ? energy : energy + 1e-6 + 100 * sl_resolution(surface, energy);
}

void sl_atlas_span(SlSurface surface, SlAtlas *atlas) {
    const int64_t count = atlas->pass_count;
    SlKeyed *order = sl_alloc(count, sizeof *order);
    SlPathPass *all = sl_duplicate(atlas->passes, count, sizeof *all);
    int64_t *set = sl_atlas_singletons(atlas);
    for (int64_t p = 0; order && p < count; p++)
        order[p] = (SlKeyed){rank_of(surface, &atlas->passes[p]), p};
    if (order && all && set && !atlas->failed && sl_sort_keyed(order, count)) {
        atlas->pass_count = 0;
        for (int64_t p = 0; p < count; p++) {
            SlPathPass *pass = &all[order[p].index];
            const int64_t a = sl_find_set(set, pass->ends[0]), b = sl_find_set(set, pass->ends[1]);
            set[a] = b;
            if (a != b)
                atlas->passes[atlas->pass_count++] = *pass;
            else
                sl_points_free(&pass->path);
        }
    } else {
        atlas->failed = true;
    }
    free(order);
    free(all);
    free(set);
}

void sl_atlas_free(SlAtlas *atlas) {
    for (int64_t p = 0; p < atlas->pass_count; p++)
        sl_points_free(&atlas->passes[p].path);
    sl_points_free(&atlas->minima);
    sl_points_free(&atlas->saddles);
    free(atlas->about);
    free(atlas->passes);
    *atlas = (SlAtlas){0};
}
