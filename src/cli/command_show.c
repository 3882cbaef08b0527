#include <stddef.h>

#include "command.h"

static SublevelStatus run(const Invocation *call) {
    SublevelTree *tree = NULL;
    SublevelStatus status = sublevel_tree_read(call->context, call->files[0], &tree);
    if (status == SUBLEVEL_OK)
        status = print_tree(call, tree);
    sublevel_tree_destroy(tree);
    return status;
}

const Command show_command = {.name = "show",
                              .arguments = "TREE.h5",
                              .summary = "print a tree, or the statistics of one mode",
                              .example = "sublevel show tree.h5 -temperature 2 -json",
                              .fewest_files = 1,
                              .most_files = 1,
                              .steps = {SUBLEVEL_STEP_SHOW},
                              .run = run};
