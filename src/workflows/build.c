/* Every stage of a build, in order. */
#include "workflows/build.h"

#include <string.h>
#include <strings.h>

#include "estimates/diagnostics/diagnostics.h"
#include "estimates/evidence/evidence.h"
#include "estimates/evidence/stuck.h"
#include "estimates/uncertainty/uncertainty.h"
#include "methods/marginal/marginal.h"
#include "samples/marginal_option.h"
#include "tree/cells.h"
#include "tree/forest.h"
#include "tree/masses.h"
#include "workflows/coordinates.h"
#include "workflows/refine/graft.h"
#include "workflows/resume.h"
#include "workflows/stages.h"

static SublevelStatus choose_marginal(Sublevel *context, const SlRefinement *refinement, SublevelTree *tree) {
    const char *method = sl_option_given(context, "-method");
    const char *rival = refinement                                 ? "-model"
                        : method && strcasecmp(method, "bup") == 0 ? "-method bup"
                        : sl_option_given(context, "-metric")      ? "-metric"
                        : sl_option_given(context, "-constraints") ? "-constraints"
                        : tree->samples->space != SL_EUCLIDEAN     ? "a discrete space"
                                                                   : NULL;
    if ((tree->is_marginal = sl_wants_marginal(context)) && rival)
        return SL_FAIL(
            context, SUBLEVEL_ERROR_USAGE,
            "-marginal estimates a density of the coordinates as they are, and cannot be used with %s",
            rival);
    return SUBLEVEL_OK;
}

/* Leaves the tree with its nodes, and each point with its leaf. */
static SublevelStatus find_nodes(Sublevel *context, SlRefinement *refinement, SlBuild *build) {
    SublevelStatus status;
    SL_TRY(sl_deal_points(context, build));
    if (refinement && refinement->is_second) /* the checkpoints of links are those of the first */
        SL_TRY(sl_link(context, build));
    else
        SL_TRY(sl_link_resumably(context, refinement ? refinement->model : NULL, build));
    if (refinement)
        status = sl_refine_nodes(context, refinement, build);
done:
    return status;
}

/* As find_nodes, but the energies by which rows are dealt come last. */
static SublevelStatus find_marginal_nodes(Sublevel *context, SlBuild *build) {
    SublevelStatus status;
    int32_t *leaf_of_row = NULL;
    SL_TRY(sl_find_marginal_nodes(context, build, &leaf_of_row));
    SL_TRY(sl_deal_points(context, build));
    free(build->leaf);
    build->leaf = NULL;
    status = sl_rings_take_from_rows(context, build->tree->samples, &build->rings, leaf_of_row,
                                     sizeof *leaf_of_row, &build->leaf);
done:
    free(leaf_of_row);
    return status;
}

/* Adds the density of states, the evidence, the masses, their intervals, and the diagnostics. */
static SublevelStatus weigh_nodes(Sublevel *context, SlRefinement *refinement, SlBuild *build) {
    SublevelStatus status;
    SublevelTree *tree = build->tree;
    SlReweighting reweighting = {0};
    sl_phase(context, "weighing modes");
    SL_TRY(sl_rings_load_energies(context, tree->samples, &build->rings));
    SL_TRY(sl_label_rows(context, build));
    if (!tree->is_marginal)
        SL_TRY(sl_leave_out_stuck_rows(context, tree));
    SL_TRY(sl_tree_collect_cells(context, &build->rings, build->leaf, tree));
    if (refinement)
        SL_TRY(sl_tree_gather_cells(context, tree));
    SL_TRY(sl_describe_forest(context, tree));
    SL_TRY(sl_add_evidence(context, build, &reweighting));
    if (refinement && !tree->samples->facts.unconstrained) /* a model's draws have the stored volumes */
        SL_TRY(sl_graft_cells(context, &refinement->locals, tree));
    SL_TRY(sl_agree_allocated(context, !tree->notes.failed && !sl_warnings_failed(&tree->warnings)));
    SL_TRY(sl_tree_set_masses(context, tree, &reweighting));
    SL_TRY(sl_add_uncertainty(context, &build->rings, &reweighting, tree));
    if (refinement)
        SL_TRY(sl_refine_masses(context, refinement, build, &reweighting));
    status = sl_add_diagnostics(context, build, !refinement && strcmp(tree->method, "bup") != 0);
done:
    free(reweighting.of_leaf);
    return status;
}

SublevelStatus sl_build_tree(Sublevel *context, SlBuild build, SlRefinement *refinement,
                             SublevelSamples **samples, SublevelTree **tree) {
    SublevelStatus status;
    SlCoordinates coordinates = {0};
    *tree = NULL;
    SL_TRY(sl_take_samples(context, samples, &build));
    SL_TRY(choose_marginal(context, refinement, build.tree));
    SL_TRY(sl_weigh_rows(context, &build));
    SL_TRY(sl_enter_coordinates(context, &build, &coordinates));
    SL_TRY(build.tree->is_marginal ? find_marginal_nodes(context, &build)
                                   : find_nodes(context, refinement, &build));
    SL_TRY(sl_enter_for_evidence(context, &build, &coordinates));
    SL_TRY(weigh_nodes(context, refinement, &build));
    SL_TRY(sl_leave_coordinates(context, &build, &coordinates));
    if (!context->spreads_trees)
        SL_TRY(sl_tree_gather_cells(context, build.tree));
    *tree = build.tree;
    build.tree = NULL;
done:
    sl_coordinates_free(&coordinates);
    sl_build_free(&build);
    return status;
}

SublevelStatus sublevel_tree_build(Sublevel *context, SublevelSamples **samples, SublevelTree **tree) {
    return sl_build_tree(context, (SlBuild){0}, NULL, samples, tree);
}
