#include <errno.h>
#include <hdf5.h>
#include <petscviewer.h>
#include <stdlib.h>
#include <string.h>

#include "arguments.h"
#include "help.h"
#include "progress.h"
#include "signals.h"
#include "timings.h"

enum { EXIT_USAGE = 2, EXIT_STOPPED = 75 };

static const Command *const commands[] = {&tree_command, &sample_command, &explore_command, &segment_command,
                                          &show_command, &plot_command,   &export_command,  NULL};

/* The rank that a launcher gave this process, or NULL if none started it. */
static const char *launched_rank(void) {
    static const char *const variables[] = {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"};
    const char *rank = NULL;
    for (size_t i = 0; i < sizeof variables / sizeof *variables && !rank; i++)
        rank = getenv(variables[i]);
    return rank;
}

static bool is_word(const char *word, const char *name) {
    return strcmp(word + strspn(word, "-"), name) == 0;
}

static bool asks_for_help(int count, char **words) {
    for (int i = 1; i < count && strcmp(words[i], "--") != 0; i++)
        if (words[i][0] == '-' && (is_word(words[i], "help") || is_word(words[i], "h")))
            return true;
    return false;
}

static const Command *find_command(const char *name, int misspelt) {
    for (const Command *const *command = commands; name && *command; command++)
        if (spelling_distance(name, (*command)->name) <= misspelt)
            return *command;
    return NULL;
}

/* Answers a call that runs no command, before MPI starts. Returns the exit status, or -1 for any other call.
 */
static int answer_at_once(int count, char **words, bool speaks) {
    const char *first = count > 1 ? words[1] : "help";
    bool help_command = is_word(first, "help");
    const Command *command = find_command(help_command && count > 2 ? words[2] : first, 0);
    if (is_word(first, "version")) {
        if (speaks)
            printf("sublevel %s\n", sublevel_version());
        return EXIT_SUCCESS;
    }
    if (!help_command && !asks_for_help(count, words))
        return -1;
    if (speaks && command)
        print_help(command);
    else if (speaks)
        print_overview(commands);
    return count > 1 ? EXIT_SUCCESS : EXIT_USAGE;
}

static int refuse_command(const char *name, int rank) {
    const Command *nearest = find_command(name, 2);
    if (rank == 0 && nearest)
        fprintf(stderr, "sublevel: unknown command '%s'; did you mean '%s'?\n", name, nearest->name);
    else if (rank == 0)
        fprintf(stderr, "sublevel: unknown command '%s'; 'sublevel -help' lists the commands\n", name);
    return EXIT_USAGE;
}

/* Options can name inputs too. */
static SublevelStatus check_output(const Arguments *arguments, const Invocation *call, const char *path) {
    static const char *const options[] = {"-model", "-model_argument", "-t_data", "-metric", "-options_file"};
    SublevelStatus status = sublevel_check_output(call->context, path, call->files, call->file_count);
    for (size_t i = 0; status == SUBLEVEL_OK && i < sizeof options / sizeof *options; i++) {
        const char *input = arguments_value(arguments, options[i]);
        if (input)
            status = sublevel_check_output(call->context, path, &input, 1);
    }
    return status;
}

/* Hands the options to the library, and finds every mistake that can be found before the work starts. */
static SublevelStatus prepare(const Command *command, const Arguments *arguments, const Invocation *call) {
    SublevelStatus status = SUBLEVEL_OK;
    const SublevelOption *option;
    const char *timings = arguments_value(arguments, "-timings");
    for (int t = 0; t < MOST_STEPS && command->steps[t]; t++)
        for (int i = 0; status == SUBLEVEL_OK && (option = sublevel_option(command->steps[t], i)); i++)
            status =
                sublevel_set_option(call->context, option->name, arguments_value(arguments, option->name));
    for (int t = 0; status == SUBLEVEL_OK && t < MOST_STEPS && command->steps[t]; t++)
        status = sublevel_check_options(call->context, command->steps[t]);
    if (status == SUBLEVEL_OK && call->output && !command->checks_own_output)
        status = check_output(arguments, call, call->output);
    if (status == SUBLEVEL_OK && timings)
        status = check_output(arguments, call, timings);
    return status;
}

static SublevelStatus print_job_size(const Command *command, const Invocation *call) {
    char *advice = NULL;
    const SublevelStatus status =
        sublevel_job_size(call->context, command->job, call->files, call->file_count, &advice);
    if (advice && call->rank == 0)
        fputs(advice, stdout);
    free(advice);
    return status;
}

static SublevelStatus execute(const Command *command, const Arguments *arguments, const Invocation *call) {
    if (arguments_value(arguments, "-checkpoint"))
        signals_catch(call->context);
    if (arguments_value(arguments, "-timings"))
        timings_start();
    progress_start(call->context,
                   call->rank == 0 && command->shows_progress && !arguments_flag(arguments, "-quiet"));
    const SublevelStatus status = command->run(call);
    progress_finish();
    signals_release();
    if (status == SUBLEVEL_OK)
        sublevel_checkpoint_remove(call->context);
    return status;
}

static int report_failure(SublevelStatus status, const Arguments *arguments, const Invocation *call) {
    if (call->rank == 0 && status == SUBLEVEL_STOPPED)
        fprintf(stderr, "sublevel: stopped by a signal; run the same command to resume from %s\n",
                arguments_value(arguments, "-checkpoint"));
    else if (call->rank == 0)
        fprintf(stderr, "sublevel: %s\n", sublevel_error(call->context));
    return status == SUBLEVEL_STOPPED       ? EXIT_STOPPED
           : status == SUBLEVEL_ERROR_USAGE ? EXIT_USAGE
                                            : EXIT_FAILURE;
}

static int report_costs(const Command *command, const Arguments *arguments) {
    const char *timings = arguments_value(arguments, "-timings");
    const bool written = timings_write(command->name, timings);
    if (!written)
        fprintf(stderr, "sublevel: %s: cannot be written: %s\n", timings, strerror(errno));
    if (arguments_flag(arguments, "-log_view"))
        PetscLogView(PETSC_VIEWER_STDOUT_WORLD);
    return written ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run_command(const Command *command, const Arguments *arguments, int rank) {
    const char *output = arguments_value(arguments, "-o");
    Invocation call = {.rank = rank,
                       .files = arguments->files,
                       .file_count = arguments->file_count,
                       .output = output ? output : command->output};
    if (arguments_flag(arguments, "-log_view"))
        PetscLogDefaultBegin();
    SublevelStatus status = sublevel_create(MPI_COMM_WORLD, &call.context);
    if (status == SUBLEVEL_OK)
        status = prepare(command, arguments, &call);
    if (status == SUBLEVEL_OK)
        status = arguments_flag(arguments, "-dry_run") ? print_job_size(command, &call)
                                                       : execute(command, arguments, &call);
    const int result =
        status == SUBLEVEL_OK ? report_costs(command, arguments) : report_failure(status, arguments, &call);
    sublevel_destroy(call.context);
    return result;
}

static int run(int count, char **words) {
    int rank, result = EXIT_USAGE;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    const Command *command = find_command(words[1], 0);
    if (!command)
        return refuse_command(words[1], rank);
    Arguments arguments = {0};
    if (arguments_parse(command, count - 2, words + 2, &arguments))
        result = run_command(command, &arguments, rank);
    else if (rank == 0)
        fprintf(stderr, "sublevel: %s\n", arguments.message);
    arguments_free(&arguments);
    return result;
}

static int flush_output(int result) {
    if (fflush(stdout) == 0 && !ferror(stdout))
        return result;
    if (errno != EPIPE)
        fprintf(stderr, "sublevel: standard output cannot be written: %s\n", strerror(errno));
    return result == EXIT_SUCCESS ? EXIT_FAILURE : result;
}

/* PETSc starts MPI, and keeps the words. */
static bool start_petsc(char *program, bool alone) {
    static char *words[] = {NULL, "-skip_petscrc", "-no_signal_handler", NULL}, **petsc_words = words;
    int count = 3;
    words[0] = program;
    if (alone) {
        /* A lone process needs neither Open MPI's helper daemon nor its search for a fast network. */
        setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
        /* All lone processes would share one session folder, and remove it from under each other. */
        setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
        setenv("OMPI_MCA_pml", "ob1", 0);
        setenv("OMPI_MCA_btl", "self", 0);
    }
    /* Nor does it need hwloc's survey of the devices and displays. A model's own libraries may. */
    const bool skips_survey = alone && !getenv("HWLOC_COMPONENTS") && !getenv("HWLOC_PLUGINS_PATH");
    if (skips_survey) {
        setenv("HWLOC_COMPONENTS", "no_os,stop", 0);
        setenv("HWLOC_PLUGINS_PATH", "/dev/null", 0);
    }
    const bool started = PetscInitialize(&count, &petsc_words, NULL, NULL) == 0;
    if (skips_survey) {
        unsetenv("HWLOC_COMPONENTS");
        unsetenv("HWLOC_PLUGINS_PATH");
    }
    return started;
}

int main(int count, char **words) {
    const char *rank = launched_rank();
    signals_ignore_write_faults();
    int result = answer_at_once(count, words, !rank || strcmp(rank, "0") == 0);
    if (result >= 0)
        return flush_output(result);
    if (!start_petsc(words[0], !rank))
        return EXIT_FAILURE;
    PetscPushErrorHandler(PetscReturnErrorHandler, NULL);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL); /* after a damaged file, HDF5 would complain as it shuts down */
    result = flush_output(run(count, words));
    PetscFinalize();
    return result;
}
