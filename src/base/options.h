/* Option tables. One table gives the help, the checks, and the values of a settings struct. */
#ifndef SL_BASE_OPTIONS_H
#define SL_BASE_OPTIONS_H

#include <stddef.h>

#include "base/context.h"

/* The type of the settings field, and what it holds when the option is unset and has no default. */
typedef enum {
    SL_FLAG,    /* bool; false */
    SL_INTEGER, /* int64_t; -1 */
    SL_REAL,    /* double; NaN */
    SL_REALS,   /* SlReals, from a list with commas; empty */
    SL_CHOICE,  /* int, the position among about.value's "a|b|c"; -1 */
    SL_STRING   /* const char *, valid until the option is set again; NULL */
} SlOptionKind;

enum { SL_MOST_REALS = 1024 };

typedef struct {
    int count;
    double values[SL_MOST_REALS];
} SlReals;

typedef struct {
    SublevelOption about;
    SlOptionKind kind;
    size_t offset;    /* of its field in the settings struct */
    double low, high; /* the numbers allowed, ends included; DBL_MIN as `low` means "above 0" */
} SlOption;

typedef struct SlOptions SlOptions;

struct SlOptions {
    const SlOption *options;
    int count;
    const SlOptions *const *includes; /* NULL, or a NULL-terminated list of the tables of sub-steps */
};

/* Fills `settings` from the table's own options (not its includes). Local, but every rank holds the same
 * options and so gets the same status. */
SublevelStatus sl_options_read(Sublevel *context, const SlOptions *table, void *settings);

/* Local: checks the values given to the options of the table and its includes. */
SublevelStatus sl_options_check(Sublevel *context, const SlOptions *options);
/* The option at `index` among those, or NULL past the last. */
const SublevelOption *sl_options_get(const SlOptions *options, int index);

/* Local: as sublevel_set_option, for any name. */
SublevelStatus sl_option_set(Sublevel *context, const char *name, const char *value);
/* The value that the user gave, or NULL. */
const char *sl_option_given(const Sublevel *context, const char *name);

#endif
