/* Improving a sampled tree's nodes with the energy function. */
#ifndef SL_WORKFLOWS_REFINE_REFINE_H
#define SL_WORKFLOWS_REFINE_REFINE_H

#include "base/options.h"
#include "model/search/survey.h"
#include "workflows/refine/local_build.h"

enum { SL_REFINE_EXACT, SL_REFINE_LOCAL, SL_REFINE_NONE };

typedef struct {
    int refine;
    int64_t budget, branch;
} SlRefineSettings;

/* Starts as {.model = model}; then read its settings. */
typedef struct {
    SublevelModel *model;
    SlRefineSettings settings;
    SlSurvey survey;
    SlLocalBuilds locals;
} SlRefinement;

extern const SlOptions sl_refine_options;

/* Local. The model may be NULL, and then none of the options may be given. */
SublevelStatus sl_read_refine_settings(Sublevel *context, const SublevelModel *model,
                                       SlRefineSettings *settings);

/* Local: the value of -budget, and whether -refine is other than none. The model may be NULL. */
SublevelStatus sl_read_budget(Sublevel *context, const SublevelModel *model, int64_t *budget, bool *refines);

/* Collective: samples thin branches again, and then finds the true minima and saddles, as far as the settings
 * ask. */
SublevelStatus sl_refine_nodes(Sublevel *context, SlRefinement *refinement, SlBuild *build);

void sl_refinement_free(SlRefinement *refinement);

#endif
