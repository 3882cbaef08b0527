#include "command.h"

static SublevelStatus run(const Invocation *call) {
    SublevelModel *model = NULL;
    SublevelTree *tree = NULL;
    SublevelStatus status = sublevel_model_load(call->context, &model);
    if (status == SUBLEVEL_OK)
        status = sublevel_model_explore(call->context, model, &tree);
    if (status == SUBLEVEL_OK)
        status = deliver_tree(call, tree);
    sublevel_tree_destroy(tree);
    sublevel_model_destroy(model);
    return status;
}

const Command explore_command = {.name = "explore",
                                 .arguments = "-model NAME",
                                 .summary = "sample a model and build its exact tree",
                                 .example = "mpirun -n 4 sublevel explore -model ./libmine.so -o tree.h5",
                                 .output = "tree.h5",
                                 .shows_progress = true,
                                 .job = SUBLEVEL_STEP_EXPLORE,
                                 .steps = {SUBLEVEL_STEP_MODEL, SUBLEVEL_STEP_EXPLORE, SUBLEVEL_STEP_WRITE,
                                           SUBLEVEL_STEP_SHOW, SUBLEVEL_STEP_CHECKPOINT},
                                 .run = run};
