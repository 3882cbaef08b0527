/* The order of a kd-tree's points, against splitting by a plain sort. Released checkpoints depend on it. */
#include "support/harness.h"

#include <string.h>

#include "base/random.h"
#include "base/sort.h"
#include "geometry/euclid/split.h"
#include "geometry/kd_build.h"

typedef enum { SMOOTH, FEW_VALUES, ALMOST_TIED, SIGNED_ZEROS, WILD, RISING, SPREADS } Spread;

static double draw(Spread spread, int64_t point, SlRandom *random) {
    const double normal = sl_random_normal(random), step = (double)sl_random_below(random, 3) - 1;
    const double values[SPREADS] = {normal,
                                    step,
                                    step + 1e-13 * normal,
                                    normal * 0,
                                    step * (point % 5 ? exp(100 * normal) : DBL_MAX),
                                    (double)point};
    return values[spread];
}

static int plain_axis(const double *x, int d, const int64_t *rows, int64_t count) {
    const int64_t size = count < 256 ? 32 : sl_min(count / 8, 256);
    double widest = 0;
    int axis = 0;
    for (int c = 0; c < d; c++) {
        double sum = 0, squares = 0;
        for (int64_t i = 0; i < size; i++) {
            const double offset = x[rows[count / size * i] * d + c] - x[rows[0] * d + c];
            sum += offset, squares += offset * offset;
        }
        if (squares - sum / (double)size * sum > widest)
            widest = squares - sum / (double)size * sum, axis = c;
    }
    return axis;
}

static int by_key_and_index(const void *a, const void *b) {
    const SlKeyed *p = a, *q = b;
    return p->key != q->key ? SL_COMPARE(p->key, q->key) : SL_COMPARE(p->index, q->index);
}

/* Each cell's rows rise, as those of the whole do. */
static void plain_order(const double *x, int d, int64_t *rows, int64_t count, SlKeyed *items) {
    if (count <= 32)
        return;
    const int axis = plain_axis(x, d, rows, count);
    int64_t left = 1;
    while (2 * left < count)
        left *= 2;
    for (int64_t i = 0; i < count; i++)
        items[i] = (SlKeyed){x[rows[i] * d + axis], rows[i]};
    qsort(items, (size_t)count, sizeof *items, by_key_and_index);
    for (int64_t i = 0; i < count; i++)
        items[i].key = i >= left;
    qsort(items, (size_t)count, sizeof *items, by_key_and_index);
    for (int64_t i = 0; i < count; i++)
        rows[i] = items[i].index;
    plain_order(x, d, rows, left, items);
    plain_order(x, d, rows + left, count - left, items);
}

static void check_order(Spread spread, int64_t count, int d) {
    static const char *const kernels[] = {"portable", "avx2", "avx512", "avx512"};
    SlRandom random = sl_random_stream(19, spread, (uint64_t)count);
    double *x = sl_alloc(count * d, sizeof *x), *values = sl_alloc(count, sizeof *values);
    int64_t *rows = sl_alloc(count, sizeof *rows);
    SlKeyed *items = sl_alloc(count, sizeof *items);
    const SlKdTree tree = sl_kd_view(aligned_alloc(64, sl_kd_bytes(count, d)), count, d);
    require(x && values && rows && items && tree.block);
    for (int64_t i = 0; i < count * d; i++)
        x[i] = draw(spread, rows[i / d] = i / d, &random);
    plain_order(x, d, rows, count, items);
    for (int turn = 0; turn < SL_LENGTH(kernels); turn++) {
        require(setenv("SUBLEVEL_KERNEL", kernels[turn], 1) == 0);
        sl_copy(tree.x, x, count * d, sizeof *x);
        for (int64_t i = 0; i < count; i++)
            tree.id[i] = i, values[i] = (double)-i;
        require(turn < 3 ? sl_kd_order(&tree, 0, count, values)
                         : sl_kd_order_by_rows(&tree, 0, count, values, count / 3));
        for (int64_t i = 0; i < count; i++)
            require(tree.id[i] == rows[i] && values[i] == (double)-rows[i] &&
                    memcmp(tree.x + i * d, x + rows[i] * d, (size_t)d * sizeof *x) == 0);
    }
    void *arrays[] = {x, values, rows, items, tree.block};
    for (int a = 0; a < SL_LENGTH(arrays); a++)
        free(arrays[a]);
}

static void small_cells_keep_the_released_order(void **state) {
    (void)state;
    static const int64_t counts[] = {1, 32, 33, 47, 64, 65, 300, 1024, 2500};
    for (int spread = 0; spread < SPREADS; spread++)
        for (int i = 0; i < SL_LENGTH(counts); i++)
            check_order((Spread)spread, counts[i], 1 + (2 * spread + i) % 11);
}

/* The wider the points, the fewer fit in the cache. The last are swapped into smaller cells twice. */
static void large_cells_keep_the_released_order(void **state) {
    (void)state;
    for (int spread = 0; spread < SPREADS; spread++)
        check_order((Spread)spread, 16385 + 700 * spread, 2 + 3 * spread);
    check_order(SMOOTH, 2100, 1100);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(small_cells_keep_the_released_order),
                                       cmocka_unit_test(large_cells_keep_the_released_order)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
