/* One input file: its columns, and what its format says they mean. Functions that return a status are
 * collective, and everything here is the same on every rank. */
#ifndef SL_IO_READ_SOURCE_H
#define SL_IO_READ_SOURCE_H

#include "io/read/arrays/arrays.h"
#include "io/read/settings.h"
#include "io/read/text/text_table.h"
#include "samples/samples.h"

typedef enum { SL_IN_TEXT, SL_IN_HDF5, SL_IN_NUMPY, SL_IN_JSON } SlContainer;

/* What the user is told. */
typedef struct {
    SlStrings notes;
    SlWarnings warnings;
} SlRemarks;

/* Starts as {0}. */
typedef struct {
    Sublevel *context;
    const SlReadSettings *settings;
    SlRemarks *remarks;
    const char *path, *label; /* the label names the file in messages */
    bool alone;               /* no other file is read with it */
    SlContainer container;
    SlTextTable text;
    SlArrays arrays;
    SlColumnList columns;

    /* Set by the format, and then by the options. */
    SlSelection selection;
    SlEnergyFacts facts;  /* of the format's own energy column; forgotten if an option names another */
    SlStated stated;      /* likewise */
    double energy_factor; /* h is this times the SL_ENERGY column */
    double temperature;   /* of the whole file, or NaN */
    int64_t warm_up;      /* rows to leave out at the start */
    double burn_in;       /* steps to leave out of each chain, unless -burn_in is given */
    int tempered_density; /* a column in the role of the log prior that holds log prior + log L / T; or -1 */
    int64_t walkers;      /* of an ensemble whose rows the format has yet to tell apart; otherwise 0 */
    int64_t rungs;        /* how many temperatures each step has, where the format knows; otherwise 0 */
    bool guesses;         /* the user chose the names, so well-known ones give roles */
    bool hides_derived;   /* the sampler writes derived columns, unmarked */
    bool one_chain;       /* known to be a single chain, unless a column says otherwise */
    bool keeps_burn_in;   /* the sampler writes it, unmarked */
    bool nested;
    double log_z;
    SlSpaceKind space;
    SlLadder ladder;        /* that SL_LEVEL refers to */
    bool unwritten;         /* an empty file that the sampler makes beside the others */
    const char *holds_only; /* what it has in place of samples, if there is a `read_with` */
    SlText read_with;       /* the path of another file, along with which this one is read */
} SlSource;

/* Close the source even after a failure. */
SublevelStatus sl_source_open(Sublevel *context, const char *path, const SlReadSettings *settings,
                              SlRemarks *remarks, SlSource *source);
/* Loads the selected columns, and arranges the rows. */
SublevelStatus sl_source_load(SlSource *source, SlRows *rows);
SublevelStatus sl_source_close(SlSource *source, SublevelStatus status);

/* A remark that has been made already, of an earlier file, is not repeated. */
void sl_note(SlRemarks *remarks, const char *format, ...) SL_PRINTF(2, 3);
void sl_warn(SlRemarks *remarks, const char *code, const char *format, ...) SL_PRINTF(3, 4);

/* Records a message that starts with the file's name, and evaluates to SUBLEVEL_ERROR_INPUT. */
#define SL_REFUSE(source, ...) (sl_set_source_message(source, __VA_ARGS__), SUBLEVEL_ERROR_INPUT)
void sl_set_source_message(const SlSource *source, const char *format, ...) SL_PRINTF(2, 3);

/* Gives the role to the column of that name, if there is one. */
bool sl_source_cast(SlSource *source, SlRole role, const char *name);
/* Adds the column of an array with one number for each place along the row axes in `spans`, and gives it the
 * role. Refuses a file that has no such array. */
SublevelStatus sl_source_cast_array(SlSource *source, SlRole role, const char *name, unsigned spans);
/* Whether the source is text whose columns have no names. */
bool sl_source_is_bare(const SlSource *source);

#endif
