/* Improving a sampled tree's nodes with the energy function. */
#ifndef SL_WORKFLOWS_REFINE_REFINE_H
#define SL_WORKFLOWS_REFINE_REFINE_H

#include "base/options.h"
#include "model/sampling/sample.h"
#include "tree/masses.h"
#include "workflows/refine/exact.h"

enum { SL_REFINE_EXACT, SL_REFINE_LOCAL, SL_REFINE_NONE };

typedef struct {
    int refine;
    int64_t budget, branch;
    double time_limit; /* 0 for none */
    bool symmetric;
} SlRefineSettings;

/* Starts as {.model = model}; then read its settings. */
typedef struct {
    SublevelModel *model;
    SlRefineSettings settings;
    SlSampling *sampling; /* NULL, unless the samples are our own */
    SlSurvey survey;
    SlLocalBuilds locals;
    SlLeafMap map;
    SublevelSamples *better_samples; /* set if the tree is to be built again, from these... */
    bool is_second;                  /* ...and this is that build, which keeps the survey */
} SlRefinement;

extern const SlOptions sl_refine_options;

/* Local. The model may be NULL, and then none of the options may be given. */
SublevelStatus sl_read_refine_settings(Sublevel *context, const SublevelModel *model,
                                       SlRefineSettings *settings);

/* Local: the value of -budget, and whether -refine is other than none. The model may be NULL. */
SublevelStatus sl_read_budget(Sublevel *context, const SublevelModel *model, int64_t *budget, bool *refines);

/* Collective: samples branches again, or finds the true minima and saddles, as the settings ask. */
SublevelStatus sl_refine_nodes(Sublevel *context, SlRefinement *refinement, SlBuild *build);

/* Collective, for a tree that is otherwise finished with this reweighting: draws `better_samples` if ours
 * have missed some weight. Failing that, checks the masses against the model and adds the notes and warnings.
 */
SublevelStatus sl_refine_masses(Sublevel *context, SlRefinement *refinement, const SlBuild *build,
                                const SlReweighting *reweighting);

void sl_refinement_free(SlRefinement *refinement);

#endif
