#include "command.h"

/* Unfinished: not yet runnable. */
const Command segment_command = {
    .name = "segment", .arguments = "", .summary = "", .example = "", .fewest_files = ANY_NUMBER};
