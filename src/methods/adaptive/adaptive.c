#include "methods/adaptive/adaptive.h"

#include "base/collective.h"
#include "base/thresholds.h"
#include "methods/adaptive/graph/bridges.h"
#include "methods/adaptive/graph/clusters.h"
#include "methods/adaptive/metric/metric.h"
#include "methods/adaptive/nodes/barriers.h"
#include "methods/adaptive/nodes/depths.h"
#include "methods/adaptive/warnings.h"

SublevelStatus sl_graph_create(Sublevel *context, SlWhitening *whitening, SlGraph *graph) {
    SublevelStatus status;
    SlCloud *cloud = &graph->cloud;
    const SlRings *rings = graph->rings;
    SlPointId *downhill = NULL;
    SlBottom *bottoms = NULL;
    int64_t bottom_count;
    SL_TRY(sl_cloud_create(context, graph->samples, rings, sl_link_grain(rings->total, whitening->width),
                           whitening, cloud));
    sl_phase(context, "linking neighbours");
    SL_TRY(sl_links_create(context, cloud, graph->input_digest, &graph->links));
    sl_return_freed_memory();
    sl_phase(context, "clustering rings");
    downhill = sl_alloc(rings->count, sizeof *downhill);
    graph->basin = sl_alloc(rings->count, sizeof *graph->basin);
    SL_TRY(sl_agree_allocated(context, downhill && graph->basin));
    SL_TRY(sl_links_descend(&graph->links, cloud, rings, downhill, &bottoms, &bottom_count));
    SL_TRY(sl_cluster_rings(context, rings, downhill, graph->basin, &graph->candidates.count));
    free(downhill);
    downhill = NULL;
    sl_return_freed_memory();
    SL_TRY(sl_cloud_add_basins(cloud, rings, graph->basin));
    status = sl_candidates_create(cloud, &graph->links, bottoms, bottom_count, &graph->candidates);
done:
    free(downhill);
    free(bottoms);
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

static SublevelStatus grow_tree(Sublevel *context, const SlGraph *graph, SlModes *modes, SlBuild *build) {
    SublevelStatus status;
    SlNodeList barriers = {.dimension = build->tree->dimension};
    int32_t *leaf_of = NULL;
    SlCrossing *crossings = NULL;
    SL_TRY(sl_locate_barriers(&graph->cloud, modes, &barriers, &crossings));
    SL_TRY(sl_agree_allocated(context, context->rank != 0 ||
                                           sl_drop_shallow_modes(graph, crossings, &barriers, modes)));
    sl_broadcast(context, 0, modes->mode_of, graph->candidates.count, sizeof *modes->mode_of);
    SL_TRY(sl_tree_induct(context, &modes->minima, &barriers, build->tree, &leaf_of));
    for (int64_t i = 0; i < build->rings.count; i++)
        build->leaf[i] = leaf_of[modes->mode_of[graph->basin[i]]];
done:

    sl_node_list_free(&barriers);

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
    SL_TRY(sl_find_bridges(&graph.cloud, &graph.candidates));
    SL_TRY(sl_examine_candidates(context, &graph.cloud, &graph.candidates, &graph.verdicts));
    SL_TRY(sl_test_walls(context, &graph));
    sl_links_free(&graph.links);
    sl_phase(context, "locating barriers");
    SL_TRY(sl_modes_create(context, &graph, &modes));
    SL_TRY(grow_tree(context, &graph, &modes, build));
    status = sl_add_adaptive_warnings(context, &graph.cloud, modes.strays, build);
done:
    sl_modes_free(&modes);
    sl_whitening_free(&whitening);
    sl_graph_free(&graph);
    return status;
}
