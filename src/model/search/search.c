#include "model/search/search.h"

#include <math.h>

#include "base/linear.h"
#include "model/search/path.h"
#include "model/search/saddle.h"

enum { MOST_MODES_PROBED = 10, MOST_RAY_STEPS = 64, MOST_PEAKS = 6 };

SlSearch sl_search_begin(SlSurface surface, SlAtlas *atlas, SlFindings *findings, int64_t number,
                         int64_t allowance) {
    surface.limit = surface.model->evaluations + allowance;
    return (SlSearch){surface, atlas, findings, number, atlas->minima.count, atlas->saddles.count};
}

void sl_search_end(const SlSearch *search) {
    SlAtlas *atlas = search->atlas;
    search->findings->failed |= atlas->minima.failed || atlas->saddles.failed;
    atlas->minima.count = search->agreed_minima;
    atlas->saddles.count = search->agreed_saddles;
}

/* The finding's points are those from `first` on. It is dropped if the allowance ran out. */
static bool record(const SlSearch *search, SlFinding finding, int64_t first) {
    SlFindings *all = search->findings;
    all->failed = all->failed || all->points.failed ||
                  !sl_reserve(&all->items, &all->capacity, all->count + 1, sizeof finding);
    if (all->failed || sl_is_spent(search->surface)) {
        all->points.count = first;
        return false;
    }
    finding.search = search->number;
    finding.point_count = all->points.count - first;
    for (int end = 0; end < 2; end++)
        if (finding.ends[end].known >= search->agreed_minima)
            finding.ends[end] = (SlArrival){SL_ISOLATED, -1};
    all->items[all->count++] = finding;
    return true;
}

static int64_t quench(const SlSearch *search, SlSurface surface, double *point, bool keep_any) {
    SlPoints *minima = &search->atlas->minima, *points = &search->findings->points;
    const SlArrival arrival = sl_quench(surface, minima, point, NULL);
    if (!keep_any && (arrival.known >= 0 || arrival.floor != SL_ISOLATED))
        return arrival.known;
    const int64_t first = points->count;
    sl_points_add(points, point);
    if (!isfinite(point[0]))
        points->count = first;
    else if (record(search, (SlFinding){.ends = {arrival, arrival}}, first) && !keep_any) {
        sl_points_add(minima, point);
        return minima->failed ? -1 : minima->count - 1;
    }
    return arrival.known;
}

int64_t sl_search_quench(const SlSearch *search, const double *x, bool keep_any) {
    SlSurface surface = search->surface;
    double *point = sl_take_point(&surface);
    sl_point_from_x(surface, x, point);
    sl_evaluate(surface, point);
    return quench(search, surface, point, keep_any);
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

/* Seeks a saddle from `start`; if it is new, goes down both its sides and records the pass. */
static void cross_near(const SlSearch *search, SlSurface surface, const double *start, double ceiling) {
    SlPoints *points = &search->findings->points, *saddles = &search->atlas->saddles;
    double *saddle = sl_take_point(&surface), *unstable = sl_take(&surface, surface.d);
    double *sides[] = {sl_take_point(&surface), sl_take_point(&surface)};
    sl_copy_point(surface, saddle, start);
    if (!sl_find_saddle(surface, ceiling, saddle, unstable) ||
        sl_points_find(surface, saddles, saddle) >= 0 ||
        !sl_step_off(surface, saddle, -1, unstable, sides[0]) ||
        !sl_step_off(surface, saddle, 1, unstable, sides[1]))
        return;
    const int64_t first = points->count;
    SlFinding finding = {0};
    sl_points_add(saddles, saddle);
    sl_points_add(points, saddle);
    sl_points_add(points, saddle);
    for (int end = 0; end < 2; end++) {
        reverse(points, first + 1);
        sl_points_add(points, sides[end]);
        finding.ends[end] = sl_quench(surface, &search->atlas->minima, sides[end], points);
    }
    finding.at_saddle = !points->failed && stays_below_saddle(surface, points, first);
    if (!points->failed && isinf(sl_point_at(points, first)[0]))
        points->count = first;
    else
        record(search, finding, first);
}

/* Walks out from a minimum. A saddle is sought from the ray's first peak; failing that, from where its slope
 * is gentlest after it has begun to flatten; and failing that, if `insist`, from a little way up. */
static void follow_ray(const SlSearch *search, SlSurface surface, const double *minimum,
                       const double *direction, double ceiling, bool insist) {
    double *last = sl_take_point(&surface), *next = sl_take_point(&surface), *start = sl_take_point(&surface);
    double length = 0, last_slope = 0, gentlest = INFINITY;
    bool started = false;
    sl_copy_point(surface, last, minimum);
    for (int i = 0; i < MOST_RAY_STEPS; i++) {
        const double step = fmax(fmin(0.25, 0.03 + length), 0.15 * length);
        length += step;
        const double slope = (sl_move(surface, minimum, length, direction, next) - last[0]) / step;
        if (!(next[0] < ceiling) || slope == 0)
            break;
        const bool flattens = slope < last_slope && slope < gentlest;
        if (flattens || (insist && !started && last[0] > minimum[0] + 0.5)) {
            sl_copy_point(surface, start, last);
            started = true;
            gentlest = flattens ? slope : gentlest;
        }
        if (slope < 0) {
            quench(search, surface, next, false);
            break;
        }
        if (slope > 2 * gentlest)
            break;
        last_slope = slope;
        sl_copy_point(surface, last, next);
    }
    if (started)
        cross_near(search, surface, start, ceiling);
}

/* Rays go both ways along the softest modes, and along as many random blends of all modes. */
void sl_search_probe(const SlSearch *search, int64_t minimum, double ceiling) {
    SlSurface surface = search->surface;
    const int64_t d = surface.d, count = sl_min(d, MOST_MODES_PROBED);
    const SlNormalModes modes = sl_take_modes(&surface);
    double *centre = sl_take_point(&surface), *direction = sl_take(&surface, d);
    SlRandom random = sl_random_stream(0, 0, (uint64_t)minimum);
    sl_copy_point(surface, centre, sl_point_at(&search->atlas->minima, minimum));
    if (!sl_find_modes(surface, centre, modes))
        return;
    for (int64_t ray = 0; ray < (d > 1 ? 2 * count : 1); ray++) {
        for (int64_t c = 0; c < d; c++)
            direction[c] = ray < count ? modes.modes[ray * d + c] : 0;
        for (int64_t m = 0; ray >= count && m < d; m++) {
            const double weight = sl_random_normal(&random) / sqrt(fmax(modes.curvature[m], 1e-6));
            for (int64_t c = 0; c < d; c++)
                direction[c] += weight * modes.modes[m * d + c];
        }
        for (int way = 0; way < 2; way++) {
            const double length = sqrt(sl_dot(direction, direction, d));
            for (int64_t c = 0; c < d; c++)
                direction[c] /= -length;
            follow_ray(search, surface, centre, direction, ceiling, ray == 0);
        }
    }
}

/* Seeks a saddle from each of the first few tops that are higher than their neighbours. */
static void cross_peaks(const SlSearch *search, SlSurface surface, const SlPath *path) {
    const int last = path->count - 2, summit = sl_path_summit(surface, path);
    for (int segment = 0, peaks = 0; segment <= last; segment++) {
        const double *top = sl_path_top(surface, path, segment);
        const bool is_peak = (segment == 0 || top[0] > sl_path_top(surface, path, segment - 1)[0]) &&
                             (segment == last || top[0] >= sl_path_top(surface, path, segment + 1)[0]);
        if (segment == summit || (is_peak && ++peaks < MOST_PEAKS))
            cross_near(search, surface, top, INFINITY);
    }
}

static void record_path(const SlSearch *search, SlSurface surface, const SlPath *path, int64_t a, int64_t b) {
    SlPoints *points = &search->findings->points;
    const int64_t first = points->count;
    const double *top = sl_path_top(surface, path, sl_path_summit(surface, path));
    if (isinf(top[0]))
        return;
    sl_points_add(points, top);
    for (int vertex = 0; vertex < path->count; vertex++)
        sl_points_add(points, sl_path_vertex(surface, path, vertex));
    record(search, (SlFinding){.ends = {{.known = a}, {.known = b}}}, first);
}

void sl_search_link(const SlSearch *search, int64_t a, int64_t b, const double *via) {
    SlSurface surface = search->surface;
    const SlAtlas *atlas = search->atlas;
    SlPath path = sl_take_path(&surface);
    double *middle = sl_take_point(&surface);
    sl_path_append(surface, &path, sl_point_at(&atlas->minima, a));
    if (via) {
        sl_point_from_x(surface, via, middle);
        if (isfinite(sl_evaluate(surface, middle))) {
            cross_near(search, surface, middle, INFINITY);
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
