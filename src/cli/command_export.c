#include "command.h"

/* Unfinished: not yet runnable. */
const Command export_command = {
    .name = "export", .arguments = "", .summary = "", .example = "", .fewest_files = ANY_NUMBER};
