#include <stdio.h>
#include <stdlib.h>

#include "command.h"

static SublevelStatus run(const Invocation *call) {
    SublevelTree *tree = NULL;
    char *remarks = NULL;
    SublevelStatus status = sublevel_tree_read(call->context, call->files[0], &tree);
    if (status == SUBLEVEL_OK)
        status = sublevel_tree_export(call->context, tree, call->output, &remarks);
    if (remarks)
        fputs(remarks, stdout);
    free(remarks);
    sublevel_tree_destroy(tree);
    return status;
}

const Command export_command = {.name = "export",
                                .arguments = "TREE.h5",
                                .summary = "write a tree, or a mode's samples, for another program",
                                .example = "sublevel export tree.h5 -format csv -mode 1 -o mode1.csv",
                                .fewest_files = 1,
                                .most_files = 1,
                                .output = "",
                                .checks_own_output = true,
                                .steps = {SUBLEVEL_STEP_EXPORT},
                                .run = run};
