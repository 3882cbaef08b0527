/* Help text, and the list of options that a command takes. */
#ifndef CLI_HELP_H
#define CLI_HELP_H

#include "command.h"

/* The command's option at `index`, those of the command line itself last; NULL past the end. */
const SublevelOption *command_option(const Command *command, int index);

/* `commands` ends with NULL. */
void print_overview(const Command *const *commands);
void print_help(const Command *command);

/* How many letters must be added, removed, changed or swapped to turn one word into the other. */
int spelling_distance(const char *a, const char *b);

#endif
