#include "geometry/space.h"

#include <math.h>

#include "base/memory.h"

typedef struct {
    const SlSpace *space;
    SlKdTree tree;
} Index;

static int embedded_dimension(const SlSpace *space) {
    int dimension = space->dimension;
    for (int c = 0; c < space->dimension; c++)
        dimension += space->period[c] > 0;
    return dimension;
}

/* A copy of the points with each periodic coordinate replaced by two, or NULL if memory ran out. */
static double *embed(const SlSpace *space, const double *x, int64_t count) {
    double *embedded = sl_alloc(count * embedded_dimension(space), sizeof *embedded), *next = embedded;
    for (int64_t i = 0; embedded && i < count; i++) {
        for (int c = 0; c < space->dimension; c++, x++) {
            double radius = space->period[c] / (2 * M_PI);
            if (radius > 0) {
                *next++ = radius * cos(*x / radius);
                *next++ = radius * sin(*x / radius);
            } else {
                *next++ = *x;
            }
        }
    }
    return embedded;
}

static void *index_points(const SlSpace *space, const double *x, int64_t count) {
    Index *index = sl_alloc(1, sizeof *index);
    double *embedded = embed(space, x, count);
    if (index && embedded && sl_kd_create(embedded, count, embedded_dimension(space), &index->tree)) {
        index->space = space;
    } else {
        free(index);
        index = NULL;
    }
    free(embedded);
    return index;
}

static void release(void *index) {
    if (index)
        sl_kd_free(&((Index *)index)->tree);
    free(index);
}

static const SlKdTree *tree_of(const void *index) {
    return &((const Index *)index)->tree;
}

static bool spanning_tree(const void *index, SlEdge *edges) {
    return sl_kd_spanning_tree(tree_of(index), edges);
}

static bool within(const void *first, const void *second, double limit) {
    return sl_kd_closest_pair(tree_of(first), tree_of(second), limit, true).a >= 0;
}

static bool find_nearest(const void *index, const double *x, int64_t count, int64_t *nearest) {
    double *embedded = embed(((const Index *)index)->space, x, count);
    double *squared = sl_alloc(count, sizeof *squared);
    bool found = embedded && squared && sl_kd_nearest(tree_of(index), embedded, count, 1, nearest, squared);
    for (int64_t i = 0; found && i < count; i++)
        nearest[i] = tree_of(index)->id[nearest[i]];
    free(embedded);
    free(squared);
    return found;
}

SlSpace sl_euclidean_space(int dimension, const double *period) {
    static const SlSearches searches = {index_points, release, spanning_tree, within, find_nearest};
    return (SlSpace){.searches = &searches, .dimension = dimension, .period = period};
}
