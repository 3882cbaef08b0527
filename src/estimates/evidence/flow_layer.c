#include "estimates/evidence/flow_layer.h"

#include <math.h>

#include "base/dense.h"
#include "base/linear.h"
#include "base/sort.h"
#include "base/thresholds.h"

enum { NEWTON_STEPS = 4 };

static const double normal_knots[SL_FLOW_KNOTS] = {-2.2, -1.4, -0.7, 0, 0.7, 1.4, 2.2};

SlFlowLayer sl_layer_create(int d, SlArena *arena) {
    const int64_t square = (int64_t)d * d;
    return (SlFlowLayer){.d = d,
                         .directions = sl_arena_doubles(arena, square),
                         .margins = sl_arena_take(arena, d, sizeof(SlFlowMargin)),
                         .bend = sl_arena_doubles(arena, d),
                         .funnel_axes = sl_arena_doubles(arena, square),
                         .funnel_rates = sl_arena_doubles(arena, d),
                         .mean = sl_arena_doubles(arena, d),
                         .factor = sl_arena_doubles(arena, square)};
}

static double tame(double s) {
    const double below = s < SL_FLOW_TAME_DEVIATIONS ? s : SL_FLOW_TAME_DEVIATIONS;
    return below > -SL_FLOW_TAME_DEVIATIONS ? below : -SL_FLOW_TAME_DEVIATIONS;
}

/* s^2, but straight in the tails. */
static double bend_of(double s) {
    return tame(s) * (2 * s - tame(s));
}

static void add_multiple(double *restrict z, double amount, const double *restrict direction, int d) {
    for (int c = 0; c < d; c++)
        z[c] += amount * direction[c];
}

/* The piecewise linear map from one set of knots to the other. */
static double interpolate(const double *from, const double *to, double value, double *slope) {
    const int64_t k = sl_last_at_most(from, SL_FLOW_KNOTS - 1, value);
    *slope = (to[k + 1] - to[k]) / (from[k + 1] - from[k]);
    return to[k] + *slope * (value - from[k]);
}

/* Scales a row along the funnel's axes by exp(sign rate s), and returns the log of the Jacobian. */
static double scale_funnel(const SlFlowLayer *layer, double sign, double s, double *z) {
    double log_jacobian = 0;
    for (int64_t a = 0; a < layer->funnel_count; a++) {
        const double *axis = layer->funnel_axes + a * layer->d,
                     log_scale = sign * layer->funnel_rates[a] * tame(s);
        add_multiple(z, (exp(log_scale) - 1) * sl_dot(axis, z, layer->d), axis, layer->d);
        log_jacobian += log_scale;
    }
    return log_jacobian;
}

/* All but the whitening, for one row. Returns the log of the Jacobian. */
static double straighten(const SlFlowLayer *layer, double *z) {
    double s = 0, slope, log_jacobian = 0;
    for (int64_t m = 0; m < layer->margin_count; m++) {
        const SlFlowMargin *margin = &layer->margins[m];
        const double *direction = layer->directions + m * layer->d;
        s = sl_dot(direction, z, layer->d);
        add_multiple(z, interpolate(margin->knots, normal_knots, s, &slope) - s, direction, layer->d);
        log_jacobian += s < margin->low || s > margin->high ? -INFINITY : log(slope);
    }
    add_multiple(z, -bend_of(s), layer->bend, layer->d);
    return log_jacobian + scale_funnel(layer, -1, s, z);
}

/* Regression on the part of the bend that s does not explain, shrunk as by James and Stein. `values` is
 * scratch. */
static void fit_bend(SlFlowLayer *layer, SlMatrix across, const double *s, double *values) {
    const int64_t n = across.rows;
    double mean = 0;
    for (int64_t i = 0; i < n; i++)
        mean += (values[i] = bend_of(s[i])) / (double)n;
    const double slope = sl_dot(values, s, n) / (double)n;
    for (int64_t i = 0; i < n; i++)
        values[i] -= mean + slope * s[i];
    const double squares = sl_dot(values, values, n);
    sl_multiply(1 / squares, sl_matrix(values, 1, n), across, layer->bend);
    const double kept = fmax(0, 1 - SL_FLOW_BEND_SHRINKAGE * layer->d /
                                        (squares * sl_dot(layer->bend, layer->bend, layer->d)));
    for (int c = 0; c < layer->d; c++)
        layer->bend[c] *= kept;
}

/* The rate c that makes y^2 exp(-2 c s) uncorrelated with s: that of the greatest likelihood. */
static double fit_rate(const double *y, const double *s, int64_t n) {
    double rate = 0, mean = 0;
    for (int64_t i = 0; i < n; i++)
        mean += tame(s[i]) / (double)n;
    for (int turn = 0; turn < NEWTON_STEPS; turn++) {
        double total = 0, moment = 0;
        for (int64_t i = 0; i < n; i++) {
            const double square = y[i] * y[i] * exp(-2 * rate * tame(s[i]));
            total += square;
            moment += square * (tame(s[i]) - mean);
        }
        rate += moment / total / 2;
    }
    return rate;
}

/* The axes are those eigenvectors of the mean of s y y' that stand out of its noise, whose spectrum ends at
 * 2 sqrt(d / n). `room` holds as much as `across`. */
static bool fit_funnel(SlFlowLayer *layer, SlMatrix across, const double *s, double *room) {
    const int64_t n = across.rows, d = layer->d;
    for (int64_t i = 0; i < n; i++)
        for (int64_t c = 0; c < d; c++)
            room[i * d + c] = tame(s[i]) * across.values[i * d + c];
    sl_multiply(1 / (double)n, sl_transposed(sl_matrix(room, n, d)), across, layer->funnel_axes);
    if (!sl_eigenvectors(layer->funnel_axes, layer->d, layer->funnel_rates))
        return false;
    for (int64_t a = 0; a < d; a++)
        if (fabs(layer->funnel_rates[a]) > 2 * sqrt((double)d / (double)n))
            sl_copy(layer->funnel_axes + layer->funnel_count++ * d, layer->funnel_axes + a * d, d,
                    sizeof(double));
    sl_multiply(1, sl_matrix(layer->funnel_axes, layer->funnel_count, d), sl_transposed(across), room);
    for (int64_t a = 0; a < layer->funnel_count; a++)
        layer->funnel_rates[a] = fit_rate(room + a * n, s, n);
    return true;
}

/* False if two knots coincide. Reorders s. */
static bool fit_margin(SlFlowMargin *margin, double *s, int64_t count) {
    margin->low = margin->high = s[0];
    sl_widen_range(s, count, &margin->low, &margin->high);
    margin->low -= SL_FLOW_ROUNDING;
    margin->high += SL_FLOW_ROUNDING;
    for (int k = 0; k < SL_FLOW_KNOTS; k++) {
        margin->knots[k] = sl_quantile(s, count, erfc(-normal_knots[k] / M_SQRT2) / 2);
        if (k > 0 && !(margin->knots[k] > margin->knots[k - 1]))
            return false;
    }
    return true;
}

static double log_determinant(const double *factor, int d) {
    double sum = 0;
    for (int64_t c = 0; c < d; c++)
        sum += log(factor[c * d + c]);
    return sum;
}

double sl_layer_fit(SlFlowLayer *layer, SlLayerKind kind, double *z, int64_t count) {
    const int d = layer->d;
    SlArena arena = {0};
    double *s = sl_arena_doubles(&arena, count), *across = sl_arena_doubles(&arena, count * d),
           *room = sl_arena_doubles(&arena, count * d);
    double gain = 0;
    bool good = !arena.failed;
    layer->funnel_count = 0;
    layer->margin_count = kind == SL_MARGINS ? d : 1;
    for (int c = 0; c < d; c++)
        layer->bend[c] = 0;
    for (int64_t i = 0; good && kind != SL_MARGINS && i < count; i++) {
        sl_copy(across + i * d, z + i * d, d, sizeof *z);
        add_multiple(across + i * d, -(s[i] = sl_dot(layer->directions, z + i * d, d)), layer->directions, d);
    }
    if (good && kind == SL_BEND)
        fit_bend(layer, sl_matrix(across, count, d), s, room);
    good = good && (kind != SL_FUNNEL || fit_funnel(layer, sl_matrix(across, count, d), s, room));
    for (int64_t m = 0; good && m < layer->margin_count; m++) {
        for (int64_t i = 0; i < count; i++)
            s[i] = sl_dot(layer->directions + m * d, z + i * d, d);
        good = fit_margin(&layer->margins[m], s, count);
    }
    for (int64_t i = 0; good && i < count; i++)
        gain += straighten(layer, z + i * d) / (double)count;
    good = good && isfinite(gain) &&
           sl_whiten_rows(z, count, count, d, SL_COLLINEAR_SHARE, layer->mean, layer->factor) == d;
    sl_arena_release(&arena);
    const double parameters = kind == SL_MARGINS ? (SL_FLOW_PARAMETERS_AN_AXIS * d + SL_FLOW_KNOTS) * d
                                                 : (SL_FLOW_PARAMETERS_A_DIMENSION * d + SL_FLOW_KNOTS) *
                                                       (kind == SL_FUNNEL ? 2 : 1);
    return good ? gain - log_determinant(layer->factor, d) - parameters / (double)count : -INFINITY;
}

void sl_whiten_by(const double *mean, double *factor, int d, double *z, int64_t count, double *log_density) {
    const double log_jacobian = -log_determinant(factor, d);
    for (int64_t i = 0; i < count; i++) {
        add_multiple(z + i * d, -1, mean, d);
        log_density[i] += log_jacobian;
    }
    sl_solve_rows(factor, d, z, count);
}

void sl_unwhiten(const double *mean, const double *factor, int d, double *z) {
    for (int64_t c = d - 1; c >= 0; c--)
        z[c] = mean[c] + sl_dot(factor + c * d, z, c + 1);
}

void sl_layer_forward(const SlFlowLayer *layer, double *z, int64_t count, double *log_density) {
    for (int64_t i = 0; i < count; i++)
        log_density[i] += straighten(layer, z + i * layer->d);
    sl_whiten_by(layer->mean, layer->factor, layer->d, z, count, log_density);
}

bool sl_layer_backward(const SlFlowLayer *layer, double *z) {
    double s = 0, slope;
    sl_unwhiten(layer->mean, layer->factor, layer->d, z);
    for (int64_t m = 0; m < layer->margin_count; m++) {
        const SlFlowMargin *margin = &layer->margins[m];
        const double *direction = layer->directions + m * layer->d, normal = sl_dot(direction, z, layer->d);
        s = interpolate(normal_knots, margin->knots, normal, &slope);
        add_multiple(z, s - normal, direction, layer->d);
        if (s < margin->low || s > margin->high)
            return false;
    }
    scale_funnel(layer, 1, s, z);
    add_multiple(z, bend_of(s), layer->bend, layer->d);
    return true;
}
