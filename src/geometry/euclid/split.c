#include "geometry/euclid/split.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/sort.h"
#include "geometry/kd_build.h"

enum { FEWEST_SAMPLED = 32, AHEAD = 24 };

/* Loops that scatter read BLOCK items before they write any. Where a CPU is kept from guessing that a load is
 * independent of earlier stores, as on many virtual machines, one item at a time is several times slower. */
enum { BLOCK = 4 };

int64_t sl_kd_sample_size(int64_t count) {
    return sl_min(SL_KD_MOST_SAMPLED, sl_max(FEWEST_SAMPLED, count / 8));
}

static SlRuler ruler_for(const double *const *sample, int64_t size, int dimension, int bins) {
    const double *origin = sample[0];
    SlRuler ruler = {.bins = bins};
    double widest = 0, middle = 0;
    for (int c = 0; c < dimension; c += 2) {
        const int axis[2] = {c, c + 1 < dimension ? c + 1 : c};
        double sum[2] = {0}, squares[2] = {0};
        for (int64_t i = 0; i < size; i++)
            for (int j = 0; j < 2; j++) {
                double offset = sample[i][axis[j]] - origin[axis[j]];
                sum[j] += offset, squares[j] += offset * offset;
            }
        for (int j = 0; j < 2; j++) {
            double mean = sum[j] / (double)size, spread = squares[j] - mean * sum[j];
            if (spread > widest)
                widest = spread, middle = origin[axis[j]] + mean, ruler.axis = axis[j];
        }
    }
    double deviation = sqrt(widest / (double)size);
    ruler.low = middle - 1.5 * deviation;
    ruler.density = deviation > 0 ? ruler.bins / (3 * deviation) : 0;
    return ruler;
}

int sl_kd_split_axis(const double *sample, int64_t size, int dimension) {
    const double *rows[SL_KD_MOST_SAMPLED] = {sample};
    for (int64_t i = 0; i < size; i++)
        rows[i] = sample + i * dimension;
    return ruler_for(rows, size, dimension, 1).axis;
}

SlRuler sl_split_ruler(const SlPiece *cell) {
    const int64_t size = sl_kd_sample_size(cell->count), step = cell->count / size;
    const double *sample[SL_KD_MOST_SAMPLED];
    sample[0] = cell->x + cell->row[0] * cell->dimension;
    for (int64_t i = 1; i < size; i++)
        sample[i] = cell->x + cell->row[i * step] * cell->dimension;
    return ruler_for(sample, size, cell->dimension, (int)sl_min(MAX_BINS, cell->count / 4));
}

void sl_split_tally(const SlPiece *piece, SlRuler ruler, int64_t *histogram) {
    const double *x = piece->x + ruler.axis;
    const int64_t *row = piece->row, count = piece->count, d = piece->dimension;
    double *key = piece->key;
    uint16_t *bin = piece->bin;
    int64_t i = 0;
    for (; count > MAX_BINS && i < count - AHEAD; i++) {
        __builtin_prefetch(x + row[i + AHEAD] * d);
        key[i] = x[row[i] * d];
    }
    for (; i < count; i++)
        key[i] = x[row[i] * d];
    const float last = (float)(ruler.bins - 1);
    for (i = 0; i < count; i++) {
        float at = (float)((key[i] - ruler.low) * ruler.density);
        at = at > 0 ? at : 0;
        bin[i] = (uint16_t)(int32_t)(at < last ? at : last);
    }
    memset(histogram, 0, (size_t)ruler.bins * sizeof *histogram);
    for (i = 0; i + BLOCK <= count; i += BLOCK) {
        uint16_t bins[BLOCK];
        for (int j = 0; j < BLOCK; j++)
            bins[j] = bin[i + j];
        for (int j = 0; j < BLOCK; j++)
            histogram[bins[j]]++;
    }
    for (; i < count; i++)
        histogram[bin[i]]++;
}

int sl_split_find_bin(const int64_t *histogram, int64_t *rank) {
    int bin = 0;
    int64_t rest = *rank;
    while (rest >= histogram[bin])
        rest -= histogram[bin++];
    *rank = rest;
    return bin;
}

void sl_split_collect(const SlPiece *piece, int bin, double *keys) {
    for (int64_t i = 0; i < piece->count; i++)
        if (piece->bin[i] == bin)
            *keys++ = piece->key[i];
}

SlCut sl_split_cut(double *keys, int64_t count, int64_t rank) {
    SlCut cut = {count > 1 ? sl_quantile(keys, count, (double)rank / (double)(count - 1)) : keys[0], rank};
    for (int64_t i = 0; i < rank; i++)
        cut.ties -= keys[i] < cut.pivot;
    return cut;
}

void sl_split_deal(const SlPiece *piece, SlCut cut, int64_t *target, int64_t left, int64_t right) {
    const int64_t *row = piece->row, count = piece->count;
    const double *key = piece->key;
    int64_t i = 0;
    for (; i < count && cut.ties > 0; i++) {
        int64_t tied = key[i] == cut.pivot, low = key[i] <= cut.pivot;
        target[right + ((left - right) & -low)] = row[i];
        left += low, right += 1 - low, cut.ties -= tied;
    }
    for (; i + BLOCK <= count; i += BLOCK) {
        int64_t low[BLOCK], rows[BLOCK];
        for (int j = 0; j < BLOCK; j++)
            low[j] = key[i + j] < cut.pivot, rows[j] = row[i + j];
        for (int j = 0; j < BLOCK; j++) {
            target[right + ((left - right) & -low[j])] = rows[j];
            left += low[j], right += 1 - low[j];
        }
    }
    for (; i < count; i++) {
        int64_t low = key[i] < cut.pivot;
        target[right + ((left - right) & -low)] = row[i];
        left += low, right += 1 - low;
    }
}
