/* Contexts, errors, options and progress.
 *
 * A function marked collective must be called by every rank of the context, with the same arguments and
 * options; it returns the same status on all of them. No function prints, exits or aborts. */
#ifndef SUBLEVEL_CORE_H
#define SUBLEVEL_CORE_H

#include <mpi.h>
#include <stdint.h>

#define SUBLEVEL_API __attribute__((visibility("default")))

typedef enum {
    SUBLEVEL_OK = 0,
    SUBLEVEL_ERROR_USAGE,  /* a bad option or argument */
    SUBLEVEL_ERROR_INPUT,  /* data that cannot be used */
    SUBLEVEL_ERROR_IO,     /* a file that cannot be read or written */
    SUBLEVEL_ERROR_MEMORY, /* an allocation failed */
    SUBLEVEL_ERROR_FAILED, /* the computation could not be finished */
    SUBLEVEL_STOPPED       /* by sublevel_request_stop */
} SublevelStatus;

typedef struct Sublevel Sublevel;               /* a communicator, options and the last error */
typedef struct SublevelSamples SublevelSamples; /* samples, spread over the ranks */
typedef struct SublevelTree SublevelTree;       /* nodes on every rank; labelled samples spread over them */
typedef struct SublevelOptions SublevelOptions; /* the options that one operation reads */

SUBLEVEL_API const char *sublevel_version(void);

/* Collective. MPI must be initialised; the communicator is duplicated. */
SUBLEVEL_API SublevelStatus sublevel_create(MPI_Comm comm, Sublevel **context);
/* Collective. NULL is allowed. */
SUBLEVEL_API void sublevel_destroy(Sublevel *context);
/* What went wrong in the last call that failed, and how to put it right. */
SUBLEVEL_API const char *sublevel_error(const Sublevel *context);

typedef struct {
    const char *name;     /* with its dash: "-rings" */
    const char *value;    /* a placeholder such as "N", the choices such as "a|b", or NULL for a flag */
    const char *fallback; /* the default, or NULL if there is none */
    const char *help;
} SublevelOption;

/* Sets an option as the command line would; a NULL value unsets it. Both strings are copied. The value is
 * checked by the operation that reads it. */
SUBLEVEL_API SublevelStatus sublevel_set_option(Sublevel *context, const char *name, const char *value);
/* The option at `index`, or NULL past the last. */
SUBLEVEL_API const SublevelOption *sublevel_options_get(const SublevelOptions *options, int index);
/* Checks the values given to these options, so that a mistake is found before any long work. */
SUBLEVEL_API SublevelStatus sublevel_options_check(Sublevel *context, const SublevelOptions *options);

/* Called on every rank with fraction 0 when a phase starts, and then with this rank's share done. */
typedef void (*SublevelProgress)(void *user, const char *phase, double fraction);
SUBLEVEL_API void sublevel_set_progress(Sublevel *context, SublevelProgress progress, void *user);

/* Collective. Fails now if `path` could not be written later, or if it is one of the inputs. */
SUBLEVEL_API SublevelStatus sublevel_check_output(Sublevel *context, const char *path,
                                                  const char *const *inputs, int input_count);

#endif
