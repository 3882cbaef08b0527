#include "base/sort.h"

#include <string.h>

#include "base/memory.h"
#include "base/numerics.h"

enum { FEW = 32, DIGIT_BITS = 11 };

static void insertion_sort(SlKeyed *items, int64_t count) {
    for (int64_t i = 1; i < count; i++) {
        SlKeyed item = items[i];
        int64_t at = i;
        for (; at > 0 && items[at - 1].key > item.key; at--)
            items[at] = items[at - 1];
        items[at] = item;
    }
}

/* Radix sort from the top: each pass spreads the range of keys that are present over the buckets. */
static void radix_sort(SlKeyed *items, SlKeyed *spare, int64_t count) {
    uint64_t low = UINT64_MAX, high = 0;
    for (int64_t i = 0; i < count; i++) {
        uint64_t bits = sl_ordered_bits(items[i].key);
        low = bits < low ? bits : low;
        high = bits > high ? bits : high;
    }
    if (low == high)
        return;
    int bits = (int)sl_min(DIGIT_BITS, 63 - __builtin_clzll((uint64_t)count));
    int shift = (int)sl_max(0, 64 - __builtin_clzll(high - low) - bits);
    int64_t end[(1 << DIGIT_BITS) + 1];
    memset(end, 0, (((size_t)1 << bits) + 1) * sizeof *end);
    for (int64_t i = 0; i < count; i++)
        end[((sl_ordered_bits(items[i].key) - low) >> shift) + 1]++;
    for (int b = 0; b < 1 << bits; b++)
        end[b + 1] += end[b];
    for (int64_t i = 0; i < count; i++)
        spare[end[(sl_ordered_bits(items[i].key) - low) >> shift]++] = items[i];
    sl_copy(items, spare, count, sizeof *items);
    int64_t start = 0;
    for (int b = 0; b < 1 << bits; start = end[b++]) {
        if (end[b] - start > FEW)
            radix_sort(items + start, spare, end[b] - start);
        else
            insertion_sort(items + start, end[b] - start);
    }
}

bool sl_sort_keyed(SlKeyed *items, int64_t count) {
    if (count <= FEW) {
        insertion_sort(items, count);
        return true;
    }
    SlKeyed *spare = sl_alloc(count, sizeof *spare);
    if (!spare)
        return false;
    radix_sort(items, spare, count);
    free(spare);
    return true;
}

static int compare_doubles(const void *a, const void *b) {
    return SL_COMPARE(*(const double *)a, *(const double *)b);
}

void sl_sort_doubles(double *values, int64_t count) {
    if (count > 1)
        qsort(values, (size_t)count, sizeof *values, compare_doubles);
}

double sl_quantile(double *values, int64_t count, double share) {
    const int64_t wanted = (int64_t)(share * (double)(count - 1) + 0.5);
    for (int64_t low = 0, high = count - 1; low < high;) {
        double pivot = values[wanted];
        int64_t i = low, j = high;
        while (i <= j) {
            while (values[i] < pivot)
                i++;
            while (values[j] > pivot)
                j--;
            if (i <= j) {
                double swapped = values[i];
                values[i++] = values[j];
                values[j--] = swapped;
            }
        }
        low = j < wanted ? i : low;
        high = wanted < i ? j : high;
    }
    return values[wanted];
}
