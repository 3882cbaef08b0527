#include "command.h"

/* Unfinished: not yet runnable. */
const Command explore_command = {
    .name = "explore", .arguments = "", .summary = "", .example = "", .fewest_files = ANY_NUMBER};
