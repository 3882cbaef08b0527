#include "command.h"

static SublevelStatus run(const Invocation *call) {
    SublevelTree *tree = NULL;
    SublevelStatus status = sublevel_segment(call->context, call->files[0], &tree);
    if (status == SUBLEVEL_OK)
        status = deliver_tree(call, tree);
    sublevel_tree_destroy(tree);
    return status;
}

const Command segment_command = {
    .name = "segment",
    .arguments = "SEQUENCE.fa",
    .summary = "find the ways in which a DNA sequence divides into segments",
    .example = "mpirun -n 4 sublevel segment genome.fa -region chr2:10001-12000 -max_change_points 19",
    .fewest_files = 1,
    .most_files = 1,
    .output = "tree.h5",
    .shows_progress = true,
    .steps = {SUBLEVEL_STEP_SEGMENT, SUBLEVEL_STEP_WRITE, SUBLEVEL_STEP_SHOW, SUBLEVEL_STEP_CHECKPOINT},
    .run = run};
