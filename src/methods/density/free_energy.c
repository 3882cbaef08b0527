#include "methods/density/free_energy.h"

#include <float.h>
#include <math.h>

#include "base/arena.h"
#include "base/collective.h"
#include "base/thresholds.h"

enum { QUERIES_AT_ONCE = 4096 };

SublevelStatus sl_free_energy_create(Sublevel *context, const SlSplitSample *sample, const double *images,
                                     int width, int dimension, SlFreeEnergy *estimate) {
    SublevelStatus status;
    int64_t count = sample->search_count;
    sl_broadcast(context, 0, &count, 1, sizeof count);
    double *x = sl_alloc(count * width, sizeof *x);
    estimate->weight = sl_alloc(count, sizeof *estimate->weight);
    SL_TRY(sl_agree_allocated(context, x && estimate->weight));
    sl_copy(x, images, sample->search_count * width, sizeof *x);
    for (int64_t i = 0; i < sample->search_count; i++)
        estimate->weight[i] = sample->rows[i].weight;
    sl_broadcast(context, 0, x, count * width, sizeof *x);
    sl_broadcast(context, 0, estimate->weight, count, sizeof *estimate->weight);
    double total = 0;
    for (int64_t i = 0; i < count; i++)
        total += estimate->weight[i];
    /* The volume of a ball whose mean squared radius is 1. */
    estimate->offset =
        log(total) + dimension / 2.0 * log(M_PI * (dimension + 2) / dimension) - lgamma(dimension / 2.0 + 1);
    sl_broadcast(context, 0, &estimate->offset, 1, sizeof estimate->offset);
    estimate->dimension = dimension;
    estimate->neighbours =
        (int)sl_min(count, sl_max(SL_DENSITY_FEWEST_NEIGHBOURS,
                                  sl_min(SL_DENSITY_MOST_NEIGHBOURS,
                                         (int64_t)(SL_DENSITY_NEIGHBOURS_A_ROOT * sqrt((double)count)))));
    status = sl_agree_allocated(context, sl_kd_create(x, count, width, &estimate->index));
done:
    free(x);
    return status;
}

void sl_free_energy_free(SlFreeEnergy *estimate) {
    sl_kd_free(&estimate->index);
    free(estimate->weight);
    *estimate = (SlFreeEnergy){0};
}

bool sl_free_energy_at(const SlFreeEnergy *estimate, const double *images, int64_t count, double *values) {
    const int64_t k = estimate->neighbours;
    SlArena arena = {0};
    SlPosition *nearest = sl_arena_take(&arena, sl_min(count, QUERIES_AT_ONCE) * k, sizeof *nearest);
    double *squared = sl_arena_doubles(&arena, sl_min(count, QUERIES_AT_ONCE) * k);
    for (int64_t first = 0; !arena.failed && first < count; first += QUERIES_AT_ONCE) {
        const int64_t queries = sl_min(QUERIES_AT_ONCE, count - first);
        arena.failed = !sl_kd_nearest(&estimate->index, images + first * estimate->index.dimension, queries,
                                      (int)k, nearest, squared);
        for (int64_t i = 0; !arena.failed && i < queries; i++) {
            double total = 0, squares = DBL_MIN;
            for (int64_t j = i * k; j < (i + 1) * k; j++) {
                const double weight = estimate->weight[estimate->index.id[nearest[j]]];
                total += weight;
                squares += weight * squared[j];
            }
            values[first + i] = estimate->offset +
                                estimate->dimension / 2.0 * log(fmin(squares, DBL_MAX) / total) - log(total);
        }
    }
    return sl_arena_release(&arena);
}
