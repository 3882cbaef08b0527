#include "arguments.h"

#include <ctype.h>
#include <errno.h>
#include <stdarg.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "help.h"

enum { NAME_BYTES = 128 };

__attribute__((format(printf, 2, 3))) static bool refuse(Arguments *arguments, const char *format, ...) {
    va_list values;
    va_start(values, format);
    vsnprintf(arguments->message, sizeof arguments->message, format, values);
    va_end(values);
    return false;
}

/* "-" is standard input, and "-3" or "-.5" a number. */
static bool is_option(const char *word) {
    return word[0] == '-' && (isalpha((unsigned char)word[1]) || word[1] == '-');
}

/* The option that `name` (with no leading dash) means, or NULL with a message that suggests the nearest. */
static const SublevelOption *find_option(const Command *command, const char *name, Arguments *arguments) {
    const SublevelOption *option, *nearest = NULL;
    int nearest_distance = 2 + (int)strlen(name) / 4;
    for (int i = 0; (option = command_option(command, i)); i++) {
        if (strcasecmp(name, option->name + 1) == 0)
            return option;
        bool shortened = strlen(name) >= 3 && strncasecmp(name, option->name + 1, strlen(name)) == 0;
        int distance = shortened ? 1 : spelling_distance(name, option->name + 1);
        if (distance < nearest_distance) {
            nearest = option;
            nearest_distance = distance;
        }
    }
    if (nearest)
        refuse(arguments, "unknown option -%s; did you mean %s?", name, nearest->name);
    else
        refuse(arguments, "unknown option -%s; 'sublevel %s -help' lists the options", name, command->name);
    return NULL;
}

static bool store(Arguments *arguments, const SublevelOption *option, const char *value) {
    if (option->value && (!value || !*value))
        return refuse(arguments, "%s needs a value: %s %s", option->name, option->name, option->value);
    return PetscOptionsSetValue(arguments->database, option->name, value) == 0 ||
           refuse(arguments, "%s could not be stored", option->name);
}

/* Reads the option at words[*at], and its value if it takes one. */
static bool take_option(const Command *command, int count, char **words, int *at, Arguments *arguments) {
    const char *word = words[*at] + (words[*at][1] == '-' ? 2 : 1), *equals = strchr(word, '=');
    char name[NAME_BYTES];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
    for (char *dash = name; (dash = strchr(dash, '-'));)
        *dash = '_';
    const SublevelOption *option = find_option(command, name, arguments);
    if (!option)
        return false;
    if (equals)
        return store(arguments, option, equals + 1);
    bool has_value = option->value && *at + 1 < count && !is_option(words[*at + 1]);
    return store(arguments, option, has_value ? words[++*at] : NULL);
}

/* PETSc reads the file on rank 0 and would leave the others waiting if that failed: so rank 0 tries alone. */
static bool options_file_loads(const char *path, Arguments *arguments) {
    int rank, error = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0) {
        struct stat file;
        PetscOptions trial = NULL;
        if (stat(path, &file) != 0)
            error = errno;
        else if (!S_ISREG(file.st_mode) || PetscOptionsCreate(&trial) != 0 ||
                 PetscOptionsInsertFile(MPI_COMM_SELF, trial, path, PETSC_TRUE) != 0)
            error = -1;
        PetscOptionsDestroy(&trial);
    }
    MPI_Bcast(&error, 1, MPI_INT, 0, MPI_COMM_WORLD);
    return error == 0 ||
           refuse(arguments, "%s: cannot be read as an options file: %s", path,
                  error > 0 ? strerror(error) : "write '-name value' on each line, or YAML in a .yaml file");
}

static bool take_options_file(const Command *command, const char *path, Arguments *arguments) {
    PetscOptions file = NULL;
    PetscInt count = 0;
    char **names = NULL, **values = NULL;
    if (!options_file_loads(path, arguments))
        return false;
    bool good = (PetscOptionsCreate(&file) == 0 &&
                 PetscOptionsInsertFile(MPI_COMM_WORLD, file, path, PETSC_TRUE) == 0 &&
                 PetscOptionsLeftGet(file, &count, &names, &values) == 0) ||
                refuse(arguments, "%s: cannot be read as an options file", path);
    for (PetscInt i = 0; good && names && values && i < count; i++) {
        const SublevelOption *option = find_option(command, names[i] + (names[i][0] == '-'), arguments);
        good = option && (arguments_value(arguments, option->name) || store(arguments, option, values[i]));
    }
    if (names)
        PetscOptionsLeftRestore(file, &count, &names, &values);
    PetscOptionsDestroy(&file);
    return good;
}

static bool has_what_it_needs(const Command *command, Arguments *arguments) {
    if (arguments->file_count < command->fewest_files)
        return refuse(arguments, "a file is missing; usage: sublevel %s %s", command->name,
                      command->arguments);
    if (arguments->file_count > command->most_files)
        return refuse(arguments, "did not expect '%s'; usage: sublevel %s %s",
                      arguments->files[command->most_files], command->name, command->arguments);
    if (command->output && !*command->output && !arguments_value(arguments, "-o"))
        return refuse(arguments, "say where to write with -o; for example: %s", command->example);
    const char *timings = arguments_value(arguments, "-timings"), *output = arguments_value(arguments, "-o");
    if (timings && command->output && strcmp(timings, output ? output : command->output) == 0)
        return refuse(arguments, "%s: the timings would replace the output; give -timings another name",
                      timings);
    return true;
}

bool arguments_parse(const Command *command, int count, char **words, Arguments *arguments) {
    arguments->files = calloc((size_t)count + 1, sizeof *arguments->files);
    if (!arguments->files || PetscOptionsCreate(&arguments->database) != 0)
        return refuse(arguments, "out of memory");
    bool only_files = false;
    for (int at = 0; at < count; at++) {
        if (only_files || !is_option(words[at]))
            arguments->files[arguments->file_count++] = words[at];
        else if (strcmp(words[at], "--") == 0)
            only_files = true;
        else if (!take_option(command, count, words, &at, arguments))
            return false;
    }
    const char *path = arguments_value(arguments, "-options_file");
    return (!path || take_options_file(command, path, arguments)) && has_what_it_needs(command, arguments);
}

const char *arguments_value(const Arguments *arguments, const char *name) {
    const char *value = NULL;
    PetscBool given = PETSC_FALSE;
    if (PetscOptionsFindPair(arguments->database, NULL, name, &value, &given) != 0 || !given)
        return NULL;
    return value ? value : "";
}

bool arguments_flag(const Arguments *arguments, const char *name) {
    PetscBool value = PETSC_FALSE;
    return PetscOptionsGetBool(arguments->database, NULL, name, &value, NULL) == 0 && value;
}

void arguments_free(Arguments *arguments) {
    if (arguments->database)
        PetscOptionsDestroy(&arguments->database);
    free(arguments->files);
}
