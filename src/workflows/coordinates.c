#include "workflows/coordinates.h"

#include <string.h>
#include <strings.h>

#include "estimates/consistency/check.h"
#include "estimates/constraints/withhold.h"
#include "samples/transforms/declared.h"
#include "samples/transforms/variables.h"
#include "workflows/resume.h"

enum { MOST_NAMED = 12 };

typedef struct {
    const char *constraints;
} Settings;

static const SlOption options[] = {{{"-constraints", "NAME=RULE,...", NULL,
                                     "the bounds that the sampler transformed away, such as "
                                     "sigma=positive,p=0:1,w=simplex; or auto, or none"},
                                    SL_STRING,
                                    offsetof(Settings, constraints),
                                    0,
                                    0}};

const SlOptions sl_coordinate_options = {.options = options, .count = SL_LENGTH(options)};

static bool is_same(SlConstraint a, SlConstraint b) {
    return a.kind == b.kind && a.low == b.low && a.high == b.high;
}

/* Lists them as -constraints would take them. */
static bool note_constraints(SublevelSamples *samples, const SlConstraint *constraints, bool recognised) {
    SlText text = {0};
    int named = 0;
    for (int first = 0, end; first < samples->dimension; first = end) {
        end = sl_variable_end(&samples->names, first);
        const SlConstraint last = constraints[end - 1];
        bool alike = first == 0 || sl_variable_end(&samples->names, first - 1) == first;
        for (int c = first; c < end; c++)
            alike = alike && is_same(constraints[c], sl_constraint_of_element(last, c - first));
        end = alike ? end : first + 1;
        if (sl_is_free(constraints[end - 1]) || named++ >= MOST_NAMED)
            continue;
        sl_text_add(&text, "%s", named > 1 ? "," : "");
        sl_add_variable_name(&text, &samples->names, first, end);
        sl_text_add(&text, "=");
        sl_add_rule(&text, constraints[end - 1]);
    }
    if (named > MOST_NAMED)
        sl_text_add(&text, " and %d more", named - MOST_NAMED);
    if (named > 0 && !text.failed)
        sl_strings_add(&samples->notes, "worked in the sampler's coordinates, with the constraints %s",
                       text.data);
    if (recognised && samples->stated.variance_count == 0)
        sl_strings_add(&samples->notes,
                       "a bound that no sample comes near cannot be seen, but changes log Z: "
                       "declare any such with -constraints");
    const bool good = !text.failed && !samples->notes.failed;
    sl_text_free(&text);
    return good;
}

static SublevelStatus find_constraints(Sublevel *context, const char *declared, SublevelSamples *samples,
                                       SlCoordinates *coordinates) {
    SublevelStatus status;
    bool recognise = samples->facts.unconstrained, undeclared = false;
    SL_TRY(sl_agree_allocated(context, sl_transform_create(samples->dimension, &coordinates->transform)));
    SlConstraint *constraints = coordinates->transform.constraints;
    if (samples->stated.constraints.length > 0)
        SL_TRY(sl_agree(context, sl_declare_constraints(context, NULL, samples->stated.constraints.data,
                                                        samples, constraints, &recognise)));
    if (declared)
        SL_TRY(sl_agree(context, sl_declare_constraints(context, "-constraints", declared, samples,
                                                        constraints, &recognise)));
    for (int c = 0; c < samples->dimension; c++)
        undeclared = undeclared || constraints[c].kind == SL_UNDECLARED;
    recognise = recognise && undeclared;
    if (recognise || sl_transform_width(&coordinates->transform) > 0)
        SL_TRY(sl_settle_constraints(context, samples, recognise, constraints, &coordinates->unsettled));
    status = sl_agree_allocated(context, note_constraints(samples, constraints, recognise));
done:
    return status;
}

/* A model and a user's metric are functions of the stored coordinates, and the paper's method takes distances
 * as they are. So did version 1.0.0, whose checkpoints are resumed as they were begun. */
static SublevelStatus links_as_stored(Sublevel *context, const SlBuild *build, bool *as_stored) {
    const char *method = sl_option_given(context, "-method");
    *as_stored = build->oracle.energy || sl_option_given(context, "-metric") ||
                 (method && strcasecmp(method, "bup") == 0);
    return *as_stored ? SUBLEVEL_OK : sl_has_checkpoint_of_rows(context, build, as_stored);
}

SublevelStatus sl_enter_coordinates(Sublevel *context, const SlBuild *build, SlCoordinates *coordinates) {
    SublevelStatus status;
    Settings settings;
    SublevelSamples *samples = build->tree->samples;
    bool as_stored = false;
    SL_TRY(sl_options_read(context, &sl_coordinate_options, &settings));
    if (samples->space != SL_EUCLIDEAN)
        return settings.constraints
                   ? SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "-constraints applies only to -space euclidean")
                   : SUBLEVEL_OK;
    if (build->tree->is_marginal)
        return SUBLEVEL_OK;
    if (settings.constraints || samples->facts.unconstrained || samples->stated.constraints.length > 0)
        SL_TRY(find_constraints(context, settings.constraints, samples, coordinates));
    if ((samples->facts.unconstrained = sl_transform_width(&coordinates->transform) > 0)) {
        SL_TRY(links_as_stored(context, build, &as_stored));
        SL_TRY(sl_agree_allocated(context, sl_transform_samples(&coordinates->transform, samples)));
    }
    /* Under a user's metric the coordinates may be labels, or lie on a curved surface. */
    if (!sl_option_given(context, "-metric"))
        SL_TRY(sl_check_energies(context, samples));
    if (as_stored)
        sl_restore_samples(&coordinates->transform, samples);
done:
    return status;
}

SublevelStatus sl_enter_for_evidence(Sublevel *context, SlBuild *build, SlCoordinates *coordinates) {
    SublevelTree *tree = build->tree;
    build->energy_is_noisy |= sl_warnings_have(&tree->warnings, "energy_disagrees");
    if (coordinates->transform.stored || sl_transform_width(&coordinates->transform) == 0)
        return SUBLEVEL_OK;
    sl_unconstrain_points(&coordinates->transform, tree->x, tree->node_count);
    return sl_agree_allocated(context, sl_transform_samples(&coordinates->transform, tree->samples));
}

static const char *why_no_log_z(const SlBuild *build) {
    const SublevelTree *tree = build->tree;
    if (tree->is_marginal)
        return "a free energy is normalised, so its integral is 1";
    if (tree->samples->nested)
        return "the file of this nested run holds none, and its weights have no absolute scale";
    if (tree->space != SL_EUCLIDEAN)
        return "samples give no absolute volumes in this space";
    if (sl_warnings_have(&tree->warnings, "energy_disagrees"))
        return "the samples were not drawn as their energies say";
    if (sl_warnings_have(&tree->warnings, "unsettled_constraints"))
        return "it depends on constraints that are not settled (-constraints)";
    if (sl_warnings_have(&tree->warnings, "chains_not_settled"))
        return "the chains have not settled";
    if (!isnan(tree->nodes[0].copies))
        return "under -symmetric it needs isolated minima, and samples in all their copies";
    if (sl_warnings_have(&tree->warnings, "mass_unknown"))
        return "the weight of some modes is unknown";
    if (build->energy_is_noisy)
        return "the energy is not a function of these coordinates alone";
    return "the samples are too few, or the modes too far from normal, to estimate their local evidence";
}

static bool explain_log_z(const SlBuild *build) {
    SublevelTree *tree = build->tree;
    const SublevelSamples *samples = tree->samples;
    if (isnan(tree->log_z))
        sl_strings_add(&tree->notes, "no log Z: %s", why_no_log_z(build));
    else if (samples->facts.lacks_prior && !samples->nested)
        sl_strings_add(&tree->notes,
                       "log Z is not the model's evidence: it integrates the likelihood without "
                       "the prior, which -log_prior adds");
    else if (samples->facts.may_lack_constants)
        sl_strings_add(&tree->notes,
                       "log Z is the model's evidence only if the energy has all its constants: "
                       "Stan's ~ drops them, and target += keeps them");
    return !tree->notes.failed;
}

SublevelStatus sl_leave_coordinates(Sublevel *context, const SlBuild *build, SlCoordinates *coordinates) {
    SublevelTree *tree = build->tree;
    if (coordinates->transform.stored) {
        sl_restore_samples(&coordinates->transform, tree->samples);
        sl_constrain_points(&coordinates->transform, tree->x, tree->node_count);
    }
    const SublevelStatus status = sl_allow_for_unsettled(context, &coordinates->unsettled, tree);
    return status != SUBLEVEL_OK ? status : sl_agree_allocated(context, explain_log_z(build));
}

void sl_coordinates_free(SlCoordinates *coordinates) {
    sl_transform_free(&coordinates->transform);
    free(coordinates->unsettled.variables);
    *coordinates = (SlCoordinates){0};
}
