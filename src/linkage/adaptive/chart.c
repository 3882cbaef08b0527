#include "linkage/adaptive/chart.h"

#include "base/linear.h"
#include "base/memory.h"
#include "base/numerics.h"

/* The share of a variance that is lost in the arithmetic of a covariance matrix. */
static const double collinear_variance = 1e-12;

bool sl_chart_create(int dimension, const double *period, SlChart *chart) {
    *chart = (SlChart){.dimension = dimension,
                       .period = period,
                       .circular = sl_alloc(dimension, sizeof(bool)),
                       .derived = sl_alloc(dimension, sizeof(bool)),
                       .step = sl_alloc(dimension, sizeof(double)),
                       .origin = sl_alloc(dimension, sizeof(double)),
                       .seam = sl_alloc(dimension, sizeof(double)),
                       .factor = sl_alloc((int64_t)dimension * dimension, sizeof(double)),
                       .radius = sl_alloc(dimension, sizeof(double))};
    return chart->circular && chart->derived && chart->step && chart->origin && chart->seam &&
           chart->factor && chart->radius;
}

static double pivot(const SlChart *chart, int c) {
    return chart->factor[(int64_t)c * chart->dimension + c];
}

void sl_chart_set_covariance(SlChart *chart, const double *covariance) {
    const int64_t d = chart->dimension;
    for (int64_t a = 0; a < d; a++)
        for (int64_t b = 0; b < d; b++)
            chart->factor[a * d + b] = (a == b ? chart->derived[a] : chart->circular[a] || chart->circular[b])
                                           ? 0
                                           : covariance[a * d + b];
    chart->freedom = sl_cholesky(chart->factor, chart->dimension, collinear_variance);
    chart->circles = 0;
    for (int c = 0; c < d; c++)
        if (chart->circular[c] && pivot(chart, c) > 0)
            chart->radius[chart->circles++] = chart->period[c] / (2 * M_PI * pivot(chart, c));
    chart->straight = chart->freedom - chart->circles;
    chart->width = chart->freedom + chart->circles;
}

void sl_chart_free(SlChart *chart) {
    free(chart->circular);
    free(chart->derived);
    free(chart->step);
    free(chart->origin);
    free(chart->seam);
    free(chart->factor);
    free(chart->radius);
    *chart = (SlChart){0};
}

void sl_chart_dither(const SlChart *chart, const double *x, int64_t row, double *spread) {
    const uint64_t first_seed = 1000;
    for (int c = 0; c < chart->dimension; c++)
        spread[c] =
            chart->step[c] > 0 ? x[c] + chart->step[c] * (sl_lot(first_seed + (uint64_t)c, row) - 0.5) : x[c];
}

void sl_chart_map(const SlChart *chart, const double *x, double *scratch, double *image) {
    double *circle = image + chart->straight;
    const double *radius = chart->radius;
    for (int c = 0; c < chart->dimension; c++) {
        const double *row = chart->factor + (int64_t)c * chart->dimension;
        double rest = sl_wrap(x[c] - chart->origin[c], chart->period[c]);
        for (int earlier = 0; earlier < c; earlier++)
            rest -= row[earlier] * scratch[earlier];
        scratch[c] = row[c] > 0 ? rest / row[c] : 0;
        if (!(row[c] > 0))
            continue;
        if (!chart->circular[c]) {
            *image++ = scratch[c];
            continue;
        }
        *circle++ = *radius * cos(scratch[c] / *radius);
        *circle++ = *radius * sin(scratch[c] / *radius);
        radius++;
    }
}

void sl_chart_unmap(const SlChart *chart, const double *image, double *scratch, double *x) {
    const double *circle = image + chart->straight, *radius = chart->radius;
    for (int c = 0; c < chart->dimension; c++) {
        if (!(pivot(chart, c) > 0)) {
            scratch[c] = 0;
        } else if (chart->circular[c]) {
            scratch[c] = *radius++ * atan2(circle[1], circle[0]);
            circle += 2;
        } else {
            scratch[c] = *image++;
        }
        x[c] = chart->origin[c] + sl_dot(chart->factor + (int64_t)c * chart->dimension, scratch, c + 1);
        if (chart->period[c] > 0)
            x[c] -= chart->period[c] * floor((x[c] - chart->seam[c]) / chart->period[c]);
    }
}

void sl_chart_unmap_offset(const SlChart *chart, const double *offset, double *scratch, double *change) {
    const double *arc = offset + chart->straight;
    for (int c = 0; c < chart->dimension; c++) {
        scratch[c] = !(pivot(chart, c) > 0) ? 0 : chart->circular[c] ? *arc++ : *offset++;
        change[c] = sl_dot(chart->factor + (int64_t)c * chart->dimension, scratch, c + 1);
    }
}

void sl_chart_offset(const SlChart *chart, const double *from, const double *to, double *offset) {
    for (int c = 0; c < chart->straight; c++)
        offset[c] = to[c] - from[c];
    for (int64_t j = 0; j < chart->circles; j++) {
        const double *a = from + chart->straight + 2 * j, *b = to + chart->straight + 2 * j;
        offset[chart->straight + j] =
            chart->radius[j] * atan2(a[0] * b[1] - a[1] * b[0], a[0] * b[0] + a[1] * b[1]);
    }
}

void sl_chart_move(const SlChart *chart, const double *from, const double *offset, double *to) {
    for (int c = 0; c < chart->straight; c++)
        to[c] = from[c] + offset[c];
    for (int64_t j = 0; j < chart->circles; j++) {
        const int64_t at = chart->straight + 2 * j;
        const double angle = atan2(from[at + 1], from[at]) + offset[chart->straight + j] / chart->radius[j];
        to[at] = chart->radius[j] * cos(angle);
        to[at + 1] = chart->radius[j] * sin(angle);
    }
}
