#include "command.h"

#include <stdio.h>
#include <stdlib.h>

#include "progress.h"

SublevelStatus print_tree(const Invocation *call, const SublevelTree *tree) {
    char *text = NULL;
    SublevelStatus status = sublevel_tree_show(call->context, tree, &text);
    progress_finish();
    if (status == SUBLEVEL_OK && text)
        fputs(text, stdout);
    free(text);
    return status;
}

SublevelStatus deliver_tree(const Invocation *call, const SublevelTree *tree) {
    SublevelStatus status = sublevel_tree_write(call->context, tree, call->output);
    return status == SUBLEVEL_OK ? print_tree(call, tree) : status;
}
