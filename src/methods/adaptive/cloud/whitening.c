#include "methods/adaptive/cloud/whitening.h"

#include "base/linear.h"
#include "base/memory.h"
#include "base/numerics.h"
#include "base/thresholds.h"
#include "base/vectorised.h"

enum { BLOCK_ROWS = 32, DITHER_SEED = 1000 };

bool sl_whitening_create(int dimension, const double *period, SlWhitening *whitening) {
    *whitening = (SlWhitening){.dimension = dimension,
                               .period = period,
                               .circular = sl_alloc(dimension, sizeof(bool)),
                               .derived = sl_alloc(dimension, sizeof(bool)),
                               .step = sl_alloc(dimension, sizeof(double)),
                               .origin = sl_alloc(dimension, sizeof(double)),
                               .seam = sl_alloc(dimension, sizeof(double)),
                               .factor = sl_alloc((int64_t)dimension * dimension, sizeof(double)),
                               .radius = sl_alloc(dimension, sizeof(double))};
    return whitening->circular && whitening->derived && whitening->step && whitening->origin &&
           whitening->seam && whitening->factor && whitening->radius;
}

bool sl_whitening_create_identity(int dimension, const double *period, SlWhitening *whitening) {
    if (!sl_whitening_create(dimension, period, whitening))
        return false;
    for (int64_t c = 0; c < dimension; c++)
        whitening->factor[c * dimension + c] = 1;
    whitening->straight = whitening->effective_dimension = whitening->width = dimension;
    return true;
}

static double pivot(const SlWhitening *whitening, int c) {
    return whitening->factor[(int64_t)c * whitening->dimension + c];
}

void sl_whitening_set_covariance(SlWhitening *whitening, const double *covariance) {
    const int64_t d = whitening->dimension;
    for (int64_t a = 0; a < d; a++)
        for (int64_t b = 0; b < d; b++)
            whitening->factor[a * d + b] =
                (a == b ? whitening->derived[a] : whitening->circular[a] || whitening->circular[b])
                    ? 0
                    : covariance[a * d + b];
    whitening->effective_dimension = sl_cholesky(whitening->factor, whitening->dimension, SL_COLLINEAR_SHARE);
    whitening->circles = 0;
    for (int c = 0; c < d; c++)
        if (whitening->circular[c] && pivot(whitening, c) > 0)
            whitening->radius[whitening->circles++] = whitening->period[c] / (2 * M_PI * pivot(whitening, c));
    whitening->straight = whitening->effective_dimension - whitening->circles;
    whitening->width = whitening->effective_dimension + whitening->circles;
}

void sl_whitening_free(SlWhitening *whitening) {
    free(whitening->circular);
    free(whitening->derived);
    free(whitening->step);
    free(whitening->origin);
    free(whitening->seam);
    free(whitening->factor);
    free(whitening->radius);
    *whitening = (SlWhitening){0};
}

static double dither(const SlWhitening *whitening, int c, int64_t row) {
    return whitening->step[c] * (sl_hashed_uniform(DITHER_SEED + (uint64_t)c, row) - 0.5);
}

void sl_whitening_dither(const SlWhitening *whitening, const double *x, int64_t row, double *spread) {
    for (int c = 0; c < whitening->dimension; c++)
        spread[c] = whitening->step[c] > 0 ? x[c] + dither(whitening, c, row) : x[c];
}

/* From whitened coordinates that lie `stride` apart. */
static inline void set_image(const SlWhitening *whitening, const double *z, int64_t stride, double *image) {
    double *circle = image + whitening->straight;
    const double *radius = whitening->radius;
    for (int c = 0; c < whitening->dimension; c++, z += stride) {
        if (!(pivot(whitening, c) > 0))
            continue;
        if (!whitening->circular[c]) {
            *image++ = *z;
            continue;
        }
        *circle++ = *radius * cos(*z / *radius);
        *circle++ = *radius * sin(*z / *radius);
        radius++;
    }
}

void sl_whitening_map(const SlWhitening *whitening, const double *x, double *scratch, double *image) {
    for (int c = 0; c < whitening->dimension; c++) {
        const double *row = whitening->factor + (int64_t)c * whitening->dimension;
        double rest = sl_wrap(x[c] - whitening->origin[c], whitening->period[c]);
        for (int earlier = 0; earlier < c; earlier++)
            rest -= row[earlier] * scratch[earlier];
        scratch[c] = row[c] > 0 ? rest / row[c] : 0;
    }
    set_image(whitening, scratch, 1, image);
}

/* `block` has BLOCK_ROWS values of each coordinate in turn, so that rows are solved for side by side. */
SL_VECTORISED static void solve_block(const SlWhitening *whitening, double *block) {
    for (int64_t c = 0; c < whitening->dimension; c++) {
        const double *row = whitening->factor + c * whitening->dimension;
        const double origin = whitening->origin[c], period = whitening->period[c], unit = row[c];
        double *own = block + c * BLOCK_ROWS, rest[BLOCK_ROWS];
        for (int i = 0; i < BLOCK_ROWS; i++)
            own[i] -= origin;
        for (int i = 0; period > 0 && i < BLOCK_ROWS; i++)
            own[i] = sl_wrap(own[i], period);
        for (int i = 0; i < BLOCK_ROWS; i++)
            rest[i] = own[i];
        for (int64_t earlier = 0; earlier < c; earlier++)
            for (int i = 0; i < BLOCK_ROWS; i++)
                rest[i] -= row[earlier] * block[earlier * BLOCK_ROWS + i];
        for (int i = 0; i < BLOCK_ROWS; i++)
            own[i] = 0;
        for (int i = 0; unit > 0 && i < BLOCK_ROWS; i++)
            own[i] = rest[i] / unit;
    }
}

static void map_block(const SlWhitening *whitening, SlRowsToMap rows, const int64_t *chosen, int count,
                      double *block, double *images) {
    const int64_t d = whitening->dimension;
    for (int i = 0; i < BLOCK_ROWS; i++) {
        const double *x = rows.x + chosen[i < count ? i : 0] * d;
        for (int64_t c = 0; c < d; c++)
            block[c * BLOCK_ROWS + i] = x[c];
    }
    for (int c = 0; rows.dithered && c < d; c++)
        for (int64_t i = 0; whitening->step[c] > 0 && i < count; i++)
            block[i + c * (int64_t)BLOCK_ROWS] += dither(whitening, c, rows.first + chosen[i]);
    solve_block(whitening, block);
    for (int64_t i = 0; i < count; i++) {
        if (whitening->straight < d)
            set_image(whitening, block + i, BLOCK_ROWS, images + i * whitening->width);
        else
            for (int64_t c = 0; c < d; c++)
                images[i * d + c] = block[c * BLOCK_ROWS + i];
    }
}

bool sl_whitening_map_rows(const SlWhitening *whitening, SlRowsToMap rows, double *images) {
    double *block = sl_alloc(whitening->dimension, BLOCK_ROWS * sizeof *block);
    if (!block)
        return false;
    for (int64_t next = 0; next < rows.count;) {
        int64_t chosen[BLOCK_ROWS];
        int count = 0;
        for (; next < rows.count && count < BLOCK_ROWS; next++) {
            chosen[count] = next;
            count += !rows.skipped || !rows.skipped[next];
        }
        if (count > 0)
            map_block(whitening, rows, chosen, count, block, images);
        images += (int64_t)count * whitening->width;
    }
    free(block);
    return true;
}

void sl_whitening_unmap(const SlWhitening *whitening, const double *image, double *scratch, double *x) {
    const double *circle = image + whitening->straight, *radius = whitening->radius;
    for (int c = 0; c < whitening->dimension; c++) {
        if (!(pivot(whitening, c) > 0)) {
            scratch[c] = 0;
        } else if (whitening->circular[c]) {
            scratch[c] = *radius++ * atan2(circle[1], circle[0]);
            circle += 2;
        } else {
            scratch[c] = *image++;
        }
        x[c] = whitening->origin[c] +
               sl_dot(whitening->factor + (int64_t)c * whitening->dimension, scratch, c + 1);
        if (whitening->period[c] > 0)
            x[c] -= whitening->period[c] * floor((x[c] - whitening->seam[c]) / whitening->period[c]);
    }
}

void sl_whitening_unmap_offset(const SlWhitening *whitening, const double *offset, double *scratch,
                               double *change) {
    const double *arc = offset + whitening->straight;
    for (int c = 0; c < whitening->dimension; c++) {
        scratch[c] = !(pivot(whitening, c) > 0) ? 0 : whitening->circular[c] ? *arc++ : *offset++;
        change[c] = sl_dot(whitening->factor + (int64_t)c * whitening->dimension, scratch, c + 1);
    }
}

void sl_whitening_offset(const SlWhitening *whitening, const double *from, const double *to, double *offset) {
    for (int c = 0; c < whitening->straight; c++)
        offset[c] = to[c] - from[c];
    for (int64_t j = 0; j < whitening->circles; j++) {
        const double *a = from + whitening->straight + 2 * j, *b = to + whitening->straight + 2 * j;
        offset[whitening->straight + j] =
            whitening->radius[j] * atan2(a[0] * b[1] - a[1] * b[0], a[0] * b[0] + a[1] * b[1]);
    }
}

void sl_whitening_move(const SlWhitening *whitening, const double *from, const double *offset, double *to) {
    for (int c = 0; c < whitening->straight; c++)
        to[c] = from[c] + offset[c];
    for (int64_t j = 0; j < whitening->circles; j++) {
        const int64_t at = whitening->straight + 2 * j;
        const double angle =
            atan2(from[at + 1], from[at]) + offset[whitening->straight + j] / whitening->radius[j];
        to[at] = whitening->radius[j] * cos(angle);
        to[at + 1] = whitening->radius[j] * sin(angle);
    }
}
