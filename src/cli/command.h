/* The commands. Each is a client of the public interface alone. */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include <limits.h>
#include <stdbool.h>

#include "sublevel.h"

enum { MOST_STEPS = 8, ANY_NUMBER = INT_MAX };

typedef struct {
    Sublevel *context; /* with the user's options set and checked */
    int rank;
    const char *const *files;
    int file_count;
    const char *output; /* -o, or the command's default; known to be writable and not an input */
} Invocation;

typedef struct {
    const char *name;
    const char *arguments; /* for the usage line */
    const char *summary;
    const char *example;
    int fewest_files, most_files;
    const char *output; /* the default of -o; "" if -o must be given; NULL if the command writes no file */
    bool checks_own_output; /* -o need not name one file */
    bool shows_progress;
    SublevelStep job;               /* for -dry_run; 0 if the command has none */
    SublevelStep steps[MOST_STEPS]; /* whose options it takes */
    SublevelStatus (*run)(const Invocation *call);
} Command;

extern const Command tree_command, sample_command, explore_command, segment_command, show_command,
    plot_command, export_command;

/* Prints the tree's summary from rank 0. */
SublevelStatus print_tree(const Invocation *call, const SublevelTree *tree);
/* Writes the tree to call->output, and prints its summary. */
SublevelStatus deliver_tree(const Invocation *call, const SublevelTree *tree);

#endif
