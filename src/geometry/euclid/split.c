/* A cell is split by keys of 32 bits that rise with the coordinate. Doubles decide only among those that tie
 * at the cut. */
#include "geometry/euclid/split.h"

#include <string.h>

#include "base/sort.h"
#include "base/vectorised.h"
#include "geometry/kd_build.h"

enum { FEWEST_SAMPLED = 32, WIDEST = 8, AHEAD = 192, CACHED_ROWS = 4096 };

int64_t sl_kd_sample_size(int64_t count) {
    return sl_min(SL_KD_MOST_SAMPLED, sl_max(FEWEST_SAMPLED, count / 8));
}

/* Takes `width` axes at a time; the last may overlap those before. */
SL_INLINE int widest_axis_by(const double *const *sample, int64_t size, int dimension, int width) {
    double widest = 0;
    int axis = 0;
    for (int next = 0; next < dimension; next += width) {
        const int c = (int)sl_min(next, dimension - width);
        double sum[WIDEST] = {0}, squares[WIDEST] = {0};
        for (int64_t i = 0; i < size; i++)
#pragma GCC unroll 1
            for (int j = 0; j < width; j++) {
                const double offset = (sample[i] + c)[j] - (sample[0] + c)[j];
                sum[j] += offset, squares[j] += offset * offset;
            }
        for (int j = 0; j < width; j++) {
            const double spread = squares[j] - sum[j] / (double)size * sum[j];
            axis = spread > widest ? c + j : axis;
            widest = spread > widest ? spread : widest;
        }
    }
    return axis;
}

SL_VECTORISED static int widest_axis(const double *const *sample, int64_t size, int dimension) {
    return dimension >= WIDEST ? widest_axis_by(sample, size, dimension, WIDEST)
           : dimension >= 4    ? widest_axis_by(sample, size, dimension, 4)
           : dimension >= 2    ? widest_axis_by(sample, size, dimension, 2)
                               : 0;
}

int sl_kd_split_axis(const double *sample, int64_t size, int dimension) {
    const double *rows[SL_KD_MOST_SAMPLED] = {sample};
    for (int64_t i = 0; i < size; i++)
        rows[i] = sample + i * dimension;
    return widest_axis(rows, size, dimension);
}

static int split_axis(const SlSplitter *splitter, const int32_t *rows, int64_t count) {
    const int64_t size = sl_kd_sample_size(count), step = count / size;
    const double *sample[SL_KD_MOST_SAMPLED];
    for (int64_t i = 0; i < size; i++)
        sample[i] = splitter->x + rows[i * step] * splitter->dimension;
    return widest_axis(sample, size, (int)splitter->dimension);
}

/* The leading bits of the offset from `origin`, as an integer that orders alike. Both zeros give 0. */
static inline int32_t key_of(double value, double origin) {
    const double offset = value - origin;
    int64_t bits;
    memcpy(&bits, &offset, sizeof bits);
    const int32_t leading = (int32_t)(bits >> 32), sign = leading >> 31;
    return ((leading & INT32_MAX) ^ sign) - sign;
}

SL_VECTORISED static void find_keys(const double *column, int64_t d, const int32_t *restrict rows,
                                    int64_t count, int32_t *restrict keys) {
    enum { BLOCK = 64 };
    const double origin = column[rows[0] * d];
    for (int64_t first = 0; first < count; first += BLOCK) {
        const int64_t size = sl_min(BLOCK, count - first);
        const int32_t *row = rows + first;
        double values[BLOCK];
        if (count > CACHED_ROWS && first + BLOCK + AHEAD <= count)
            for (int64_t i = 0; i < BLOCK; i++) {
                __builtin_prefetch(column + row[i + AHEAD] * d);
                values[i] = column[row[i] * d];
            }
        else
            for (int64_t i = 0; i < size; i++)
                values[i] = column[row[i] * d];
        for (int64_t i = 0; i < size; i++)
            keys[first + i] = key_of(values[i], origin);
    }
    memset(keys + count, 0, KEY_SLACK * sizeof *keys);
}

SlCut sl_split_cut(double *values, int64_t count, int64_t rank) {
    SlCut cut = {count > 1 ? sl_quantile(values, count, (double)rank / (double)(count - 1)) : values[0],
                 rank};
    for (int64_t i = 0; i < rank; i++)
        cut.ties -= values[i] < cut.pivot;
    return cut;
}

/* Lowers the `rank` keys that equal the pivot and yet must go left. */
static bool break_ties(const SlSplitter *splitter, const double *column, const int32_t *rows, int64_t count,
                       int32_t pivot, int64_t rank) {
    int32_t *keys = splitter->keys, *tied = splitter->scratch;
    int64_t ties = 0;
    for (int64_t i = 0; i < count; i++)
        if (keys[i] == pivot)
            tied[ties++] = (int32_t)i;
    double *values = sl_alloc(ties, sizeof *values);
    if (!values)
        return false;
    for (int64_t t = 0; t < ties; t++)
        values[t] = column[rows[tied[t]] * splitter->dimension];
    SlCut cut = sl_split_cut(values, ties, rank);
    for (int64_t t = 0; t < ties; t++)
        keys[tied[t]] -= sl_goes_left(&cut, column[rows[tied[t]] * splitter->dimension]);
    free(values);
    return true;
}

bool sl_split_rows(const SlSplitter *splitter, int32_t *rows, int64_t count, int64_t smallest) {
    if (count <= smallest)
        return true;
    const double *column = splitter->x + split_axis(splitter, rows, count);
    const int64_t left = sl_kd_left_count(count);
    int64_t rank = left;
    find_keys(column, splitter->dimension, rows, count, splitter->keys);
    const int32_t pivot = splitter->kernel->select_key(splitter->keys, count, &rank, splitter->scratch);
    if (rank > 0 && !break_ties(splitter, column, rows, count, pivot, rank))
        return false;
    splitter->kernel->deal_rows(splitter->keys, rows, count, pivot, splitter->scratch);
    return sl_split_rows(splitter, rows, left, smallest) &&
           sl_split_rows(splitter, rows + left, count - left, smallest);
}
