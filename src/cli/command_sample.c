#include "command.h"

/* Unfinished: not yet runnable. */
const Command sample_command = {
    .name = "sample", .arguments = "", .summary = "", .example = "", .fewest_files = ANY_NUMBER};
