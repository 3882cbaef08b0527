#include "methods/adaptive/adaptive.h"

#include <math.h>

#include "base/collective.h"
#include "base/thresholds.h"
#include "methods/adaptive/graph/clusters.h"
#include "methods/adaptive/metric/metric.h"
#include "methods/adaptive/nodes/depths.h"
#include "methods/adaptive/nodes/saddle.h"
#include "methods/adaptive/warnings.h"

SublevelStatus sl_graph_create(Sublevel *context, SlWhitening *whitening, SlGraph *graph) {
    SublevelStatus status;
    SlCloud *cloud = &graph->cloud;
    const SlRings *rings = graph->rings;
    int32_t basin_count;
    SlShared downhill = {0};
    SL_TRY(sl_cloud_create(context, graph->samples, rings, whitening, cloud));
    sl_phase(context, "linking neighbours");
    SL_TRY(sl_cloud_add_energies(cloud, graph->samples, rings));
    SL_TRY(sl_links_create(context, cloud, graph->input_digest, &graph->links));
    sl_phase(context, "clustering rings");
    SL_TRY(sl_shared_create(&cloud->host, rings->total, sizeof(int64_t), &downhill));
    sl_links_descend(&graph->links, cloud, downhill.data);
    sl_shared_publish(&cloud->host, downhill.data, rings->total, sizeof(int64_t));
    graph->basin = sl_alloc(rings->count, sizeof *graph->basin);
    SL_TRY(sl_agree_allocated(context, graph->basin));
    SL_TRY(sl_cluster_rings(context, rings, (int64_t *)downhill.data + rings->first, graph->basin,
                            &basin_count));
    sl_shared_free(&downhill);
    SL_TRY(sl_cloud_add_basins(cloud, rings, graph->basin));
    status = sl_candidates_create(context, cloud, &graph->links, rings, graph->basin, basin_count,
                                  &graph->candidates);
done:
    sl_shared_free(&downhill);
    return status;
}

void sl_graph_free(SlGraph *graph) {
    free(graph->basin);
    sl_verdicts_free(&graph->verdicts);
    sl_candidates_free(&graph->candidates);
    sl_links_free(&graph->links);
    sl_cloud_free(&graph->cloud);
    *graph = (SlGraph){0};
}

static SublevelStatus choose_modes(Sublevel *context, const SlGraph *graph, SlModes *modes) {
    SublevelStatus status;
    int64_t basin_count = graph->candidates.count, mode_count;
    SL_TRY(sl_agree_allocated(context, context->rank != 0 || sl_modes_create(graph, modes)));
    SL_TRY(sl_broadcast_array(context, 0, &modes->mode_of, &basin_count, sizeof *modes->mode_of));
    mode_count = modes->minima.count;
    SL_TRY(sl_broadcast_array(context, 0, &modes->lowest, &mode_count, sizeof *modes->lowest));
    SL_TRY(sl_broadcast_array(context, 0, &modes->passes, &modes->pass_count, sizeof *modes->passes));
    sl_broadcast(context, 0, &modes->strays, 1, sizeof modes->strays);
done:
    return status;
}

static SlNode barrier_at(const SlCloud *cloud, const SlModes *modes, const SlLinkPass *pass,
                         SlCrossing crossing) {
    SlNode node = sl_node_at(cloud->energy[pass->upper]);
    node.sides[0] = modes->mode_of[cloud->basin[pass->lower]];
    node.sides[1] = modes->mode_of[cloud->basin[pass->upper]];
    node.energy = crossing.energy;
    node.basis = crossing.fitted ? SL_FITTED : SL_SAMPLED;
    node.energy_error = crossing.fitted ? crossing.error : NAN;
    node.energy_interval = crossing.interval;
    return node;
}

static bool locate_share(Sublevel *context, const SlCloud *cloud, const SlModes *modes, SlNodeList *own,
                         SlCrossing *crossings) {
    const SlWhitening *whitening = &cloud->whitening;
    SlPatch patch = {.cloud = cloud};
    SlFit fit = {0};
    double *x = sl_alloc(2 * (int64_t)whitening->dimension + whitening->width, sizeof *x);
    const int64_t first = sl_part_start(modes->pass_count, context->size, context->rank);
    const int64_t end = sl_part_start(modes->pass_count, context->size, context->rank + 1);
    for (int64_t p = first; x && p < end; p++) {
        double *scratch = x + whitening->dimension, *image = scratch + whitening->dimension;
        const SlCrossing crossing = sl_locate_crossing(&patch, &fit, modes, &modes->passes[p], image);
        sl_whitening_unmap(whitening, image, scratch, x);
        crossings[p - first] = crossing;
        sl_node_list_add(own, barrier_at(cloud, modes, &modes->passes[p], crossing), x);
        sl_progress(context, p + 1 - first, end - first);
    }
    const bool good = x && !patch.failed && !own->failed;
    free(x);
    sl_patch_free(&patch);
    sl_fit_free(&fit);
    return good;
}

static SublevelStatus grow_tree(Sublevel *context, const SlGraph *graph, SlModes *modes, SlBuild *build) {
    SublevelStatus status;
    const int d = build->tree->dimension;
    SlNodeList own = {.dimension = d}, all = {.dimension = d};
    int32_t *leaf_of = NULL;
    SlCrossing *own_crossings = sl_alloc(modes->pass_count, sizeof *own_crossings), *crossings = NULL;
    SL_TRY(sl_agree_allocated(context, own_crossings &&
                                           locate_share(context, &graph->cloud, modes, &own, own_crossings)));
    SL_TRY(sl_gather(context, own_crossings, own.count, sizeof *crossings, &crossings, &all.count));
    SL_TRY(sl_gather(context, own.nodes, own.count, sizeof *own.nodes, &all.nodes, &all.count));
    SL_TRY(sl_gather(context, own.x, own.count, (size_t)d * sizeof *own.x, &all.x, &all.count));
    SL_TRY(sl_agree_allocated(context,
                              context->rank != 0 || sl_drop_shallow_modes(graph, crossings, &all, modes)));
    sl_broadcast(context, 0, modes->mode_of, graph->candidates.count, sizeof *modes->mode_of);
    SL_TRY(sl_tree_induct(context, &modes->minima, &all, build->tree, &leaf_of));
    for (int64_t i = 0; i < build->rings.count; i++)
        build->leaf[i] = leaf_of[modes->mode_of[graph->basin[i]]];
done:
    sl_node_list_free(&own);
    sl_node_list_free(&all);
    free(own_crossings);
    free(crossings);
    free(leaf_of);
    return status;
}

SublevelStatus sl_adaptive_link(Sublevel *context, SlBuild *build) {
    SublevelStatus status;
    SlGraph graph = {
        .samples = build->tree->samples, .rings = &build->rings, .input_digest = build->input_digest};
    SlWhitening whitening = {0};
    SlModes modes = {0};
    sl_phase(context, "learning the metric");
    SL_TRY(sl_learn_whitening(context, graph.samples, &whitening));
    SL_TRY(sl_graph_create(context, &whitening, &graph));
    sl_phase(context, "testing minima");
    SL_TRY(sl_examine_candidates(context, &graph.cloud, &graph.candidates, &graph.verdicts));
    SL_TRY(sl_test_walls(context, &graph));
    sl_links_free(&graph.links);
    sl_phase(context, "locating barriers");
    SL_TRY(choose_modes(context, &graph, &modes));
    SL_TRY(grow_tree(context, &graph, &modes, build));
    status = sl_add_adaptive_warnings(context, &graph.cloud, modes.strays, build);
done:
    sl_modes_free(&modes);
    sl_whitening_free(&whitening);
    sl_graph_free(&graph);
    return status;
}
