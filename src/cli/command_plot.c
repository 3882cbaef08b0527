#include "command.h"

/* Unfinished: not yet runnable. */
const Command plot_command = {
    .name = "plot", .arguments = "", .summary = "", .example = "", .fewest_files = ANY_NUMBER};
