#include "methods/discrete/sampled_tree.h"

#include <inttypes.h>
#include <math.h>

#include "base/collective.h"
#include "methods/discrete/sweep.h"
#include "methods/draws.h"

enum { MOST_LANDMARKS = 100000 };

typedef struct {
    int64_t count;
    int64_t *point;
    double *x, *energy, *visits;
    SlMetricIndex *index;
} Landmarks;

static SublevelStatus fetch_landmarks(Sublevel *context, const SlSpace *space, const SlBuild *build,
                                      Landmarks *marks) {
    SublevelStatus status;
    const SlRings *rings = &build->rings;
    const size_t point_size = (size_t)rings->dimension * sizeof(double);
    const int64_t count = sl_min(rings->total, MOST_LANDMARKS), lowest = count / 2;
    double *visits = NULL;
    *marks = (Landmarks){.count = count,
                         .point = sl_alloc(count, sizeof(int64_t)),
                         .x = sl_alloc(count, point_size),
                         .energy = sl_alloc(count, sizeof(double)),
                         .visits = sl_alloc(count, sizeof(double))};
    SL_TRY(sl_agree_allocated(context, marks->point && marks->x && marks->energy && marks->visits));
    for (int64_t i = 0; i < count; i++)
        marks->point[i] =
            i < lowest ? i : lowest + sl_part_start(rings->total - lowest, count - lowest, i - lowest);
    SL_TRY(sl_count_visits(context, build, &visits));
    SL_TRY(sl_rings_fetch(context, rings, rings->x, point_size, marks->point, count, marks->x));
    SL_TRY(sl_rings_fetch(context, rings, rings->energy, sizeof(double), marks->point, count, marks->energy));
    SL_TRY(sl_rings_fetch(context, rings, visits, sizeof(double), marks->point, count, marks->visits));
    marks->index = sl_metric_index_create(space, marks->x, count);
    status = sl_agree_allocated(context, marks->index);
done:
    free(visits);
    return status;
}

/* Stores at `lists`, on rank 0, each landmark's `width` nearest, itself among them. */
static SublevelStatus find_neighbours(Sublevel *context, const Landmarks *marks, int width,
                                      SlNeighbour **lists) {
    SublevelStatus status;
    const int64_t first = sl_part_start(marks->count, context->size, context->rank);
    int64_t count = sl_part_start(marks->count, context->size, context->rank + 1) - first;
    SlNeighbour *own = sl_alloc(count * width, sizeof *own);
    SL_TRY(sl_agree_allocated(context, own));
    for (int64_t i = 0; i < count; i++) {
        const SlMetricQuery query = {
            .x = marks->x + (first + i) * marks->index->space->dimension, .limit = INFINITY, .wanted = width};
        sl_metric_search(marks->index, &query, own + i * width);
        if (i % 256 == 0)
            sl_progress(context, i, count);
    }
    status = sl_gather(context, own, count * width, sizeof *own, lists, &count);
done:
    free(own);
    return status;
}

static void label_points(Sublevel *context, const Landmarks *marks, const int32_t *leaf, SlBuild *build) {
    const SlRings *rings = &build->rings;
    for (int64_t i = 0, next = 0; i < rings->count; i++) {
        while (next + 1 < marks->count && marks->point[next] < rings->first + i)
            next++;
        SlNeighbour nearest = {.id = next};
        const SlMetricQuery query = {.x = rings->x + i * rings->dimension, .limit = INFINITY, .wanted = 1};
        if (marks->point[next] != rings->first + i)
            sl_metric_search(marks->index, &query, &nearest);
        build->leaf[i] = leaf[nearest.id];
        if (i % 256 == 0)
            sl_progress(context, i, rings->count);
    }
}

static void describe(const SlSpace *space, const Landmarks *marks, SublevelTree *tree) {
    if (marks->count < tree->point_count)
        sl_strings_add(&tree->notes,
                       "the tree rests on %" PRId64 " of the distinct samples, the lowest among them",
                       marks->count);
    int32_t unsure = 0;
    for (int32_t leaf = 0; space->discrete && leaf < tree->leaf_count; leaf++)
        unsure += tree->nodes[leaf].support != 1;
    if (unsure > 0)
        sl_warnings_add(
            &tree->warnings, "few_samples",
            "%d of the %d minima were drawn too seldom to be sure that no neighbour is lower: each is only "
            "the lowest sample of its valley. Sample at a lower temperature too%s.",
            unsure, tree->leaf_count,
            tree->space == SL_CUSTOM_METRIC ? "" : ", or give the energy function with -model");
}

SublevelStatus sl_sampled_tree(Sublevel *context, const SlSpace *space, double depth, SlBuild *build) {
    SublevelStatus status;
    Landmarks marks = {0};
    SlNeighbour *lists = NULL;
    SlSwept swept = {.minima = {.dimension = space->dimension}, .passes = {.dimension = space->dimension}};
    int32_t *leaf_of = NULL;
    sl_phase(context, "finding neighbours");
    SL_TRY(fetch_landmarks(context, space, build, &marks));
    const int width = (int)sl_min(marks.count, SL_SWEEP_NEIGHBOURS + 1);
    SL_TRY(find_neighbours(context, &marks, width, &lists));
    sl_phase(context, "linking samples");
    const SlSampleGraph graph = {space, marks.count, marks.x, marks.energy, marks.visits, width, lists};
    swept.minimum = sl_alloc(marks.count, sizeof *swept.minimum);
    SL_TRY(sl_agree_allocated(context,
                              swept.minimum && (context->rank != 0 || sl_sweep(&graph, depth, &swept))));
    SL_TRY(sl_tree_induct(context, &swept.minima, &swept.passes, build->tree, &leaf_of));
    sl_broadcast(context, 0, swept.minimum, marks.count, sizeof *swept.minimum);
    for (int64_t i = 0; i < marks.count; i++)
        swept.minimum[i] = leaf_of[swept.minimum[i]];
    sl_phase(context, "tracing basins");
    label_points(context, &marks, swept.minimum, build);
    describe(space, &marks, build->tree);
done:
    free(marks.point);
    free(marks.x);
    free(marks.energy);
    free(marks.visits);
    sl_metric_index_destroy(marks.index);
    free(lists);
    sl_node_list_free(&swept.minima);
    sl_node_list_free(&swept.passes);
    free(swept.minimum);
    free(leaf_of);
    return status;
}
