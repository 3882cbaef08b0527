/* From the command line and an options file to a private PETSc options database.
 *
 * PETSc's own parser ignores unknown options and `--name`, and takes a file after a flag for its value; so
 * the words are sorted out here, against the command's tables, before they go in. */
#ifndef CLI_ARGUMENTS_H
#define CLI_ARGUMENTS_H

#include <petscsys.h>

#include "command.h"

typedef struct {
    PetscOptions database;
    const char **files;
    int file_count;
    char message[1024];
} Arguments;

/* Collective. `arguments` starts as {0}. False, with a message, for bad usage. */
bool arguments_parse(const Command *command, int count, char **words, Arguments *arguments);

/* An option's value, "" if it was given without one, or NULL. */
const char *arguments_value(const Arguments *arguments, const char *name);

/* Whether a flag was given, and not as false. */
bool arguments_flag(const Arguments *arguments, const char *name);

void arguments_free(Arguments *arguments);

#endif
