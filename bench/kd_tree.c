/* Times the kd-tree on a file of raw doubles, in CPU seconds, and prints one line of JSON. bench/kernels.py
 * runs it. */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "base/memory.h"
#include "geometry/kd_rough.h"

enum { CHUNK = 8192, RECALL_SAMPLE = 400 };

static double now(void) {
    return (double)clock() / CLOCKS_PER_SEC;
}

/* Each task gives a sum of distances, to compare with a peer's, or NAN if it failed. */
static double spanning_tree(const SlKdTree *tree) {
    SlEdge *edges = sl_alloc(tree->count, sizeof *edges);
    double sum = edges && sl_kd_spanning_tree(tree, edges) ? 0 : NAN;
    for (int64_t i = 0; edges && i < tree->count - 1; i++)
        sum += sqrt(edges[i].squared);
    free(edges);
    return sum;
}

/* An effort that covers the tree asks for the exact search. */
static bool search(const SlKdRough *how, int64_t first, int64_t count, int64_t *place, double *squared) {
    return how->effort < how->part->count
               ? sl_kd_rough_neighbours(how, first, (int32_t)count, place, squared, &(SlKdErrands){0})
               : sl_kd_neighbours(how->part, first, count, how->k, place, squared);
}

static double neighbours(const SlKdRough *how) {
    const SlKdTree *tree = how->part;
    const int k = how->k;
    int64_t *place = sl_alloc((int64_t)CHUNK * k, sizeof *place);
    double *squared = sl_alloc((int64_t)CHUNK * k, sizeof *squared), sum = 0;
    for (int64_t first = 0; first < tree->count; first += CHUNK) {
        const int64_t count = sl_min(CHUNK, tree->count - first);
        if (!place || !squared || !search(how, first, count, place, squared)) {
            sum = NAN;
            break;
        }
        for (int64_t i = 0; i < count; i++)
            sum += sqrt(squared[i * k + k - 1]);
    }
    free(place);
    free(squared);
    return sum;
}

/* The share of true neighbours that a bounded effort finds, on a sample of points. */
static double recall(const SlKdRough *how) {
    const SlKdTree *tree = how->part;
    const int k = how->k;
    int64_t *rough = sl_alloc(2 * (int64_t)k, sizeof *rough), found = 0;
    double *squared = sl_alloc(k, sizeof *squared);
    for (int64_t i = 0; rough && squared && i < RECALL_SAMPLE; i++) {
        int64_t place = sl_part_start(tree->count, RECALL_SAMPLE, i), *exact = rough + k;
        if (search(how, place, 1, rough, squared) && sl_kd_neighbours(tree, place, 1, k, exact, squared))
            for (int j = 0; j < k * k; j++)
                found += rough[j / k] == exact[j % k];
    }
    free(rough);
    free(squared);
    return (double)found / k / RECALL_SAMPLE;
}

typedef struct {
    double build, search, sum, recall;
} Result;

static Result run(const double *x, int64_t count, int dimension, int k, int64_t effort) {
    Result result = {.sum = NAN, .recall = 1};
    SlKdTree tree;
    const double start = now();
    const SlKdAtlas atlas = {count, dimension, sl_alloc(1, sl_kd_atlas_bytes(count, dimension))};
    const SlKdRough how = {&tree, 0, &atlas, k, effort};
    if (!atlas.block || !sl_kd_create(x, count, dimension, &tree)) {
        free(atlas.block);
        return result;
    }
    sl_kd_atlas_add(&atlas, &tree, 0);
    sl_kd_atlas_finish(&atlas, &tree);
    result.build = now() - start;
    result.sum = k ? neighbours(&how) : spanning_tree(&tree);
    result.search = now() - start - result.build;
    if (k && effort < count)
        result.recall = recall(&how);
    free(atlas.block);
    sl_kd_free(&tree);
    return result;
}

int main(int argc, char **argv) {
    if (argc != 5 && argc != 6) {
        fputs("usage: bench_kd_tree FILE COUNT DIMENSION K [EFFORT]; K = 0 is the spanning tree\n", stderr);
        return 2;
    }
    const int64_t count = strtoll(argv[2], NULL, 10), effort = argc == 6 ? strtoll(argv[5], NULL, 10) : count;
    const int d = (int)strtol(argv[3], NULL, 10), k = (int)strtol(argv[4], NULL, 10);
    double *x = sl_alloc(count * d, sizeof *x);
    FILE *file = fopen(argv[1], "rb");
    Result result = {.sum = NAN};
    if (x && file && fread(x, sizeof *x, (size_t)(count * d), file) == (size_t)(count * d)) {
        result = run(x, count, d, k, effort);
        /* The peer is timed in a process that has already run it, so a short run gets a warm start too. */
        if (result.search < 0.2)
            result = run(x, count, d, k, effort);
    }
    if (isnan(result.sum))
        fprintf(stderr, "bench_kd_tree: cannot read %s, or out of memory\n", argv[1]);
    else
        printf("{\"kernel\": \"%s\", \"build\": %.6f, \"search\": %.6f, \"sum\": %.17g, \"recall\": %.3f}\n",
               sl_kd_kernel_name(), result.build, result.search, result.sum, result.recall);
    if (file)
        fclose(file);
    free(x);
    return isnan(result.sum) != 0;
}
