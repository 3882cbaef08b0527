#include "model/search/search.h"

#include <math.h>

#include "model/search/path.h"
#include "model/search/saddle.h"

enum { MOST_PEAKS = 6, MEETING_PLACES = 5 };

SlSearch sl_search_begin(SlSurface surface, SlAtlas *atlas, SlFindings *findings, int64_t number,
                         int64_t allowance) {
    surface.limit = surface.model->evaluations + allowance;
    return (SlSearch){surface, atlas, findings, number, atlas->minima.count, atlas->saddles.count};
}

void sl_search_end(const SlSearch *search) {
    SlAtlas *atlas = search->atlas;
    search->findings->failed |= atlas->failed || atlas->minima.failed || atlas->saddles.failed;
    atlas->minima.count = search->agreed_minima;
    atlas->saddles.count = search->agreed_saddles;
}

bool sl_search_record(const SlSearch *search, SlFinding finding) {
    SlFindings *all = search->findings;
    all->failed = all->failed || all->points.failed ||
                  !sl_reserve(&all->items, &all->capacity, all->count + 1, sizeof finding);
    if (all->failed || sl_is_spent(search->surface)) {
        all->points.count -= all->failed ? 0 : finding.point_count;
        return false;
    }
    finding.search = search->number;
    for (int end = 0; end < 2; end++)
        if (finding.ends[end].known >= search->agreed_minima)
            finding.ends[end] = search->atlas->about[finding.ends[end].known].kind;
    all->items[all->count++] = finding;
    return true;
}

/* Quenches an evaluated point. `known` is set only if the point ends at that very minimum, and not at a copy.
 */
static SlArrival arrive(const SlSearch *search, SlSurface surface, double *point, SlPoints *trail) {
    const SlAtlas *atlas = search->atlas;
    SlArrival arrival = sl_quench_among(surface, &atlas->minima, atlas->flat_directions, point, trail);
    if (arrival.known < 0 && arrival.floor == SL_FLAT && sl_atlas_find(surface, atlas, point, arrival) < 0)
        sl_settle(surface, point, &arrival);
    return arrival;
}

int64_t sl_search_quench(const SlSearch *search, const double *x, bool keep_any) {
    SlSurface surface = search->surface;
    double *point = sl_take_point(&surface);
    sl_point_from_x(surface, x, point);
    sl_evaluate(surface, point);
    const SlArrival arrival = arrive(search, surface, point, NULL);
    if (!isfinite(point[0]) || (!keep_any && (arrival.known >= 0 || !sl_is_recognisable(arrival.floor))))
        return arrival.known;
    sl_points_add(&search->findings->points, point);
    if (!sl_search_record(
            search, (SlFinding){.kind = SL_FOUND_MINIMUM, .point_count = 1, .ends = {arrival, arrival}}) ||
        keep_any)
        return arrival.known;
    const int64_t known = sl_atlas_find(surface, search->atlas, point, arrival);
    return known >= 0 ? known : sl_atlas_append(search->atlas, point, arrival);
}

static void reverse(SlPoints *points, int64_t first) {
    for (int64_t a = first, b = points->count - 1; a < b; a++, b--)
        for (int c = 0; c < points->width; c++) {
            const double value = sl_point_at(points, a)[c];
            sl_point_at(points, a)[c] = sl_point_at(points, b)[c];
            sl_point_at(points, b)[c] = value;
        }
}

/* Scans a saddle's path. If any of it is clearly higher, that becomes the top, and the result is false. */
static bool stays_below_saddle(SlSurface surface, const SlPoints *points, int64_t first) {
    double *top = sl_point_at(points, first), *found = sl_take_point(&surface);
    const double limit = top[0] + SL_LEAST_DEPTH / 1000 + 100 * sl_resolution(surface, top[0]);
    for (int64_t i = first + 1; i + 1 < points->count; i++)
        if (sl_segment_top(surface, sl_point_at(points, i), sl_point_at(points, i + 1), limit, found) >
            fmax(limit, top[0]))
            sl_copy_point(surface, top, found);
    return top[0] <= limit;
}

/* Drops the vertices from `first` on that are well below the saddle and close to the last one kept. */
static void thin_out(SlSurface surface, SlPoints *points, int64_t first, double saddle) {
    int64_t kept = first + 1;
    for (int64_t i = kept; i < points->count; i++) {
        const double *vertex = sl_point_at(points, i), *last = sl_point_at(points, kept - 1);
        if (i + 1 == points->count || !sl_is_within(surface, last, vertex, fmin(0.5, (saddle - last[0]) / 4)))
            sl_copy_point(surface, sl_point_at(points, kept++), vertex);
    }
    points->count = sl_min(points->count, kept);
}

static bool has_saddle_at(SlSurface surface, const SlAtlas *atlas, double energy) {
    for (int64_t s = 0; s < atlas->saddles.count; s++)
        if (sl_is_level_with(surface, energy, sl_point_at(&atlas->saddles, s)[0]))
            return true;
    return false;
}

bool sl_search_cross(const SlSearch *search, SlSurface surface, const double *start, double ceiling) {
    SlPoints *points = &search->findings->points;
    double *saddle = sl_take_point(&surface), *unstable = sl_take(&surface, surface.d);
    double *sides[] = {sl_take_point(&surface), sl_take_point(&surface)};
    sl_copy_point(surface, saddle, start);
    if (!sl_find_saddle(surface, ceiling, saddle, unstable) ||
        sl_atlas_has_saddle(surface, search->atlas, saddle) ||
        !sl_step_off(surface, saddle, -1, unstable, sides[0]) ||
        !sl_step_off(surface, saddle, 1, unstable, sides[1]))
        return false;
    const bool is_news = !has_saddle_at(surface, search->atlas, saddle[0]);
    const int64_t first = points->count, top = first + 2;
    SlFinding finding = {.kind = SL_FOUND_PASS};
    sl_points_add(&search->atlas->saddles, saddle);
    for (int i = 0; i < 4; i++) /* room for the ends; the top; the middle vertex */
        sl_points_add(points, saddle);
    for (int end = 0; end < 2 && !points->failed; end++) {
        reverse(points, top + 1);
        const int64_t outset = points->count;
        sl_points_add(points, sides[end]);
        finding.ends[end] = arrive(search, surface, sides[end], points);
        thin_out(surface, points, outset, saddle[0]);
        sl_copy_point(surface, sl_point_at(points, first + end), sides[end]);
    }
    finding.at_saddle = !points->failed && stays_below_saddle(surface, points, top);
    finding.point_count = points->count - first;
    if (!points->failed && isinf(sl_point_at(points, top)[0]))
        points->count = first;
    else
        sl_search_record(search, finding);
    return is_news;
}

/* Seeks a saddle from each of the first few tops that are higher than their neighbours. */
static void cross_peaks(const SlSearch *search, SlSurface surface, const SlPath *path) {
    const int last = path->count - 2, summit = sl_path_summit(surface, path);
    for (int segment = 0, peaks = 0; segment <= last; segment++) {
        const double *top = sl_path_top(surface, path, segment);
        const bool is_peak = (segment == 0 || top[0] > sl_path_top(surface, path, segment - 1)[0]) &&
                             (segment == last || top[0] >= sl_path_top(surface, path, segment + 1)[0]);
        if (segment == summit || (is_peak && ++peaks < MOST_PEAKS))
            sl_search_cross(search, surface, top, INFINITY);
    }
}

static void record_path(const SlSearch *search, SlSurface surface, const SlPath *path, int64_t a, int64_t b) {
    SlPoints *points = &search->findings->points;
    const double *top = sl_path_top(surface, path, sl_path_summit(surface, path));
    if (isinf(top[0]))
        return;
    sl_points_add(points, sl_point_at(&search->atlas->minima, a));
    sl_points_add(points, sl_point_at(&search->atlas->minima, b));
    sl_points_add(points, top);
    for (int vertex = 0; vertex < path->count; vertex++)
        sl_points_add(points, sl_path_vertex(surface, path, vertex));
    sl_search_record(search, (SlFinding){.kind = SL_FOUND_PASS,
                                         .point_count = 3 + path->count,
                                         .ends = {{.known = a}, {.known = b}}});
}

/* One valley may have several places that are nearest to the reference. Two such meet if both are drawn
 * toward a point that is far enough away. The pass that is then recorded has no path. */
static bool share_valley(const SlSearch *search, SlSurface surface, int64_t a, int64_t b) {
    const SlAtlas *atlas = search->atlas;
    const double *ends[] = {sl_point_at(&atlas->minima, a), sl_point_at(&atlas->minima, b)};
    if (atlas->about[a].kind.floor != SL_FLAT || atlas->about[b].kind.floor != SL_FLAT ||
        !sl_is_level_with(surface, ends[0][0], ends[1][0]))
        return false;
    double reach = 2 * sl_separation(surface, ends[0], ends[1]) / sqrt(surface.d);
    double *drawn[] = {sl_take_point(&surface), sl_take_point(&surface)};
    SlRandom random = sl_random_stream(0, (uint64_t)a, (uint64_t)b);
    surface.reference = sl_take_point(&surface);
    for (int attempt = 0; attempt < MEETING_PLACES; attempt++, reach *= 3) {
        for (int c = 1; c <= surface.d; c++)
            surface.reference[c] = (ends[0][c] + ends[1][c]) / 2 + reach * sl_random_normal(&random);
        for (int end = 0; end < 2; end++) {
            SlArrival kind = atlas->about[end ? b : a].kind;
            sl_copy_point(surface, drawn[end], ends[end]);
            sl_settle(surface, drawn[end], &kind);
        }
        if (sl_is_within(surface, drawn[0], drawn[1], 1)) {
            for (int i = 0; i < 3; i++)
                sl_points_add(&search->findings->points, ends[i == 1]);
            sl_search_record(
                search,
                (SlFinding){.kind = SL_FOUND_PASS, .point_count = 3, .ends = {{.known = a}, {.known = b}}});
            return true;
        }
    }
    return false;
}

void sl_search_link(const SlSearch *search, int64_t a, int64_t b, const double *via) {
    SlSurface surface = search->surface;
    const SlAtlas *atlas = search->atlas;
    SlPath path = sl_take_path(&surface);
    double *middle = sl_take_point(&surface);
    if (share_valley(search, surface, a, b))
        return;
    surface.flat_directions = (int)sl_min(atlas->flat_directions[a], atlas->flat_directions[b]);
    sl_path_append(surface, &path, sl_point_at(&atlas->minima, a));
    if (via) {
        sl_point_from_x(surface, via, middle);
        if (isfinite(sl_evaluate(surface, middle))) {
            sl_search_cross(search, surface, middle, INFINITY);
            sl_path_append(surface, &path, middle);
        }
    }
    sl_path_append(surface, &path, sl_point_at(&atlas->minima, b));
    const double floor = fmax(sl_point_at(&atlas->minima, a)[0], sl_point_at(&atlas->minima, b)[0]);
    const double level = floor + SL_LEAST_DEPTH / 4;
    /* Saddles lead to more unconfirmed minima; if those led to more saddles there might be no end. */
    const bool seeks_saddles = atlas->about[a].confirmed && atlas->about[b].confirmed;
    double top = INFINITY;
    for (int relaxed = 0; relaxed < 2 && top > level; relaxed++) {
        const double before = top;
        if (relaxed)
            sl_path_relax(surface, level, &path);
        top = sl_path_top(surface, &path, sl_path_summit(surface, &path))[0];
        if (top == before)
            break;
        record_path(search, surface, &path, a, b);
        if (seeks_saddles && top > floor + sl_resolution(surface, floor))
            cross_peaks(search, surface, &path);
    }
}
