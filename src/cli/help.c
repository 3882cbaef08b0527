#include "help.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum { HELP_COLUMN = 28, LINE_WIDTH = 100, LONGEST_WORD = 48 };

static const SublevelOption output_option = {"-o", "FILE", NULL, "where to write"};
static const SublevelOption dry_run_option = {"-dry_run", NULL, NULL,
                                              "only print the memory and rough time that the job needs"};
static const SublevelOption common_options[] = {
    {"-options_file", "FILE", NULL, "more options, plain or YAML; the command line wins"},
    {"-quiet", NULL, NULL, "show no progress"},
    {"-timings", "FILE", NULL, "write each rank's time, traffic and memory in each phase, as JSON"},
    {"-log_view", NULL, NULL, "print PETSc's timing of each phase at the end"}};

const SublevelOption *command_option(const Command *command, int index) {
    for (int t = 0; t < MOST_STEPS && command->steps[t]; t++) {
        const SublevelOption *option;
        for (int i = 0; (option = sublevel_option(command->steps[t], i)); i++)
            if (index-- == 0)
                return option;
    }
    if (command->job && index-- == 0)
        return &dry_run_option;
    if (command->output && index-- == 0)
        return &output_option;
    return index < (int)(sizeof common_options / sizeof *common_options) ? &common_options[index] : NULL;
}

void print_overview(const Command *const *commands) {
    puts("sublevel finds the modes of a distribution, the barriers between them and their probabilities,\n"
         "from Monte Carlo samples and their energies.\n\n"
         "usage: sublevel COMMAND [FILE...] [OPTION...]\n");
    for (; *commands; commands++)
        printf("  %-9s %s\n", (*commands)->name, (*commands)->summary);
    puts("\n'sublevel COMMAND -help' lists a command's options; 'sublevel -version' prints the version.");
}

/* Prints words from `column` on, starting a new indented line when one is full. Returns the column reached.
 */
static int print_wrapped(const char *words, int column) {
    while (*words) {
        int length = (int)strcspn(words, " ");
        if (column + 1 + length > LINE_WIDTH) {
            putchar('\n');
            column = 0;
        }
        column += printf("%*s%.*s", column < HELP_COLUMN ? HELP_COLUMN - column : 1, "", length, words);
        words += length + (words[length] == ' ');
    }
    return column;
}

static bool listed_before(const Command *command, int index) {
    for (int i = 0; i < index; i++)
        if (strcmp(command_option(command, i)->name, command_option(command, index)->name) == 0)
            return true;
    return false;
}

/* The heading above the option at `index`, if it is the first of its kind. */
static const char *heading_of(const Command *command, int index) {
    static const char *const headings[SUBLEVEL_STEP_CHECKPOINT + 1] = {
        [SUBLEVEL_STEP_READ] = "Reading (most files need none of these)",
        [SUBLEVEL_STEP_BUILD] = "Building",
        [SUBLEVEL_STEP_MODEL] = "The energy function",
        [SUBLEVEL_STEP_SAMPLE] = "Sampling",
        [SUBLEVEL_STEP_EXPLORE] = "Sampling and building",
        [SUBLEVEL_STEP_SEGMENT] = "Sampling and building",
        [SUBLEVEL_STEP_WRITE] = "Results",
        [SUBLEVEL_STEP_CHECKPOINT] = "The job"};
    for (int t = 0; t < MOST_STEPS && command->steps[t]; t++)
        if (sublevel_option(command->steps[t], 0) == command_option(command, index))
            return headings[command->steps[t]];
    return NULL;
}

void print_help(const Command *command) {
    printf("sublevel %s: %s\n\nusage:   sublevel %s %s [OPTION...]\nexample: %s\n\n", command->name,
           command->summary, command->name, command->arguments, command->example);
    const SublevelOption *option;
    for (int i = 0; (option = command_option(command, i)); i++) {
        if (listed_before(command, i))
            continue;
        if (heading_of(command, i))
            printf("%s:\n", heading_of(command, i));
        const char *fallback = option == &output_option ? command->output : option->fallback;
        char note[LINE_WIDTH] = "";
        if (fallback && *fallback)
            snprintf(note, sizeof note, "[%s]", fallback);
        int column = printf("  %s %s", option->name, option->value ? option->value : "");
        if (column >= HELP_COLUMN) {
            putchar('\n');
            column = 0;
        }
        print_wrapped(note, print_wrapped(option->help, column));
        putchar('\n');
    }
}

static int smaller(int a, int b) {
    return a < b ? a : b;
}

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

int spelling_distance(const char *a, const char *b) {
    const int rows = (int)strnlen(a, LONGEST_WORD), columns = (int)strnlen(b, LONGEST_WORD);
    int cost[LONGEST_WORD + 1][LONGEST_WORD + 1] = {{0}};
    for (int i = 0; i <= rows; i++) {
        for (int j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            int best = smaller(smaller(cost[i - 1][j], cost[i][j - 1]) + 1,
                               cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            bool swapped =
                i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1]);
            cost[i][j] = swapped ? smaller(best, cost[i - 2][j - 2] + 1) : best;
        }
    }
    return cost[rows][columns];
}
