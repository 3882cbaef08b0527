#include "estimates/constraints/withhold.h"

#include "base/collective.h"
#include "base/numerics.h"
#include "base/thresholds.h"
#include "samples/transforms/declared.h"
#include "samples/transforms/variables.h"

enum { MOST_NAMED = 4 };

/* How far the results could move: log Z down and up, and the masses by this total variation. */
typedef struct {
    double down, up, mass;
} Effect;

/* The log of the factor on a leaf's evidence if the candidate were right, from the Jacobians at its minimum.
 */
static double log_factor(const SublevelTree *tree, const SlVariable *variable, int candidate, int32_t leaf) {
    double sum = 0;
    for (int c = variable->first; c < variable->end; c++) {
        const double *x = sl_node_x(tree, leaf) + c;
        const int position = c - variable->first;
        sum += log(sl_jacobian(sl_constraint_of_element(variable->candidates[0].constraint, position), x)) -
               log(sl_jacobian(sl_constraint_of_element(variable->candidates[candidate].constraint, position),
                               x));
    }
    return sum;
}

/* Adds to `leeway` the most that any candidate moves the log of each leaf's mass. */
static Effect effect_of(const SublevelTree *tree, const SlVariable *variable, double *most, double *leeway) {
    const bool listed = variable->state == SL_AMONG_CANDIDATES;
    Effect effect = {listed ? 0 : INFINITY, 0, listed || variable->state == SL_UNKNOWN_SIMPLEX ? 0 : 1};
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
        most[leaf] = 0;
    for (int k = 1; listed && k < variable->count; k++) {
        double shift = -INFINITY, moved = 0;
        for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
            shift =
                sl_log_add(shift, log(tree->nodes[leaf].basin_mass) + log_factor(tree, variable, k, leaf));
        for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++) {
            const double change = log_factor(tree, variable, k, leaf) - shift;
            most[leaf] = fmax(most[leaf], fabs(change));
            moved += tree->nodes[leaf].basin_mass * fabs(expm1(change)) / 2;
        }
        effect = (Effect){fmax(effect.down, -shift), fmax(effect.up, shift), fmax(effect.mass, moved)};
    }
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
        leeway[leaf] += most[leaf];
    return effect;
}

static void describe(SlText *text, const SublevelTree *tree, const SlVariable *variable) {
    static const char *const states[] = {
        [SL_NONE_FITS] = " has bounds that the samples do not show",
        [SL_TIED_ELEMENTS] = " has tied elements, as a correlation matrix has, and no rule covers those",
        [SL_DERIVED] = " is derived, and must be left out with -coordinates",
        [SL_UNKNOWN_SIMPLEX] = " could be stick_breaking, ilr or clr"};
    sl_text_add(text, "%s", text->length > 0 ? "; " : "");
    sl_add_variable_name(text, &tree->names, variable->first, variable->end);
    if (variable->state != SL_AMONG_CANDIDATES)
        sl_text_add(text, "%s", states[variable->state]);
    for (int k = 0; variable->state == SL_AMONG_CANDIDATES && k < variable->count; k++) {
        sl_text_add(text, k == 0 ? " could be " : " or ");
        sl_add_rule(text, variable->candidates[k].constraint);
    }
}

static SlInterval widened(SlInterval interval, double log_factor) {
    const double high = interval.high * exp(log_factor);
    return (SlInterval){interval.low * exp(-log_factor), high > 1 ? 1 : high};
}

/* `leeway` has room for every node; a barrier gets the largest of those below it. */
static void widen_masses(SublevelTree *tree, double *leeway) {
    for (int32_t id = 0; id < tree->node_count; id++) {
        SlNode *node = &tree->nodes[id];
        node->mass_interval = widened(node->mass_interval, leeway[id]);
        node->basin_mass_interval = widened(node->basin_mass_interval, leeway[id]);
        if (node->parent != SL_NO_NODE)
            leeway[node->parent] = fmax(leeway[node->parent], leeway[id]);
    }
}

/* With no log Z, volumes are scaled so that exp(-h) integrates to 1. */
static void withhold_evidence(SublevelTree *tree) {
    for (int64_t c = 0; !isnan(tree->log_z) && c < tree->cell_count; c++)
        tree->cells[c].log_volume -= tree->log_z;
    for (int64_t i = 0; !isnan(tree->log_z) && i < tree->samples->count; i++)
        tree->samples->log_volume[i] -= tree->log_z;
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
        tree->nodes[leaf].log_evidence = NAN;
    tree->log_z = NAN;
    tree->log_z_interval = (SlInterval){NAN, NAN};
}

static void apply(SublevelTree *tree, Effect effect, double *leeway, const char *causes) {
    /* Visit counts are the same in any coordinates; only masses from local evidence rest on them. */
    const bool by_evidence = sl_tree_extra(tree, "evidence/mass_error"), had_log_z = !isnan(tree->log_z);
    const bool own_log_z = !isnan(tree->samples->log_z);
    const bool loses_log_z = !own_log_z && effect.down + effect.up > SL_UNSETTLED_MOST_LOG_Z;
    const bool loses_masses = by_evidence && effect.mass > SL_UNSETTLED_MOST_MASS;
    if (loses_log_z)
        withhold_evidence(tree);
    else if (!own_log_z)
        tree->log_z_interval =
            (SlInterval){tree->log_z_interval.low - effect.down, tree->log_z_interval.high + effect.up};
    if (by_evidence)
        widen_masses(tree, leeway);
    for (int32_t id = 0; loses_masses && id < tree->node_count; id++)
        tree->nodes[id].mass_interval = tree->nodes[id].basin_mass_interval = (SlInterval){NAN, NAN};
    if (loses_masses || (loses_log_z && had_log_z))
        sl_warnings_add(
            &tree->warnings, "unsettled_constraints",
            "%s on the sampler's transforms, which the samples do not settle: %s. Declare them as "
            "the model does, with -constraints NAME=RULE,...",
            !loses_masses ? "log Z is not given, as it depends"
            : loses_log_z ? "the masses are unreliable and log Z is not given, as they depend"
                          : "the masses are unreliable, as they depend",
            causes);
    else
        sl_strings_add(&tree->notes, "%s%s; -constraints settles that", causes,
                       loses_log_z ? "" : ", which the intervals allow for");
}

SublevelStatus sl_allow_for_unsettled(Sublevel *context, const SlUnsettled *unsettled, SublevelTree *tree) {
    SublevelStatus status;
    SlText causes = {0};
    Effect all = {0};
    if (unsettled->count == 0)
        return SUBLEVEL_OK;
    double *leeway = sl_alloc((int64_t)tree->node_count + tree->leaf_count, sizeof *leeway);
    SL_TRY(sl_agree_allocated(context, leeway));
    for (int64_t v = 0; v < unsettled->count; v++) {
        const Effect own = effect_of(tree, &unsettled->variables[v], leeway + tree->node_count, leeway);
        all = (Effect){all.down + own.down, all.up + own.up, all.mass + own.mass};
        if (v < MOST_NAMED)
            describe(&causes, tree, &unsettled->variables[v]);
    }
    if (unsettled->count > MOST_NAMED)
        sl_text_add(&causes, "; and so for %d more variables", (int)unsettled->count - MOST_NAMED);
    sl_broadcast(context, 0, &all, 1, sizeof all);
    sl_broadcast(context, 0, leeway, tree->leaf_count, sizeof *leeway);
    if (!causes.failed)
        apply(tree, all, leeway, causes.data);
    status = sl_agree_allocated(context, !causes.failed && !tree->notes.failed &&
                                             !sl_warnings_failed(&tree->warnings));
done:
    free(leeway);
    sl_text_free(&causes);
    return status;
}
