#include "model/search/atlas.h"

#include "base/numerics.h"
#include "base/sort.h"

/* In widths of a mode. The place where a level valley is nearest the reference is found less exactly. */
static const double same_place = 1e-3, same_valley = 0.2;
/* Logs of the products of two minima's curvatures that differ by no more are the same. */
static const double same_stiffness = 0.01;

int64_t sl_points_find(SlSurface surface, const SlPoints *points, const double *point) {
    const double same_energy = 1e-7 + 1000 * sl_resolution(surface, point[0]);
    for (int64_t i = 0; i < points->count; i++) {
        const double *other = sl_point_at(points, i);
        if (fabs(other[0] - point[0]) <= same_energy && sl_is_within(surface, other, point, same_place))
            return i;
    }
    return -1;
}

static bool model_says_same(SlSurface surface, const double *a, const double *b) {
    double *first = sl_take(&surface, surface.d), *second = sl_take(&surface, surface.d);
    sl_point_to_x(surface, a, first);
    sl_point_to_x(surface, b, second);
    return surface.model->same(surface.model->data, first, second) != 0;
}

bool sl_are_copies(SlSurface surface, const double *a, SlArrival of_a, const double *b, SlArrival of_b) {
    if (of_a.floor != of_b.floor || !sl_is_recognisable(of_a.floor) ||
        of_a.flat_directions != of_b.flat_directions || !sl_is_level_with(surface, a[0], b[0]))
        return false;
    if (surface.model->same)
        return model_says_same(surface, a, b);
    return fabs(of_a.log_stiffness - of_b.log_stiffness) <=
           same_stiffness + surface.d * sl_least_curvature(surface, a[0]);
}

int64_t sl_atlas_find(SlSurface surface, const SlAtlas *atlas, const double *point, SlArrival kind) {
    if (kind.floor != SL_FLAT)
        return sl_points_find(surface, &atlas->minima, point);
    for (int64_t m = 0; m < atlas->minima.count; m++) {
        const double *other = sl_point_at(&atlas->minima, m);
        if ((sl_is_level_with(surface, point[0], other[0]) &&
             sl_is_within(surface, other, point, same_valley)) ||
            (surface.model->symmetric && sl_are_copies(surface, other, atlas->about[m].kind, point, kind)))
            return m;
    }
    return -1;
}

bool sl_atlas_has_saddle(SlSurface surface, const SlAtlas *atlas, const double *saddle) {
    for (int64_t s = 0; surface.model->symmetric && s < atlas->saddles.count; s++) {
        const double *other = sl_point_at(&atlas->saddles, s);
        if (sl_is_level_with(surface, saddle[0], other[0]) &&
            (!surface.model->same || model_says_same(surface, other, saddle)))
            return true;
    }
    return sl_points_find(surface, &atlas->saddles, saddle) >= 0;
}

int64_t sl_atlas_append(SlAtlas *atlas, const double *point, SlArrival kind) {
    const int64_t count = atlas->minima.count;
    if (sl_reserve(&atlas->about, &atlas->about_capacity, count + 1, sizeof *atlas->about) &&
        sl_reserve(&atlas->flat_directions, &atlas->flat_capacity, count + 1, sizeof *atlas->flat_directions))
        sl_points_add(&atlas->minima, point);
    if (atlas->minima.count == count) {
        atlas->failed = true;
        return -1;
    }
    kind.known = -1;
    atlas->about[count] = (SlMinimum){
        .kind = kind, .original = count, .copies = 1, .confirmed = sl_is_recognisable(kind.floor)};
    atlas->flat_directions[count] = kind.flat_directions;
    return count;
}

int64_t sl_atlas_add_minimum(SlSurface surface, SlAtlas *atlas, const double *point, SlArrival kind) {
    const int64_t known = sl_atlas_find(surface, atlas, point, kind);
    if (known >= 0) {
        atlas->about[known].copies +=
            kind.floor == SL_FLAT &&
            !sl_is_within(surface, sl_point_at(&atlas->minima, known), point, same_valley);
        return known;
    }
    const int64_t added = sl_atlas_append(atlas, point, kind);
    for (int64_t m = 0; surface.model->symmetric && m < added; m++)
        if (atlas->about[m].original == m &&
            sl_are_copies(surface, sl_point_at(&atlas->minima, m), atlas->about[m].kind, point, kind)) {
            atlas->about[added].original = m;
            atlas->about[m].copies++;
            break;
        }
    return added;
}

void sl_atlas_add_pass(SlSurface surface, SlAtlas *atlas, SlPathPass pass) {
    if (pass.at_saddle && !sl_atlas_has_saddle(surface, atlas, pass.path.values))
        sl_points_add(&atlas->saddles, pass.path.values);
    if (atlas->about[pass.ends[0]].original == atlas->about[pass.ends[1]].original)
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

int64_t *sl_atlas_sets(const SlAtlas *atlas) {
    int64_t *set = sl_alloc(atlas->minima.count, sizeof *set);
    for (int64_t m = 0; set && m < atlas->minima.count; m++)
        set[m] = atlas->about[m].original;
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
    int64_t *set = sl_atlas_sets(atlas);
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
    free(atlas->flat_directions);
    free(atlas->passes);
    *atlas = (SlAtlas){0};
}
