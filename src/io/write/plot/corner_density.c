/* Kernel density estimates for the corner plot. Each mode has grids and bandwidths of its own, so a narrow
 * one is resolved beside a wide one. Bandwidths follow Scott's rule. Each estimate is divided by the kernel's
 * mass within the grid, so a density stays level up to a prior's bound. */
#include "base/sort.h"
#include "io/write/plot/corner.h"

enum { GRID = SL_CORNER_GRID, CELLS = GRID * GRID, REACH = GRID / 3 };

const double sl_contour_shares[SL_CORNER_CONTOURS] = {0.95, 0.68};

/* In cells: a kernel narrower than this would show the grid. */
static const double LEAST_BANDWIDTH = 0.7;

/* Scott's rule suits the peak, and leaves the outer contour ragged. */
static const double OVERSMOOTHING = 1.4;

static double weight_of(const SlCorner *corner, const SlCornerMode *mode, int64_t i) {
    return sl_corner_point(corner, mode, i)[corner->axis_count];
}

/* Kish's effective sample size. */
static double effective_count(const SlCorner *corner, const SlCornerMode *mode) {
    double squares = 0;
    for (int64_t i = 0; i < mode->count; i++)
        squares += weight_of(corner, mode, i) * weight_of(corner, mode, i);
    return 1 / squares;
}

/* `order` holds the points by rising key. */
static double quantile(const SlCorner *corner, const SlCornerMode *mode, const SlKeyed *order, double share) {
    int64_t i = 0;
    for (double below = 0; i + 1 < mode->count && (below += weight_of(corner, mode, order[i].index)) < share;)
        i++;
    return order[i].key;
}

static bool sort_points(const SlCorner *corner, const SlCornerMode *mode, int a, SlKeyed *order) {
    for (int64_t i = 0; i < mode->count; i++)
        order[i] = (SlKeyed){sl_corner_point(corner, mode, i)[a], i};
    return sl_sort_keyed(order, mode->count);
}

/* The standard deviation of a normal whose quantiles are as far apart. Those close together are not swayed by
 * the gaps between the minima that were folded into one valley. */
static double local_scale(const SlCorner *corner, const SlCornerMode *mode, const SlKeyed *order) {
    enum { FEWEST_SLICES = 8, MOST_SLICES = 40, POINTS_PER_SLICE = 20 };
    const double density_at_quartile = 0.3178;
    const double wide = (quantile(corner, mode, order, 0.75) - quantile(corner, mode, order, 0.25)) / 1.349;
    const int slices = (int)fmin(effective_count(corner, mode) / POINTS_PER_SLICE, MOST_SLICES);
    double widths[MOST_SLICES];
    for (int s = 0; s < slices; s++)
        widths[s] = quantile(corner, mode, order, (s + 1.0) / slices) -
                    quantile(corner, mode, order, (double)s / slices);
    return slices < FEWEST_SLICES
               ? wide
               : fmin(wide, sl_quantile(widths, slices, 0.5) * slices * density_at_quartile);
}

/* The grid reaches a little past the central 99%, but hardly past the last row, where a bound may be. */
static void place_grid(const SlCorner *corner, const SlCornerMode *mode, int a, const SlKeyed *order,
                       SlMarginal *marginal) {
    const SlInterval seen = corner->axes[a].seen;
    const double low = quantile(corner, mode, order, 0.005), high = quantile(corner, mode, order, 0.995);
    const double least = fmax(1e-3 * (seen.high > seen.low ? seen.high - seen.low : fabs(low) + 1),
                              1e-12 * fabs(low)); /* for a mode that is one point */
    const double span = high - low > 1e-13 * fabs(low) ? high - low : least;
    const double slack = high > low ? 4 * span / effective_count(corner, mode) : span;
    marginal->range =
        (SlInterval){fmax(low - 0.2 * span, seen.low - slack), fmin(high + 0.2 * span, seen.high + slack)};
    marginal->median = quantile(corner, mode, order, 0.5);
    marginal->scale = local_scale(corner, mode, order);
}

static double cell_of(const SlMarginal *marginal) {
    return (marginal->range.high - marginal->range.low) / (GRID - 1);
}

/* In cells from the first node; -1 off the grid. */
static double place_of(const SlMarginal *marginal, double value) {
    const double place = (value - marginal->range.low) / cell_of(marginal);
    return place >= 0 && place <= GRID - 1 ? fmin(place, GRID - 1 - 1e-9) : -1;
}

/* Linear binning gives the nodes at the ends half a cell. */
static double extent_of(int node) {
    return node == 0 || node == GRID - 1 ? 0.5 : 1;
}

/* The points on the grid of two axes, which may be one. */
typedef struct {
    double bins[GRID][GRID]; /* by y, then x */
    double variance[2], correlation;
    double density[GRID][GRID];
    double kernel[2 * REACH + 1][2 * REACH + 1];
} Panel;

static void bin_points(const SlCorner *corner, const SlCornerMode *mode, int ax, int ay, Panel *panel) {
    double total = 0, mean[2] = {0}, squares[3] = {0};
    *panel = (Panel){0};
    for (int64_t p = 0; p < mode->count; p++) {
        const double *point = sl_corner_point(corner, mode, p), weight = weight_of(corner, mode, p);
        const double x = place_of(&mode->marginals[ax], point[ax]),
                     y = place_of(&mode->marginals[ay], point[ay]);
        if (x < 0 || y < 0)
            continue;
        const int i = (int)x, j = (int)y;
        for (int corner_of_cell = 0; corner_of_cell < 4; corner_of_cell++) {
            const int right = corner_of_cell % 2, up = corner_of_cell / 2;
            panel->bins[j + up][i + right] +=
                weight * (right ? x - i : 1 - (x - i)) * (up ? y - j : 1 - (y - j));
        }
        total += weight;
        mean[0] += weight * x, mean[1] += weight * y;
        squares[0] += weight * x * x, squares[1] += weight * y * y, squares[2] += weight * x * y;
    }
    for (int k = 0; k < 2; k++)
        panel->variance[k] = total > 0 ? fmax(squares[k] / total - pow(mean[k] / total, 2), 0) : 0;
    const double product = panel->variance[0] * panel->variance[1];
    panel->correlation =
        product > 1e-6 ? (squares[2] - mean[0] * mean[1] / total) / total / sqrt(product) : 0;
}

/* In cells. */
static double bandwidth(const SlMarginal *marginal, double variance, double factor) {
    return factor * fmin(sqrt(variance), marginal->scale / cell_of(marginal));
}

static void smooth_marginal(const Panel *panel, double count, SlMarginal *marginal) {
    const double width =
        hypot(bandwidth(marginal, panel->variance[0], 1.06 * pow(count, -1.0 / 5)), LEAST_BANDWIDTH);
    double bins[GRID] = {0}, peak = 0;
    for (int j = 0; j < GRID; j++)
        for (int i = 0; i < GRID; i++)
            bins[i] += panel->bins[j][i];
    for (int i = 0; i < GRID; i++) {
        double sum = 0, mass = 0;
        for (int from = 0; from < GRID; from++) {
            const double kernel = exp(-pow((from - i) / width, 2) / 2);
            sum += kernel * bins[from];
            mass += kernel * extent_of(from);
        }
        marginal->density[i] = sum / mass;
        peak = fmax(peak, sum / mass);
    }
    for (int i = 0; peak > 0 && i < GRID; i++)
        marginal->density[i] /= peak;
}

/* The kernel leans as the points do. `width` is in cells. */
static void smooth_panel(const double *width, Panel *panel) {
    const double xx = pow(hypot(width[0], LEAST_BANDWIDTH), 2), yy = pow(hypot(width[1], LEAST_BANDWIDTH), 2);
    const double xy = panel->correlation * width[0] * width[1], determinant = xx * yy - xy * xy;
    const int across = (int)fmin(ceil(3.5 * sqrt(xx)), REACH), up = (int)fmin(ceil(3.5 * sqrt(yy)), REACH);
    for (int dy = -up; dy <= up; dy++)
        for (int dx = -across; dx <= across; dx++)
            panel->kernel[REACH + dy][REACH + dx] =
                exp(-(yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / (2 * determinant));
    for (int node = 0; node < CELLS; node++) {
        const int i = node % GRID, j = node / GRID;
        double sum = 0, mass = 0;
        for (int y = (int)sl_max(j - up, 0); y <= sl_min(j + up, GRID - 1); y++)
            for (int x = (int)sl_max(i - across, 0); x <= sl_min(i + across, GRID - 1); x++) {
                const double kernel = panel->kernel[REACH + y - j][REACH + x - i];
                sum += kernel * panel->bins[y][x];
                mass += kernel * extent_of(x) * extent_of(y);
            }
        panel->density[j][i] = sum / mass;
    }
}

/* Bilinear; 0 off the grid. */
static double density_at(const Panel *panel, double x, double y) {
    if (x < 0 || y < 0)
        return 0;
    const int i = (int)x, j = (int)y;
    const double(*rows)[GRID] = panel->density + j, right = x - i, up = y - j;
    return (1 - up) * ((1 - right) * rows[0][i] + right * rows[0][i + 1]) +
           up * ((1 - right) * rows[1][i] + right * rows[1][i + 1]);
}

/* A level is set by the weight of the points above it, so smoothing does not swell the contours. */
static bool outline(const SlCorner *corner, SlCornerMode *mode, int ax, int ay, const Panel *panel,
                    SlKeyed *order) {
    const SlMarginal *along[] = {&mode->marginals[ax], &mode->marginals[ay]};
    for (int64_t i = 0; i < mode->count; i++) {
        const double *point = sl_corner_point(corner, mode, i);
        order[i] =
            (SlKeyed){density_at(panel, place_of(along[0], point[ax]), place_of(along[1], point[ay])), i};
    }
    bool good = sl_sort_keyed(order, mode->count);
    for (int c = 0; good && c < SL_CORNER_CONTOURS; c++) {
        SlLoops *loops = &mode->loops[ay][ax][c];
        const double level = quantile(corner, mode, order, 1 - sl_contour_shares[c]);
        good = sl_trace_contours((const double *)panel->density, GRID, level * (1 - 1e-9), loops);
        for (int64_t i = 0; i < loops->count; i++)
            for (int k = 0; k < 2; k++)
                loops->points[i][k] = along[k]->range.low + loops->points[i][k] * cell_of(along[k]);
    }
    return good;
}

static bool smooth_mode(const SlCorner *corner, SlCornerMode *mode, Panel *panel) {
    const double count = effective_count(corner, mode), factor = OVERSMOOTHING * pow(count, -1.0 / 6);
    SlKeyed *order = sl_alloc(mode->count, sizeof *order);
    bool good = order;
    for (int ay = 0; good && ay < corner->axis_count; ay++) {
        if (!(good = sort_points(corner, mode, ay, order)))
            break;
        place_grid(corner, mode, ay, order, &mode->marginals[ay]);
        bin_points(corner, mode, ay, ay, panel);
        smooth_marginal(panel, count, &mode->marginals[ay]);
        for (int ax = 0; good && ax < ay; ax++) {
            bin_points(corner, mode, ax, ay, panel);
            smooth_panel((double[]){bandwidth(&mode->marginals[ax], panel->variance[0], factor),
                                    bandwidth(&mode->marginals[ay], panel->variance[1], factor)},
                         panel);
            good = outline(corner, mode, ax, ay, panel, order);
        }
    }
    free(order);
    return good;
}

bool sl_corner_smooth(SlCorner *corner) {
    Panel *panel = sl_alloc(1, sizeof *panel);
    bool good = panel;
    for (int m = 0; good && m < corner->mode_count; m++)
        good = corner->modes[m].count == 0 || smooth_mode(corner, &corner->modes[m], panel);
    for (int a = 0; a < corner->axis_count; a++) {
        SlInterval all = {INFINITY, -INFINITY};
        for (const SlCornerMode *mode = corner->modes; mode < corner->modes + corner->mode_count; mode++)
            if (mode->count > 0)
                all = (SlInterval){fmin(all.low, mode->marginals[a].range.low),
                                   fmax(all.high, mode->marginals[a].range.high)};
        const double margin = 0.04 * (all.high - all.low);
        corner->axes[a].range =
            margin > 0 ? (SlInterval){all.low - margin, all.high + margin} : (SlInterval){0, 1};
    }
    free(panel);
    return good;
}
