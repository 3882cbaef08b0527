/* Householder's reduction to a tridiagonal matrix, and then QL steps with Wilkinson's shift. */
#include "model/search/spectrum.h"

#include <float.h>
#include <math.h>

#include "base/linear.h"

enum { MOST_SHIFTS = 60 };

static void subtract(double *restrict target, double factor, const double *restrict source, int64_t count) {
    for (int64_t i = 0; i < count; i++)
        target[i] -= factor * source[i];
}

/* Clears row k beyond its first off-diagonal entry, which it returns. The row is left holding the normal v of
 * the reflection I - v v'. */
static double reflect(double *matrix, int64_t size, int64_t k, double *pulled) {
    const int64_t rest = size - k - 1;
    double *normal = matrix + k * size + k + 1, *block = normal + size;
    const double length = copysign(sqrt(sl_dot(normal, normal, rest)), normal[0]);
    const double squared = length * (length + normal[0]), scale = squared > DBL_MIN ? 1 / sqrt(squared) : 0;
    normal[0] += length;
    for (int64_t i = 0; i < rest; i++)
        normal[i] *= scale;
    for (int64_t i = 0; i < rest; i++)
        pulled[i] = sl_dot(block + i * size, normal, rest);
    subtract(pulled, sl_dot(pulled, normal, rest) / 2, normal, rest);
    for (int64_t i = 0; i < rest; i++) {
        subtract(block + i * size, normal[i], pulled, rest);
        subtract(block + i * size, pulled[i], normal, rest);
    }
    return -length;
}

static void rotate(double *restrict a, double *restrict b, int64_t count, double cosine, double sine) {
    for (int64_t i = 0; i < count; i++) {
        const double first = a[i];
        a[i] = cosine * first - sine * b[i];
        b[i] = sine * first + cosine * b[i];
    }
}

/* One step on the block of rows `first` to `last`; off[i] joins rows i and i + 1. */
static void shift(int64_t first, int64_t last, int64_t size, double *diagonal, double *off, double *vectors) {
    const double gap = (diagonal[first + 1] - diagonal[first]) / (2 * off[first]);
    double pivot = diagonal[last] - diagonal[first] + off[first] / (gap + copysign(hypot(gap, 1), gap));
    double sine = 1, cosine = 1, moved = 0;
    for (int64_t i = last - 1; i >= first; i--) {
        const double bulge = sine * off[i], kept = cosine * off[i];
        const double length = off[i + 1] = sqrt(bulge * bulge + pivot * pivot);
        if (length == 0) {
            diagonal[i + 1] -= moved;
            off[last] = 0;
            return;
        }
        sine = bulge / length;
        cosine = pivot / length;
        const double lower = diagonal[i + 1] - moved,
                     mixed = (diagonal[i] - lower) * sine + 2 * cosine * kept;
        moved = sine * mixed;
        diagonal[i + 1] = lower + moved;
        pivot = cosine * mixed - kept;
        rotate(vectors + i * size, vectors + (i + 1) * size, size, cosine, sine);
    }
    diagonal[first] -= moved;
    off[first] = pivot;
    off[last] = 0;
}

static void diagonalise(int64_t size, double *diagonal, double *off, double *vectors) {
    double norm = 0;
    for (int64_t i = 0; i < size; i++)
        norm = fmax(norm, fabs(diagonal[i]) + fabs(off[i]));
    for (int64_t first = 0; first < size; first++)
        for (int shifts = 0; shifts < MOST_SHIFTS; shifts++) {
            int64_t last = first;
            while (last + 1 < size && fabs(off[last]) > DBL_EPSILON * norm)
                last++;
            if (last == first)
                break;
            shift(first, last, size, diagonal, off, vectors);
        }
}

static void swap(double *a, double *b, int64_t count) {
    rotate(a, b, count, 0, -1);
    for (int64_t i = 0; i < count; i++)
        b[i] = -b[i];
}

void sl_find_spectrum(double *matrix, int64_t size, double *values, double *vectors, double *scratch) {
    double *off = scratch;
    for (int64_t k = 0; k < size; k++) {
        values[k] = matrix[k * size + k];
        off[k] = k + 1 < size ? reflect(matrix, size, k, scratch + size) : 0;
    }
    for (int64_t i = 0; i < size; i++) {
        double *row = vectors + i * size;
        for (int64_t j = 0; j < size; j++)
            row[j] = i == j;
        for (int64_t k = i - 1; k >= 0; k--) {
            const double *normal = matrix + k * size + k + 1;
            subtract(row + k + 1, sl_dot(row + k + 1, normal, size - k - 1), normal, size - k - 1);
        }
    }
    diagonalise(size, values, off, vectors);
    for (int64_t i = 0; i < size; i++) {
        int64_t least = i;
        for (int64_t j = i + 1; j < size; j++)
            least = values[j] < values[least] ? j : least;
        if (least != i) {
            swap(values + i, values + least, 1);
            swap(vectors + i * size, vectors + least * size, size);
        }
    }
}
