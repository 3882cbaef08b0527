#include "base/linear.h"

#include <math.h>
#include <stdbool.h>

#include "base/vectorised.h"

/* Eight running sums, in a fixed order that the compiler can still vectorise. */
#if defined(__x86_64__) && !defined(__clang__)
__attribute__((target_clones("avx2", "default")))
#endif
double
sl_dot(const double *a, const double *b, int64_t count) {
    double lane[8] = {0}, rest = 0;
    int64_t i = 0;
    for (; i + 8 <= count; i += 8)
        for (int l = 0; l < 8; l++)
            lane[l] += a[i + l] * b[i + l];
    for (; i < count; i++)
        rest += a[i] * b[i];
    return ((lane[0] + lane[4]) + (lane[2] + lane[6])) + ((lane[1] + lane[5]) + (lane[3] + lane[7])) + rest;
}

SL_VECTORISED void sl_widen_ranges(const double *restrict values, int64_t count, double *restrict low,
                                   double *restrict high) {
    for (int64_t i = 0; i < count; i++) {
        low[i] = values[i] < low[i] ? values[i] : low[i];
        high[i] = values[i] > high[i] ? values[i] : high[i];
    }
}

void sl_widen_range(const double *values, int64_t count, double *low, double *high) {
    enum { LANES = 64 };
    double lows[LANES], highs[LANES];
    for (int l = 0; l < LANES; l++) {
        lows[l] = *low;
        highs[l] = *high;
    }
    for (int64_t i = 0; i < count; i += LANES)
        sl_widen_ranges(values + i, count - i < LANES ? count - i : LANES, lows, highs);
    for (int l = 0; l < LANES; l++) {
        *low = lows[l] < *low ? lows[l] : *low;
        *high = highs[l] > *high ? highs[l] : *high;
    }
}

int sl_cholesky(double *matrix, int size, double tolerance) {
    int rank = 0;
    for (int64_t i = 0; i < size; i++) {
        double *row = matrix + i * size;
        for (int64_t j = 0; j < i; j++) {
            const double *earlier = matrix + j * size;
            row[j] = earlier[j] > 0 ? (row[j] - sl_dot(row, earlier, j)) / earlier[j] : 0;
        }
        double left = row[i] - sl_dot(row, row, i);
        bool independent = left > tolerance * row[i] && left > 0;
        row[i] = independent ? sqrt(left) : 0;
        rank += independent;
    }
    return rank;
}

void sl_undo_cholesky(const double *factor, int size, double *matrix) {
    for (int64_t i = 0; i < size; i++)
        for (int64_t j = 0; j <= i; j++)
            matrix[i * size + j] = matrix[j * size + i] = sl_dot(factor + i * size, factor + j * size, j + 1);
}

void sl_solve_lower(const double *factor, int size, double *vector) {
    for (int64_t i = 0; i < size; i++) {
        const double *row = factor + i * size;
        vector[i] = row[i] > 0 ? (vector[i] - sl_dot(row, vector, i)) / row[i] : 0;
    }
}

void sl_solve_upper(const double *factor, int size, double *vector) {
    for (int64_t i = size - 1; i >= 0; i--) {
        const double *row = factor + i * size;
        vector[i] = row[i] > 0 ? vector[i] / row[i] : 0;
        for (int64_t j = 0; j < i; j++)
            vector[j] -= row[j] * vector[i];
    }
}

static void rotate(double *a, double *b, int64_t count, int64_t stride, double cosine, double sine) {
    for (int64_t i = 0; i < count * stride; i += stride) {
        double first = a[i];
        a[i] = cosine * first - sine * b[i];
        b[i] = sine * first + cosine * b[i];
    }
}

/* One sweep of Jacobi rotations; false if none was needed. */
static bool sweep(double *matrix, int64_t size, double *vectors) {
    bool rotated = false;
    for (int64_t p = 0; p < size; p++) {
        for (int64_t q = p + 1; q < size; q++) {
            double off = matrix[p * size + q], first = matrix[p * size + p], second = matrix[q * size + q];
            if (!(fabs(off) > 1e-15 * (fabs(first) + fabs(second))))
                continue;
            double theta = (second - first) / (2 * off);
            double tangent = copysign(1, theta) / (fabs(theta) + sqrt(theta * theta + 1));
            double cosine = 1 / sqrt(tangent * tangent + 1), sine = tangent * cosine;
            rotate(matrix + p * size, matrix + q * size, size, 1, cosine, sine);
            rotate(matrix + p, matrix + q, size, size, cosine, sine);
            rotate(vectors + p * size, vectors + q * size, size, 1, cosine, sine);
            matrix[p * size + q] = matrix[q * size + p] = 0;
            rotated = true;
        }
    }
    return rotated;
}

static void swap(double *a, double *b, int64_t count) {
    for (int64_t i = 0; i < count; i++) {
        double first = a[i];
        a[i] = b[i];
        b[i] = first;
    }
}

void sl_eigen(double *matrix, int size, double *values, double *vectors) {
    const int most_sweeps = 50;
    for (int64_t i = 0; i < size; i++)
        for (int64_t j = 0; j < size; j++)
            vectors[i * size + j] = i == j;
    for (int s = 0; s < most_sweeps && sweep(matrix, size, vectors); s++)
        continue;
    for (int64_t i = 0; i < size; i++)
        values[i] = matrix[i * size + i];
    for (int64_t i = 0; i < size; i++) {
        int64_t least = i;
        for (int64_t j = i + 1; j < size; j++)
            least = values[j] < values[least] ? j : least;
        swap(values + i, values + least, 1);
        swap(vectors + i * size, vectors + least * size, size);
    }
}

void sl_moments(const double *x, const double *weight, int64_t count, int size, double *mean,
                double *covariance) {
    const int64_t d = size;
    double total = 0;
    for (int64_t a = 0; a < d; a++)
        mean[a] = 0;
    for (int64_t a = 0; a < d * d; a++)
        covariance[a] = 0;
    /* Offsets from the first row keep a constant column's variance at exactly 0. */
    for (int64_t i = 0; i < count; i++) {
        double w = weight ? weight[i] : 1;
        total += w;
        for (int64_t a = 0; a < d; a++)
            mean[a] += w * (x[i * d + a] - x[a]);
    }
    if (!(total > 0))
        return;
    for (int64_t a = 0; a < d; a++)
        mean[a] = x[a] + mean[a] / total;
    for (int64_t i = 0; i < count; i++) {
        const double *row = x + i * d;
        for (int64_t a = 0; a < d; a++) {
            double scaled = (weight ? weight[i] : 1) / total * (row[a] - mean[a]);
            for (int64_t b = 0; b <= a; b++)
                covariance[a * d + b] += scaled * (row[b] - mean[b]);
        }
    }
    for (int64_t a = 0; a < d; a++)
        for (int64_t b = 0; b < a; b++)
            covariance[b * d + a] = covariance[a * d + b];
}
