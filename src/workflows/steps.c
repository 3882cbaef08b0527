/* Which options each public step reads. */
#include <strings.h>

#include "base/checkpoint/checkpoint.h"
#include "io/read/fasta.h"
#include "io/read/settings.h"
#include "io/write/options.h"
#include "methods/choose_space.h"
#include "methods/method.h"
#include "model/dna/posterior.h"
#include "model/functions/catalogue.h"
#include "model/sampling/sample.h"
#include "samples/marginal_option.h"
#include "workflows/coordinates.h"
#include "workflows/refine/refine.h"
#include "workflows/stages.h"

enum { MOST_TABLES = 5 };

/* Each list ends with NULL. */
static const SlOptions *const tables[][MOST_TABLES + 1] = {
    [SUBLEVEL_STEP_READ] = {&sl_read_options, &sl_marginal_options},
    [SUBLEVEL_STEP_BUILD] = {&sl_stage_options, &sl_coordinate_options, &sl_method_options, &sl_space_options,
                             &sl_marginal_options},
    [SUBLEVEL_STEP_MODEL] = {&sl_model_options},
    [SUBLEVEL_STEP_SAMPLE] = {&sl_sample_options},
    [SUBLEVEL_STEP_REFINE] = {&sl_refine_options},
    [SUBLEVEL_STEP_EXPLORE] = {&sl_refine_options, &sl_sampler_options, &sl_stage_options,
                               &sl_method_options},
    [SUBLEVEL_STEP_SEGMENT] = {&sl_fasta_options, &sl_posterior_options, &sl_ring_options,
                               &sl_method_options},
    [SUBLEVEL_STEP_WRITE] = {&sl_write_options},
    [SUBLEVEL_STEP_SHOW] = {&sl_show_options},
    [SUBLEVEL_STEP_PLOT] = {&sl_plot_options},
    [SUBLEVEL_STEP_EXPORT] = {&sl_export_options},
    [SUBLEVEL_STEP_CHECKPOINT] = {&sl_checkpoint_options}};

/* A number that is no step has no options. */
static SlOptions options_of(SublevelStep step) {
    return (SlOptions){.includes = (unsigned)step < (unsigned)SL_LENGTH(tables) ? tables[step] : NULL};
}

const SublevelOption *sublevel_option(SublevelStep step, int index) {
    const SlOptions options = options_of(step);
    return sl_options_get(&options, index);
}

SublevelStatus sublevel_check_options(Sublevel *context, SublevelStep step) {
    const SlOptions options = options_of(step);
    return sl_options_check(context, &options);
}

SublevelStatus sublevel_set_option(Sublevel *context, const char *name, const char *value) {
    const SublevelOption *option;
    for (int step = 0; name && step < SL_LENGTH(tables); step++)
        for (int i = 0; (option = sublevel_option((SublevelStep)step, i)); i++)
            if (strcasecmp(option->name, name) == 0)
                return sl_option_set(context, option->name, value);
    return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                   "unknown option '%s'; a name starts with a dash, as -rings does", name ? name : "");
}
