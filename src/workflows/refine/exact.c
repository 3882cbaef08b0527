#include "workflows/refine/exact.h"

#include "base/collective.h"
#include "workflows/refine/basins.h"
#include "workflows/refine/network.h"
#include "workflows/refine/rebuild.h"

/* Minima this far above the lowest sample are probed even if no sample is so high: a mode may lie beyond
 * them. */
static const double least_height_probed = 25;

typedef struct {
    const SublevelTree *tree;
    double *lowest_x; /* of each leaf's lowest point */
} Leaves;

static SublevelStatus fetch_lowest_points(Sublevel *context, const SlBuild *build, const Leaves *leaves) {
    SublevelStatus status;
    const SlRings *rings = &build->rings;
    const int32_t count = build->tree->leaf_count;
    int64_t *lowest = sl_alloc(count, sizeof *lowest);
    SL_TRY(sl_agree_allocated(context, lowest && leaves->lowest_x));
    for (int32_t leaf = 0; leaf < count; leaf++)
        lowest[leaf] = rings->total - 1;
    for (int64_t i = rings->count - 1; i >= 0; i--)
        lowest[build->leaf[i]] = rings->first + i;
    sl_reduce(context, lowest, count, MPI_INT64_T, MPI_MIN);
    status = sl_rings_fetch(context, rings, rings->x, (size_t)rings->dimension * sizeof(double), lowest,
                            count, leaves->lowest_x);
done:
    free(lowest);
    return status;
}

/* A fitted minimum may lie beyond the edge of the support. */
static void polish_leaf(const SlSearch *search, int64_t leaf, const void *list) {
    const Leaves *leaves = list;
    const int64_t findings = search->findings->count;
    sl_search_quench(search, sl_node_x(leaves->tree, (int32_t)leaf), true);
    if (search->findings->count == findings)
        sl_search_quench(search, leaves->lowest_x + leaf * leaves->tree->dimension, true);
}

/* Takes each leaf to its minimum. One that cannot be is entered as it stands. */
static SublevelStatus polish_leaves(Sublevel *context, SlSurvey *survey, const SlBuild *build,
                                    int64_t *reached, bool *polished) {
    SublevelStatus status;
    const SublevelTree *tree = build->tree;
    const Leaves leaves = {tree, sl_alloc((int64_t)tree->leaf_count * tree->dimension, sizeof(double))};
    SlSurface surface = survey->surface;
    double *point = sl_take_point(&surface);
    SL_TRY(fetch_lowest_points(context, build, &leaves));
    SL_TRY(sl_survey_run(context, survey, polish_leaf, &leaves, tree->leaf_count, reached));
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++) {
        if (!(polished[leaf] = reached[leaf] >= 0)) {
            point[0] = tree->nodes[leaf].energy;
            sl_point_from_x(surface, sl_node_x(tree, leaf), point);
            reached[leaf] = sl_atlas_add_minimum(surface, &survey->atlas, point, (SlArrival){0});
        }
        if (reached[leaf] >= 0)
            survey->atlas.about[reached[leaf]].confirmed = true;
    }
    status = sl_agree_allocated(context, !survey->atlas.failed);
done:
    free(leaves.lowest_x);
    return status;
}

/* Links a barrier's two sides by way of its sampled crossing. */
static void relax_crossing(const SlSearch *search, int64_t index, const void *list) {
    const SlOrigins *origins = list;
    const int32_t node = origins->tree->leaf_count + (int32_t)index,
                  *sides = origins->tree->nodes[node].sides;
    if (sides[0] == SL_NO_NODE)
        return;
    const int64_t a = origins->reached[sides[0]], b = origins->reached[sides[1]];
    if (search->atlas->about[a].original != search->atlas->about[b].original)
        sl_search_link(search, a, b, sl_node_x(origins->tree, node));
}

/* Stores at `minimum` a new array of the atlas's minimum for each of this rank's points. `reached` has that
 * of each leaf. */
static SublevelStatus trace_points(Sublevel *context, SlSurvey *survey, const SlBuild *build,
                                   const int64_t *reached, int64_t allowance, int32_t **minimum) {
    *minimum = sl_alloc(build->rings.count, sizeof **minimum);
    const SublevelStatus status = sl_agree_allocated(context, *minimum);
    if (status != SUBLEVEL_OK)
        return status;
    for (int64_t i = 0; i < build->rings.count; i++)
        (*minimum)[i] = (int32_t)reached[build->leaf[i]];
    return sl_trace_basins(context, survey, &build->rings, allowance, *minimum);
}

static void quench_landmark(const SlSearch *search, int64_t index, const void *list) {
    sl_search_quench(search, sl_landmark(list, index)->values, false);
}

static SublevelStatus find_minima(Sublevel *context, SlSurvey *survey, const SlLandmarks *landmarks,
                                  const SlBuild *build, int64_t *reached, bool *polished) {
    SublevelStatus status;
    SublevelModel *model = survey->surface.model;
    sl_pace_phase(context, &model->pace, "polishing minima");
    sl_pace_next_part(&model->pace, 0.5);
    SL_TRY(polish_leaves(context, survey, build, reached, polished));
    sl_pace_next_part(&model->pace, 0.5);
    SL_TRY(
        sl_survey_run(context, survey, quench_landmark, landmarks, landmarks ? landmarks->count : 0, NULL));
    sl_pace_next_part(&model->pace, 1);
    status = sl_survey_quench(context, survey, model->starts, model->dimension, model->start_count, NULL);
done:
    return status;
}

SublevelStatus sl_make_exact(Sublevel *context, SlSurvey *survey, const SlLandmarks *landmarks,
                             SlBuild *build, SlLocalBuilds *locals, SlLeafMap *map) {
    SublevelStatus status;
    const SublevelTree *tree = build->tree;
    SlPace *pace = &survey->surface.model->pace;
    const SlRings *rings = &build->rings;
    int64_t *reached = sl_alloc(tree->leaf_count, sizeof *reached);
    bool *polished = sl_alloc(tree->leaf_count, sizeof *polished);
    int32_t *minimum[1 + SL_MOST_LOCAL_BUILDS] = {NULL};
    const SlOrigins origins = {tree, reached, polished};
    sl_leaf_map_free(map);
    SL_TRY(sl_agree_allocated(context, reached && polished));
    SL_TRY(find_minima(context, survey, landmarks, build, reached, polished));
    sl_pace_phase(context, pace, "relaxing barriers");
    SL_TRY(
        sl_survey_run(context, survey, relax_crossing, &origins, tree->node_count - tree->leaf_count, NULL));
    sl_pace_phase(context, pace, "quenching samples");
    sl_pace_allow_until(pace, SL_TRACING_ENDS);
    for (int part = 0; part <= locals->count; part++) {
        const SlBuild *own = sl_part_build(build, locals, part);
        const int64_t allowance = sl_survey_left(context, survey) / (part == 0 ? 2 : 3 * locals->count);
        sl_pace_next_part(pace, part == locals->count ? 1 : 0.5);
        SL_TRY(trace_points(context, survey, own, reached, allowance, &minimum[part]));
    }
    sl_pace_phase(context, pace, "searching for saddles");
    sl_pace_allow_until(pace, SL_SEARCHING_ENDS);
    SL_TRY(sl_complete_network(
        context, survey,
        fmax(rings->ring_edge[rings->ring_count], rings->ring_edge[0] + least_height_probed)));
    SL_TRY(sl_rebuild_tree(context, survey, &origins, build->tree, map));
    map->points = sl_alloc(survey->atlas.minima.count, sizeof *map->points);
    SL_TRY(sl_agree_allocated(context, map->points));
    for (int part = 0; part <= locals->count; part++) {
        const SlBuild *own = sl_part_build(build, locals, part);
        for (int64_t i = 0; i < own->rings.count; i++) {
            own->leaf[i] = map->leaf_of[minimum[part][i]];
            map->points[minimum[part][i]] += part == 0;
        }
    }
    sl_reduce(context, map->points, survey->atlas.minima.count, MPI_INT64_T, MPI_SUM);
done:
    for (int part = 0; part < SL_LENGTH(minimum); part++)
        free(minimum[part]);
    free(reached);
    free(polished);
    return status;
}

void sl_leaf_map_free(SlLeafMap *map) {
    free(map->leaf_of);
    free(map->points);
    free(map->minimum_of);
    *map = (SlLeafMap){0};
}
