/* Rays from a minimum, from which its saddles are sought. */
#include <math.h>

#include "base/linear.h"
#include "model/search/search.h"

enum { MOST_MODES_PROBED = 10, MOST_RAY_STEPS = 64, MOST_BLENDS = 40 };

/* How far above the minimum a search may start on a ray that has no peak. */
static const double lowest_start = 0.5, highest_start = 25;

typedef struct {
    const SlSearch *search;
    const double *minimum;
    double ceiling;
} Probe;

/* Walks out from the minimum. A saddle is sought from the ray's first peak; failing that, from where its
 * slope is gentlest after it has begun to flatten; and failing that, from `height` above the minimum, which
 * may be infinite. True if that gives a saddle of a new energy. */
static bool follow_ray(const Probe *probe, SlSurface surface, const double *direction, double height) {
    double *last = sl_take_point(&surface), *next = sl_take_point(&surface), *start = sl_take_point(&surface);
    double *x = sl_take(&surface, surface.d), length = 0, last_slope = 0, gentlest = INFINITY;
    bool started = false;
    sl_copy_point(surface, last, probe->minimum);
    for (int i = 0; i < MOST_RAY_STEPS; i++) {
        const double step = fmax(fmin(0.25, 0.03 + length), 0.15 * length);
        length += step;
        const double slope = (sl_move(surface, probe->minimum, length, direction, next) - last[0]) / step;
        if (!(next[0] < probe->ceiling) || slope == 0)
            break;
        const bool flattens = slope < last_slope && slope < gentlest;
        if (flattens || (!started && last[0] > probe->minimum[0] + height)) {
            sl_copy_point(surface, start, last);
            started = true;
            gentlest = flattens ? slope : gentlest;
        }
        if (slope < 0) {
            SlSearch beyond = *probe->search;
            beyond.surface = surface;
            sl_point_to_x(surface, next, x);
            sl_search_quench(&beyond, x, false);
            break;
        }
        if (slope > 2 * gentlest)
            break;
        last_slope = slope;
        sl_copy_point(surface, last, next);
    }
    return started && sl_search_cross(probe->search, surface, start, probe->ceiling);
}

static bool follow_both_ways(const Probe *probe, SlSurface surface, double *direction, double height) {
    bool is_news = false;
    for (int way = 0; way < 2; way++) {
        const double length = sqrt(sl_dot(direction, direction, surface.d));
        for (int c = 0; c < surface.d; c++)
            direction[c] /= -length;
        is_news |= follow_ray(probe, surface, direction, height);
    }
    return is_news;
}

/* A thermal displacement along all but the flat modes. */
static void blend_modes(SlSurface surface, SlNormalModes modes, SlRandom *random, double *direction) {
    const int64_t d = surface.d;
    for (int64_t c = 0; c < d; c++)
        direction[c] = 0;
    for (int64_t m = surface.flat_directions; m < d; m++) {
        const double weight = sl_random_normal(random) / sqrt(fmax(modes.curvature[m], 1e-6));
        for (int64_t c = 0; c < d; c++)
            direction[c] += weight * modes.modes[m * d + c];
    }
}

/* Rays go along the softest modes, and then along random blends, until as many in a row have found nothing.
 */
void sl_search_probe(const SlSearch *search, int64_t minimum, double ceiling) {
    SlSurface surface = search->surface;
    const int64_t d = surface.d, flat = surface.flat_directions = search->atlas->flat_directions[minimum];
    const int64_t count = sl_min(d - flat, MOST_MODES_PROBED);
    const SlNormalModes modes = sl_take_modes(&surface);
    double *centre = sl_take_point(&surface), *direction = sl_take(&surface, d);
    const Probe probe = {search, centre, ceiling};
    /* Where valleys curve among many directions, straight rays run into walls and show no peak. */
    const bool curved = flat > 0 || d > MOST_MODES_PROBED;
    SlRandom random = sl_random_stream(0, 0, (uint64_t)minimum);
    sl_copy_point(surface, centre, sl_point_at(&search->atlas->minima, minimum));
    if (sl_find_modes(surface, centre, modes)) {
        for (int64_t ray = 0; ray < count; ray++) {
            sl_copy(direction, modes.modes + (flat + ray) * d, d, sizeof *direction);
            follow_both_ways(&probe, surface, direction,
                             ray == 0 ? lowest_start
                             : curved ? highest_start / 2
                                      : INFINITY);
        }
        for (int64_t ray = 0, barren = 0; d - flat > 1 && ray < MOST_BLENDS && barren < count; ray++) {
            blend_modes(surface, modes, &random, direction);
            const double height = curved ? highest_start * sl_random_uniform(&random) : INFINITY;
            barren = follow_both_ways(&probe, surface, direction, height) ? 0 : barren + 1;
        }
    }
    sl_search_record(
        search, (SlFinding){.kind = SL_PROBE_FINISHED, .ends = {{.known = minimum}, {.known = minimum}}});
}
