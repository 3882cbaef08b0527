#include "workflows/refine/advice.h"

#include "base/collective.h"
#include "tree/findings.h"

/* As many minima must repeat another to suggest a symmetry. */
enum { MANY_COPIES = 3 };

static int count_basis(const SublevelTree *tree, int32_t first, SlBasis basis) {
    int count = 0;
    for (int32_t node = first; node < tree->node_count; node++)
        count += tree->nodes[node].basis == (int32_t)basis;
    return count;
}

static void note_flat_directions(SublevelTree *tree) {
    double fewest = INFINITY, most = 0;
    int flat = 0;
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++) {
        const double directions = tree->nodes[leaf].flat_directions;
        flat += directions > 0;
        fewest = directions > 0 ? fmin(fewest, directions) : fewest;
        most = fmax(most, directions);
    }
    if (flat > 0 && fewest == most)
        sl_strings_add(&tree->notes, "%d of %d minima lie in level valleys, with %g flat direction%s", flat,
                       tree->leaf_count, most, most == 1 ? "" : "s");
    else if (flat > 0)
        sl_strings_add(&tree->notes, "%d of %d minima lie in level valleys, with %g to %g flat directions",
                       flat, tree->leaf_count, fewest, most);
}

/* Leaves stand by rising energy, so the copies of one are next to it. */
static int count_repeats(const SlRefinement *refinement, const SublevelTree *tree) {
    const SlSurface surface = refinement->survey.surface;
    const SlAtlas *atlas = &refinement->survey.atlas;
    const int64_t *minimum = refinement->map.minimum_of;
    int repeats = 0;
    for (int32_t leaf = 1; leaf < tree->leaf_count; leaf++) {
        bool repeated = false;
        for (int32_t other = leaf - 1;
             !repeated && other >= 0 &&
             sl_is_level_with(surface, tree->nodes[leaf].energy, tree->nodes[other].energy);
             other--)
            repeated = sl_are_copies(
                surface, sl_point_at(&atlas->minima, minimum[leaf]), atlas->about[minimum[leaf]].kind,
                sl_point_at(&atlas->minima, minimum[other]), atlas->about[minimum[other]].kind);
        repeats += repeated;
    }
    return repeats;
}

static void note_symmetry(const SlRefinement *refinement, SublevelTree *tree) {
    double copies = 0;
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
        copies += fmax(tree->nodes[leaf].copies, 1);
    const int repeats = refinement->settings.symmetric ? 0 : count_repeats(refinement, tree);
    if (refinement->settings.symmetric)
        sl_strings_add(&tree->notes,
                       "minima that a symmetry maps onto each other count as one: %.0f were seen", copies);
    else if (repeats >= MANY_COPIES)
        sl_strings_add(
            &tree->notes,
            "%d of %d minima have the energy and the curvature of another; if a symmetry maps them onto "
            "each other, -symmetric counts them as one",
            repeats, tree->leaf_count);
}

static const char *remedy(const SlRefinement *refinement) {
    if (refinement->settings.refine != SL_REFINE_EXACT)
        return "Use -refine exact";
    return refinement->survey.timed_out ? "Raise -time_limit" : "Raise -budget";
}

static void advise_on_barriers(const SlRefinement *refinement, SublevelTree *tree) {
    SlWarnings *warnings = &tree->warnings;
    const int sampled = count_basis(tree, tree->leaf_count, SL_SAMPLED);
    const bool searched = refinement->settings.refine == SL_REFINE_EXACT && !refinement->survey.starved;
    if (sl_warnings_have(warnings, "sampled_barriers")) {
        sl_warnings_remove(warnings, "sampled_barriers");
        if (sampled > 0)
            sl_warnings_add(
                warnings, "sampled_barriers",
                "%d of the barriers are the energy of a sample, which can be several units too high. %s "
                "to find the saddles",
                sampled, remedy(refinement));
    }
    if (!sl_warnings_have(warnings, "forest"))
        return;
    sl_warnings_remove(warnings, "forest");
    for (int32_t node = 0; refinement->sampling && node < tree->node_count; node++)
        tree->nodes[node].unseen_barrier = NAN; /* that bound is for chains that do not leap */
    if (searched)
        sl_warnings_add(
            warnings, "forest",
            "no path of finite energy was found between some of the modes, so the result is a forest. "
            "The support may be in pieces; if it is not, give starting points between them");
    else
        sl_warnings_add(
            warnings, "forest",
            "some of the modes have not been joined, so the result is a forest and the barriers between "
            "its trees are unknown. %s to find them",
            remedy(refinement));
}

static bool drains_to_known_minimum(const SlSurvey *survey, SlSurface surface, const double *x) {
    const SlAtlas *atlas = &survey->atlas;
    double *point = sl_take_point(&surface);
    sl_point_from_x(surface, x, point);
    sl_evaluate(surface, point);
    SlArrival arrival = sl_quench_among(surface, &atlas->minima, atlas->flat_directions, point, NULL);
    if (arrival.known < 0 && arrival.floor == SL_FLAT && sl_atlas_find(surface, atlas, point, arrival) < 0)
        sl_settle(surface, point, &arrival);
    return !sl_is_spent(surface) &&
           (arrival.known >= 0 || sl_atlas_find(surface, atlas, point, arrival) >= 0);
}

/* A group of samples that stood apart is in doubt no longer if its lowest drains to a minimum that we have.
 */
static void settle_near_misses(Sublevel *context, const SlSurvey *survey, SublevelTree *tree) {
    const SublevelSamples *rows = tree->samples;
    SlSurface surface = survey->surface;
    SlNearMiss misses[SL_MOST_UNCONFIRMED];
    const int count = sl_load_near_misses(tree, misses);
    const int64_t allowance = sl_survey_left(context, survey) / SL_MOST_UNCONFIRMED;
    int open = 0;
    for (int m = 0; m < count; m++) {
        const int64_t row = misses[m].row - rows->first;
        surface.limit = surface.model->evaluations + allowance;
        const bool drains = row >= 0 && row < rows->count &&
                            drains_to_known_minimum(survey, surface, rows->x + row * surface.d);
        if (sl_total(context, drains) == 0)
            misses[open++] = misses[m];
    }
    tree->notes.failed |= !sl_store_near_misses(tree, misses, open);
    if (open == 0)
        sl_warnings_remove(&tree->warnings, "unconfirmed_modes");
}

void sl_advise(Sublevel *context, const SlRefinement *refinement, SublevelTree *tree) {
    const SlSurvey *survey = &refinement->survey;
    const SublevelModel *model = refinement->model;
    const int verified = count_basis(tree, 0, SL_VERIFIED);
    SlWarnings *warnings = &tree->warnings;
    advise_on_barriers(refinement, tree);
    if (refinement->settings.refine != SL_REFINE_EXACT)
        return;
    /* Verified nodes answer the doubts about sampled ones. They do not show that no mode was missed. */
    if (verified == tree->node_count)
        sl_warnings_remove(warnings, "noisy_energy");
    if (refinement->sampling && (verified == tree->node_count || survey->starved)) {
        sl_warnings_remove(warnings, "few_samples");
        if (tree->samples->ladder.count > 1) /* hot points that lie apart have now been quenched */
            sl_warnings_remove(warnings, "stuck_chains");
    }
    settle_near_misses(context, survey, tree);
    note_flat_directions(tree);
    note_symmetry(refinement, tree);
    sl_strings_add(&tree->notes, "%d of %d nodes verified with %s, in %lld evaluations", verified,
                   tree->node_count, model->name.data, (long long)sl_total(context, model->evaluations));
    if (survey->timed_out)
        sl_warnings_add(
            warnings, "time_limit_reached",
            "The time limit of %g s cut the searches short, so minima may be missing, and barriers too "
            "high or unknown. Raise -time_limit.",
            model->pace.time_limit);
    else if (survey->starved)
        sl_warnings_add(
            warnings, "budget_spent",
            "The budget of %lld evaluations ran out, so minima may be missing, and barriers too high "
            "or unknown. Raise -budget.",
            (long long)refinement->settings.budget);
}
