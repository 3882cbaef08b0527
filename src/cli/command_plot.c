#include <stddef.h>

#include "command.h"

static SublevelStatus run(const Invocation *call) {
    SublevelTree *tree = NULL;
    SublevelStatus status = sublevel_tree_read(call->context, call->files[0], &tree);
    if (status == SUBLEVEL_OK)
        status = sublevel_tree_plot(call->context, tree, call->output);
    sublevel_tree_destroy(tree);
    return status;
}

const Command plot_command = {.name = "plot",
                              .arguments = "TREE.h5",
                              .summary = "draw a tree as a figure (.svg) or an interactive report (.html)",
                              .example = "sublevel plot tree.h5 -o report.html",
                              .fewest_files = 1,
                              .most_files = 1,
                              .output = "tree.svg",
                              .steps = {SUBLEVEL_STEP_PLOT},
                              .run = run};
