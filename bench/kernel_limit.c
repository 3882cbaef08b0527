/* How near the kd-tree's kernels come to the CPU's limit: their rate of multiply-adds on coordinates, beside
 * that of a loop of nothing else. The two take turns, so that a busy machine slows both. */
#include <stdio.h>
#include <time.h>

#include "base/random.h"
#include "geometry/euclid/kernel.h"

#ifdef __x86_64__
#include <immintrin.h>

enum { POINTS = 100000, K = 12, TURNS = 100, CHAINS = 12, STEPS = 100000, PAIRED_LEAVES = 16 };

/* Each of these returns the multiply-adds that it did. */
__attribute__((target("avx2,fma"))) static double peak_avx2(void) {
    __m256 sum[CHAINS] = {0};
    for (int step = 0; step < STEPS; step++)
#pragma GCC unroll CHAINS
        for (int i = 0; i < CHAINS; i++)
            __asm__ volatile("vfmadd231ps %0, %0, %0" : "+x"(sum[i]));
    return 8.0 * CHAINS * STEPS;
}

__attribute__((target("avx512f"))) static double peak_avx512(void) {
    __m512 sum[CHAINS] = {0};
    for (int step = 0; step < STEPS; step++)
#pragma GCC unroll CHAINS
        for (int i = 0; i < CHAINS; i++)
            __asm__ volatile("vfmadd231ps %0, %0, %0" : "+v"(sum[i]));
    return 16.0 * CHAINS * STEPS;
}

/* A group's whole search is timed, but only its leaf scans count as work. */
static double search(const SlKdLayout *tree, SlKdGroup *group, int turn) {
    static int64_t place[GROUP * K];
    static double squared[GROUP * K];
    int64_t unsettled[GROUP];
    const int64_t scans =
        sl_kd_kernel()->walk(group, (int64_t)turn * (POINTS / GROUP) / TURNS * GROUP, GROUP);
    sl_kd_kernel()->finish_group(group, place, squared, unsettled);
    return (double)scans * LEAF * tree->dimension;
}

static double pair(const SlKdLayout *tree) {
    static const float zero[LEAF];
    const SlKdKernel *kernel = sl_kd_kernel();
    uint32_t hits[LEAF];
    for (int a = 0; a < PAIRED_LEAVES; a++)
        for (int b = 0; b < PAIRED_LEAVES; b++)
            kernel->pairs(&(SlKdPairSide){sl_kd_leaf(tree, a), zero, zero},
                          &(SlKdPairSide){sl_kd_leaf(tree, b), zero, zero}, tree->dimension, hits);
    return (double)PAIRED_LEAVES * PAIRED_LEAVES * LEAF * LEAF * tree->dimension;
}

static bool report(int dimension) {
    SlRandom random = sl_random_stream(1, 0, 0);
    double *x = sl_alloc((int64_t)POINTS * dimension, sizeof *x);
    for (int i = 0; x && i < POINTS * dimension; i++)
        x[i] = sl_random_normal(&random);
    SlKdTree view = {0};
    const bool built = x && sl_kd_create(x, POINTS, dimension, &view);
    const SlKdLayout tree = sl_kd_layout(&view);
    SlKdGroup *group = built ? sl_kd_kernel()->new_group(&tree, K) : NULL;
    const bool ok = group, wide = sl_kd_kernel() == &sl_kd_avx512;
    double work[3] = {0}, ticks[3] = {0};
    for (int turn = 0; ok && turn < TURNS; turn++)
        for (int task = 0; task < 3; task++) {
            const clock_t start = clock();
            work[task] += task == 1   ? search(&tree, group, turn)
                          : task == 2 ? pair(&tree)
                          : wide      ? peak_avx512()
                                      : peak_avx2();
            ticks[task] += (double)(clock() - start);
        }
    const double peak = work[0] / ticks[0];
    if (ok)
        printf("| %d | %.1f | %.0f%% | %.0f%% |\n", dimension, peak * CLOCKS_PER_SEC / 1e9,
               100 * work[1] / ticks[1] / peak, 100 * work[2] / ticks[2] / peak);
    free(group);
    sl_kd_free(&view);
    free(x);
    return ok;
}
#endif

int main(void) {
#ifdef __x86_64__
    if (sl_kd_kernel() != &sl_kd_portable) {
        puts("| d | limit, 10^9 a second | tree search | brute-force tile |\n|---|---|---|---|");
        return !(report(4) && report(6) && report(10) && report(20));
    }
#endif
    fputs("bench_kernel_limit needs the AVX2 or AVX-512 kernel\n", stderr);
    return 1;
}
