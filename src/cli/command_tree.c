#include "command.h"

static SublevelStatus run(const Invocation *call) {
    SublevelSamples *samples = NULL;
    SublevelTree *tree = NULL;
    SublevelModel *model = NULL;
    sublevel_spread_trees(call->context, 1);
    SublevelStatus status = sublevel_model_load(call->context, &model);
    if (status == SUBLEVEL_OK)
        status = sublevel_samples_read(call->context, call->files, call->file_count, &samples);
    if (status == SUBLEVEL_OK)
        status = sublevel_tree_build_with_model(call->context, model, &samples, &tree);
    if (status == SUBLEVEL_OK)
        status = deliver_tree(call, tree);
    sublevel_tree_destroy(tree);
    sublevel_model_destroy(model);
    return status;
}

const Command tree_command = {.name = "tree",
                              .arguments = "FILE...",
                              .summary = "build the tree of a set of samples",
                              .example = "mpirun -n 8 sublevel tree chain1.csv chain2.csv -o tree.h5",
                              .fewest_files = 1,
                              .most_files = ANY_NUMBER,
                              .output = "tree.h5",
                              .shows_progress = true,
                              .job = SUBLEVEL_STEP_BUILD,
                              .steps = {SUBLEVEL_STEP_READ, SUBLEVEL_STEP_BUILD, SUBLEVEL_STEP_MODEL,
                                        SUBLEVEL_STEP_REFINE, SUBLEVEL_STEP_WRITE, SUBLEVEL_STEP_SHOW,
                                        SUBLEVEL_STEP_CHECKPOINT},
                              .run = run};
