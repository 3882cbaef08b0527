#include "model/search/path.h"

#include <math.h>

#include "base/linear.h"
#include "model/search/descent.h"

enum { FEWEST_INTERVALS = 4, MOST_INTERVALS = 512, GOLDEN_STEPS = 24, MOST_BENDS = 2 * SL_MOST_VERTICES };

static const double scan_spacing = 0.25;
/* A bend that gains less than this is not made. */
static const double least_gain = 1e-6;

/* Returns the length. */
static double find_offset(SlSurface surface, const double *a, const double *b, double *offset) {
    for (int c = 0; c < surface.d; c++)
        offset[c] = b[1 + c] - a[1 + c];
    return sqrt(sl_dot(offset, offset, surface.d));
}

/* The energy at `share` of the way; the point replaces `top` if it is higher. */
static double visit(SlSurface surface, const double *a, const double *offset, double share, double *top) {
    double *probe = sl_take_point(&surface);
    if (sl_move(surface, a, share, offset, probe) > top[0])
        sl_copy_point(surface, top, probe);
    return probe[0];
}

/* Golden-section search between two shares of the way. */
static void climb(SlSurface surface, const double *a, const double *offset, double near, double far,
                  double *top) {
    const double golden = 0.3819660112501051;
    double best = near + golden * (far - near), highest = visit(surface, a, offset, best, top);
    for (int step = 0; step < GOLDEN_STEPS; step++) {
        const double share = best + golden * (far - best), energy = visit(surface, a, offset, share, top);
        if (energy > highest) {
            near = best;
            best = share;
            highest = energy;
        } else {
            far = near;
            near = share;
        }
    }
}

double sl_segment_top(SlSurface surface, const double *a, const double *b, double of_interest, double *top) {
    double *offset = sl_take(&surface, surface.d), energy[MOST_INTERVALS + 1];
    const double wanted = ceil(find_offset(surface, a, b, offset) / scan_spacing);
    const int intervals = (int)fmax(FEWEST_INTERVALS, fmin(wanted, MOST_INTERVALS));
    sl_copy_point(surface, top, a[0] >= b[0] ? a : b);
    energy[0] = a[0];
    energy[intervals] = b[0];
    for (int i = 1; i < intervals; i++)
        energy[i] = visit(surface, a, offset, (double)i / intervals, top);
    for (int i = 0; i <= intervals && isfinite(top[0]); i++) {
        const int before = i - (i > 0), after = i + (i < intervals);
        const double relief = energy[i] - fmin(energy[before], energy[after]);
        if (energy[i] >= fmax(energy[before], energy[after]) && relief > sl_resolution(surface, energy[i]) &&
            energy[i] + relief >= fmax(of_interest, top[0]))
            climb(surface, a, offset, (double)before / intervals, (double)after / intervals, top);
    }
    return top[0];
}

SlPath sl_take_path(SlSurface *surface) {
    const int64_t size = (int64_t)SL_MOST_VERTICES * (surface->d + 1);
    double *block = sl_take(surface, 2 * size);
    return (SlPath){.vertices = block, .tops = block + size};
}

static void scan(SlSurface surface, const SlPath *path, int segment) {
    sl_segment_top(surface, sl_path_vertex(surface, path, segment),
                   sl_path_vertex(surface, path, segment + 1), -INFINITY,
                   sl_path_top(surface, path, segment));
}

void sl_path_append(SlSurface surface, SlPath *path, const double *vertex) {
    double *added = sl_path_vertex(surface, path, path->count++);
    sl_copy_point(surface, added, vertex);
    if (path->count == 1)
        return;
    sl_bring_near(surface, sl_path_vertex(surface, path, path->count - 2), added);
    scan(surface, path, path->count - 2);
}

int sl_path_summit(SlSurface surface, const SlPath *path) {
    int summit = 0;
    for (int segment = 1; segment + 1 < path->count; segment++)
        if (sl_path_top(surface, path, segment)[0] > sl_path_top(surface, path, summit)[0])
            summit = segment;
    return summit;
}

/* Moves the vertices from `first` on, with the segments that they start, by `locations`. */
static void shift(SlSurface surface, SlPath *path, int first, int locations) {
    const int64_t values = (int64_t)(path->count - first) * (surface.d + 1);
    sl_copy(sl_path_vertex(surface, path, first + locations), sl_path_vertex(surface, path, first), values,
            sizeof(double));
    sl_copy(sl_path_top(surface, path, first + locations), sl_path_top(surface, path, first), values,
            sizeof(double));
    path->count += locations;
}

/* Removes an inner vertex if the way between its neighbours stays below `energy`. */
static bool cut_corner(SlSurface surface, SlPath *path, int vertex, double energy) {
    double *top = sl_take_point(&surface);
    if (vertex == 0 || vertex + 1 == path->count ||
        sl_segment_top(surface, sl_path_vertex(surface, path, vertex - 1),
                       sl_path_vertex(surface, path, vertex + 1), -INFINITY, top) > energy - least_gain)
        return false;
    shift(surface, path, vertex + 1, -1);
    sl_copy_point(surface, sl_path_top(surface, path, vertex - 1), top);
    return true;
}

/* A symmetry can hold a point on a ridge, where no slope leads off. A nudge in an arbitrary direction across
 * the segment breaks it. */
static void slide_off_ridge(SlSurface surface, const double *top, const double *normal, double reach,
                            double *lowered) {
    double *across = sl_take(&surface, surface.d);
    for (int c = 0; c < surface.d; c++)
        across[c] = sl_hashed_uniform(2, c) - 0.5;
    const double along = sl_dot(across, normal, surface.d);
    for (int c = 0; c < surface.d; c++)
        across[c] -= along * normal[c];
    sl_move(surface, top, fmin(0.5, reach / 4), across, lowered);
    sl_slide(surface, normal, reach, lowered);
}

/* Slides a segment's top down, across the segment, and makes it a vertex. */
static bool bend(SlSurface surface, SlPath *path, int segment) {
    double *normal = sl_take(&surface, surface.d), *lowered = sl_take_point(&surface);
    const double *top = sl_path_top(surface, path, segment);
    const double length = find_offset(surface, sl_path_vertex(surface, path, segment),
                                      sl_path_vertex(surface, path, segment + 1), normal);
    if (length == 0 || path->count == SL_MOST_VERTICES)
        return false;
    for (int c = 0; c < surface.d; c++)
        normal[c] /= length;
    sl_copy_point(surface, lowered, top);
    sl_slide(surface, normal, length / 2, lowered);
    if (!(lowered[0] < top[0] - least_gain) && surface.d > 1)
        slide_off_ridge(surface, top, normal, length / 2, lowered);
    if (!(lowered[0] < top[0] - least_gain))
        return false;
    shift(surface, path, segment + 1, 1);
    sl_copy_point(surface, sl_path_vertex(surface, path, segment + 1), lowered);
    scan(surface, path, segment);
    scan(surface, path, segment + 1);
    return true;
}

/* After the conjugate peak refinement of Fischer and Karplus (1992). */
void sl_path_relax(SlSurface surface, double enough, SlPath *path) {
    for (int i = 0; i < MOST_BENDS; i++) {
        const int summit = sl_path_summit(surface, path);
        const double energy = sl_path_top(surface, path, summit)[0];
        const int higher_end = summit + (sl_path_vertex(surface, path, summit + 1)[0] >
                                         sl_path_vertex(surface, path, summit)[0]);
        if (energy <= enough ||
            !(cut_corner(surface, path, higher_end, energy) || bend(surface, path, summit)))
            return;
    }
}
