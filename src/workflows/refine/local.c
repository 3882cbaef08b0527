#include "workflows/refine/local.h"

#include "base/collective.h"
#include "methods/method.h"
#include "model/sampling/pilot.h"
#include "model/sampling/plan.h"
#include "workflows/refine/graft.h"
#include "workflows/stages.h"

enum { MOST_LEVELS = 32, TOPOLOGY_ROWS = 100000, WEIGHING_ROWS = 24000, FEWEST_DRAWS = 500 };

/* A branch is thin if it is this deep, and has fewer points near its floor than both THIN_POINTS and this
 * share of the best-sampled branch's. */
enum { THIN_POINTS = 5000 };
static const double least_depth = 4, thin_share = 0.1;

/* The paper's H*, between a floor and a barrier. */
static double ceiling_between(double floor, double barrier) {
    return 0.3 * floor + 0.7 * barrier;
}

/* One entry for each node. */
typedef struct {
    const SublevelTree *tree;
    int32_t *lowest;
    int32_t *long_branch; /* the first long branch at or above the node */
    int64_t *near_floor;  /* points, for a long branch */
} Census;

static double floor_of(const Census *census, int32_t node) {
    return census->tree->nodes[census->lowest[node]].energy;
}

static int32_t long_branch_above(const Census *census, int32_t node) {
    const int32_t parent = census->tree->nodes[node].parent;
    return parent == SL_NO_NODE ? SL_NO_NODE : census->long_branch[parent];
}

static void take_census(Sublevel *context, const SlBuild *build, const Census *census) {
    const SublevelTree *tree = build->tree;
    const double typical_height = tree->dimension / 2.0 + 1;
    sl_tree_lowest_leaves(tree, census->lowest);
    for (int32_t node = tree->node_count - 1; node >= 0; node--) {
        const int32_t parent = tree->nodes[node].parent;
        const double floor = floor_of(census, node),
                     barrier = parent == SL_NO_NODE ? floor : tree->nodes[parent].energy;
        const bool is_long =
            barrier - floor >= least_depth && ceiling_between(floor, barrier) > tree->nodes[node].energy;
        census->long_branch[node] = is_long ? node : long_branch_above(census, node);
    }
    for (int64_t i = 0; i < build->rings.count; i++)
        for (int32_t node = census->long_branch[build->leaf[i]]; node != SL_NO_NODE;
             node = long_branch_above(census, node))
            census->near_floor[node] += build->rings.energy[i] < floor_of(census, node) + typical_height;
    sl_reduce(context, census->near_floor, tree->node_count, MPI_INT64_T, MPI_SUM);
}

/* The highest thin branches first, none inside another. Returns their number. */
static int choose_thin(const Census *census, int32_t *branches) {
    const SublevelTree *tree = census->tree;
    int64_t most = 0;
    int count = 0;
    for (int32_t node = 0; node < tree->node_count; node++)
        most = sl_max(most, census->near_floor[node]);
    for (int32_t step = 0; step < tree->node_count && count < SL_MOST_LOCAL_BUILDS; step++) {
        /* Barriers from the top down, and then leaves from the lowest up. */
        const int32_t barriers = tree->node_count - tree->leaf_count;
        const int32_t node = step < barriers ? tree->node_count - 1 - step : step - barriers;
        bool thin = census->long_branch[node] == node &&
                    (double)census->near_floor[node] < fmin(THIN_POINTS, thin_share * (double)most);
        for (int s = 0; thin && s < count; s++)
            thin = !sl_hangs_from(tree, node, branches[s]);
        if (thin)
            branches[count++] = node;
    }
    return count;
}

/* The ball reaches half way to the nearest foreign minimum. False if that leaves out one of the branch's. */
static bool choose_region(const Census *census, SlSurface surface, SlLocalBuild *resampled) {
    const SublevelTree *tree = census->tree;
    const SlNode *node = &tree->nodes[resampled->branch];
    const double barrier = tree->nodes[node->parent].energy;
    const double ceiling = ceiling_between(floor_of(census, resampled->branch), barrier);
    SlRegion *region = &resampled->region;
    double farthest_own = 0;
    sl_copy(region->centre, sl_node_x(tree, census->lowest[resampled->branch]), tree->dimension,
            sizeof(double));
    *region = (SlRegion){surface, region->centre, INFINITY,
                         ceiling > node->energy ? ceiling : ceiling_between(node->energy, barrier)};
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++) {
        const double distance = sl_distance_between(surface, region->centre, sl_node_x(tree, leaf));
        if (sl_hangs_from(tree, leaf, resampled->branch))
            farthest_own = fmax(farthest_own, distance);
        else
            region->radius = fmin(region->radius, distance / 2);
    }
    return farthest_own < region->radius;
}

/* The paper's h_k. */
static double confined_energy(void *data, const double *x) {
    const SlRegion *region = data;
    const double energy =
        sl_region_holds(region, x, -INFINITY) ? sl_model_energy(region->surface.model, x) : INFINITY;
    return energy < region->ceiling ? energy : INFINITY;
}

/* From the paper's coldest temperature up to one at which chains fill the region. */
static void set_ladder(double height, int dimension, SlLadder *ladder) {
    const double coldest = 0.2, span = fmax(1, 4 * height / dimension) / coldest;
    const double steps = ceil(log(span) / log(sl_temperature_ratio(sqrt(dimension / 2.0))));
    ladder->count = 1 + (int)fmin(steps, MOST_LEVELS - 1);
    for (int j = 0; j < ladder->count; j++) {
        ladder->temperature[j] = coldest * pow(span, j / (ladder->count - 1.0));
        ladder->truncation[j] = -INFINITY;
    }
}

/* Leaves `samples` NULL if the centre is outside the region, or the allowance is too small. */
static SublevelStatus sample_region(Sublevel *context, const SlLocalSampling *settings, int64_t allowance,
                                    SlLocalBuild *resampled, SublevelSamples **samples) {
    SublevelStatus status;
    SublevelModel *model = settings->surface.model, confined = *model;
    const int d = model->dimension;
    double temperature[MOST_LEVELS], truncation[MOST_LEVELS];
    SlLadder ladder = {.temperature = temperature, .truncation = truncation};
    SlRun run = {0};
    confined.energy = confined_energy;
    confined.data = &resampled->region;
    confined.offset = 0;
    double floor = context->rank == 0 ? confined_energy(&resampled->region, resampled->region.centre) : 0;
    sl_broadcast(context, 0, &floor, 1, sizeof floor);
    if (isinf(floor))
        return sl_model_check(context, model);
    set_ladder(resampled->region.ceiling - floor, d, &ladder);
    SlPlan plan = {.sampler = &sl_parallel_tempering,
                   .ladder = &ladder,
                   .copies = 1,
                   .draws = (settings->for_topology ? TOPOLOGY_ROWS : WEIGHING_ROWS) / ladder.count,
                   .thin = sl_max(4, 3 * (int64_t)d / 2),
                   .purpose = SL_FOR_BRANCH + (uint64_t)resampled->branch,
                   .start = resampled->region.centre};
    SL_TRY(sl_read_seed(context, &plan.seed));
    while (plan.draws >= FEWEST_DRAWS && sl_plan_cost(&plan, d) >= allowance)
        plan.draws -= plan.draws / 8;
    if (plan.draws < FEWEST_DRAWS)
        return SUBLEVEL_OK;
    sl_pace_phase(context, &confined.pace, "sampling branches");
    SL_TRY(sl_run_start(context, &confined, &plan, &run));
    SL_TRY(sl_run_finish(context, &run));
    SL_TRY(sl_model_check(context, model));
    status = sl_run_samples(context, &run, samples);
done:
    sl_run_free(&run);
    return status;
}

/* Whether the ball holds the branch and nothing else: nearly all the local samples hang from the root above
 * their lowest leaf, and nearly all the old ones of the branch are inside. */
static bool can_graft(Sublevel *context, const SlBuild *main_build, SlLocalBuild *resampled) {
    const SlBuild *local = &resampled->build;
    const SlRings *old = &main_build->rings;
    const SublevelSamples *rows = main_build->tree->samples;
    int64_t strays = 0, inside = 0, outside = 0;
    for (resampled->root = 0; local->tree->nodes[resampled->root].parent != SL_NO_NODE;)
        resampled->root = local->tree->nodes[resampled->root].parent;
    for (int64_t i = 0; i < local->rings.count; i++)
        strays += !sl_hangs_from(local->tree, local->leaf[i], resampled->root);
    for (int64_t i = 0; i < old->count && old->energy[i] < resampled->region.ceiling; i++)
        if (!sl_region_holds(&resampled->region, old->x + i * old->dimension, old->energy[i]))
            outside += sl_hangs_from(main_build->tree, main_build->leaf[i], resampled->branch);
    for (int64_t i = 0; i < rows->count; i++)
        inside += !old->is_repeat[i] && isfinite(rows->log_volume[i]) &&
                  sl_region_holds(&resampled->region, rows->x + i * rows->dimension, rows->energy[i]);
    return sl_total(context, strays) <= local->rings.total / 100 &&
           sl_total(context, inside - 50 * outside) > 0;
}

/* Leaves the local build's build empty if the branch cannot be sampled on its own. */
static SublevelStatus build_locally(Sublevel *context, const SlLocalSampling *settings, const Census *census,
                                    int64_t allowance, const SlBuild *main_build, SlLocalBuild *resampled) {
    SublevelStatus status;
    SublevelSamples *samples = NULL;
    resampled->region.centre = sl_alloc(census->tree->dimension, sizeof(double));
    SL_TRY(sl_agree_allocated(context, resampled->region.centre));
    if (choose_region(census, settings->surface, resampled))
        SL_TRY(sample_region(context, settings, allowance, resampled, &samples));
    if (!samples)
        goto done;
    resampled->build = (SlBuild){.keeps_all = true, .oracle = main_build->oracle};
    SL_TRY(sl_take_samples(context, &samples, &resampled->build));
    SL_TRY(sl_weigh_rows(context, &resampled->build));
    SL_TRY(sl_deal_points(context, &resampled->build));
    SL_TRY(sl_link(context, &resampled->build));
    if (!can_graft(context, main_build, resampled))
        sl_build_free(&resampled->build);
done:
    sublevel_samples_destroy(samples);
    return status;
}

static SublevelStatus check_named(Sublevel *context, const SublevelTree *tree, int32_t branch) {
    if (tree->samples->nested)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "-branch cannot be used with nested sampling, whose volumes are those of the prior");
    if (branch >= tree->node_count || tree->nodes[branch].parent == SL_NO_NODE)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "-branch %d is not a node with a barrier above it; -refine none shows the nodes",
                       branch);
    return SUBLEVEL_OK;
}

static void note_branch(const SlLocalBuild *resampled, bool named, SublevelTree *tree) {
    SlText centre = {0};
    sl_text_add_point(&centre, resampled->region.centre, tree->dimension, 4);
    tree->notes.failed |= centre.failed;
    if (resampled->build.tree && !centre.failed)
        sl_strings_add(&tree->notes, "%lld more samples were drawn below energy %.6g on the branch at %s",
                       (long long)resampled->build.tree->sample_count, resampled->region.ceiling,
                       centre.data);
    else if (named)
        sl_warnings_add(
            &tree->warnings, "branch_not_resampled",
            "Branch %d was not sampled again: no ball sets it apart from the others, or the budget is "
            "too small. Name a node below it, or raise -budget.",
            resampled->branch);
    sl_text_free(&centre);
}

SublevelStatus sl_sample_branches(Sublevel *context, const SlLocalSampling *settings, SlBuild *build,
                                  SlLocalBuilds *locals) {
    SublevelStatus status;
    SublevelTree *tree = build->tree;
    const bool named = settings->branch != SL_NO_NODE;
    int32_t branches[SL_MOST_LOCAL_BUILDS] = {settings->branch};
    const Census census = {tree, sl_alloc(tree->node_count, sizeof(int32_t)),
                           sl_alloc(tree->node_count, sizeof(int32_t)),
                           sl_alloc(tree->node_count, sizeof(int64_t))};
    SL_TRY(sl_agree_allocated(context, census.lowest && census.long_branch && census.near_floor));
    if (named)
        SL_TRY(check_named(context, tree, settings->branch));
    take_census(context, build, &census);
    const int chosen = named ? 1 : tree->samples->nested ? 0 : choose_thin(&census, branches);
    for (int b = 0; b < chosen; b++) {
        SlLocalBuild *resampled = &locals->items[locals->count];
        resampled->branch = branches[b];
        SL_TRY(build_locally(context, settings, &census, settings->allowance / chosen, build, resampled));
        note_branch(resampled, named, tree);
        if (resampled->build.tree)
            locals->count++;
        else
            sl_local_build_free(resampled);
    }
    if (locals->count > 0)
        status = sl_graft_nodes(context, locals, build);
done:
    free(census.lowest);
    free(census.long_branch);
    free(census.near_floor);
    return status;
}
