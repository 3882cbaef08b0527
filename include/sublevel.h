/* libsublevel: the tree of sublevel sets of an energy landscape, from Monte Carlo samples.
 *
 * A function that takes a context is collective unless it is marked local: every rank calls it, with the same
 * options, and gets the same status. The others are local. No function prints, exits or aborts. After a
 * failure, each pointer that was to be returned is NULL. Every destroy function accepts NULL. */
#ifndef SUBLEVEL_H
#define SUBLEVEL_H

#include <mpi.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

typedef enum {
    SUBLEVEL_OK = 0,
    SUBLEVEL_ERROR_USAGE,  /* a bad option or argument */
    SUBLEVEL_ERROR_INPUT,  /* data that cannot be used */
    SUBLEVEL_ERROR_IO,     /* a file that cannot be read or written */
    SUBLEVEL_ERROR_MEMORY, /* an allocation failed */
    SUBLEVEL_ERROR_FAILED, /* the computation could not be finished */
    SUBLEVEL_STOPPED       /* by sublevel_request_stop */
} SublevelStatus;

typedef struct Sublevel Sublevel;               /* the context: a communicator, options and the last error */
typedef struct SublevelSamples SublevelSamples; /* samples, spread over the ranks */
typedef struct SublevelModel SublevelModel;     /* an energy function, on every rank */
typedef struct SublevelTree SublevelTree;       /* nodes on every rank; labelled samples spread over them */

/* ---- Contexts ---- */

/* Such as "1.0.0". */
const char *sublevel_version(void);
/* Collective. MPI must be running; PETSc may or may not be. The communicator is duplicated. */
SublevelStatus sublevel_create(MPI_Comm comm, Sublevel **context);
/* Call it before MPI_Finalize. Samples, models and trees outlive their context. */
void sublevel_destroy(Sublevel *context);
/* Local. What went wrong in the last call that failed, and how to put it right. */
const char *sublevel_error(const Sublevel *context);

/* Called on every rank with fraction 0 when a phase starts, and then with this rank's share done. */
typedef void (*SublevelProgress)(void *user, const char *phase, double fraction);
/* Local. NULL turns the calls off. */
void sublevel_set_progress(Sublevel *context, SublevelProgress progress, void *user);
/* Local, and safe in a signal handler or another thread; one rank is enough. The running operation saves what
 * it can and returns SUBLEVEL_STOPPED, as do all later ones on this context. */
void sublevel_request_stop(Sublevel *context);

/* ---- Options: those of the command line, in a set for each step ---- */

typedef enum {
    SUBLEVEL_STEP_READ = 1,
    SUBLEVEL_STEP_BUILD,
    SUBLEVEL_STEP_MODEL,
    SUBLEVEL_STEP_SAMPLE,
    SUBLEVEL_STEP_REFINE,
    SUBLEVEL_STEP_EXPLORE,
    SUBLEVEL_STEP_SEGMENT,
    SUBLEVEL_STEP_WRITE,
    SUBLEVEL_STEP_SHOW,
    SUBLEVEL_STEP_PLOT,
    SUBLEVEL_STEP_EXPORT,
    SUBLEVEL_STEP_CHECKPOINT /* for sampling and building; set all their options before the first */
} SublevelStep;

typedef struct {
    const char *name;     /* with its dash: "-rings" */
    const char *value;    /* a placeholder such as "N", the choices such as "a|b", or NULL for a flag */
    const char *fallback; /* the default, or NULL if there is none */
    const char *help;
} SublevelOption;

/* Local. Sets an option until it is set again; "" sets a flag, and NULL unsets. An unknown name is refused at
 * once, and a bad value by the step that reads it. A name that several steps read has one value. */
SublevelStatus sublevel_set_option(Sublevel *context, const char *name, const char *value);
/* Local. Checks the values of a step's options, so that a mistake is found before any long work. */
SublevelStatus sublevel_check_options(Sublevel *context, SublevelStep step);
/* A step's option at `index`, or NULL past the last. */
const SublevelOption *sublevel_option(SublevelStep step, int index);

/* ---- Samples. What is given is copied, and a call that fails changes nothing. ---- */

/* Each rank gives `count` rows, perhaps none: `x` is count by dimension, by rows, and `energy` is -log
 * density, or NULL if -marginal is set. All must be finite. Taken in rank order, each chain's rows stand in
 * time order. Unless a ladder or weights are set, they were drawn at temperature 1. */
SublevelStatus sublevel_samples_create(Sublevel *context, int dimension, int64_t count, const double *x,
                                       const double *energy, SublevelSamples **samples);
/* A name and a period (0 for none) for each coordinate, the same on every rank. Either array may be NULL. */
SublevelStatus sublevel_samples_set_coordinates(Sublevel *context, SublevelSamples *samples,
                                                const char *const *names, const double *period);
/* Level j targets exp(-max(h, truncation[j]) / temperature[j]); `truncation` may be NULL. The ladder is the
 * same on every rank, and `level` gives that of each of this rank's rows. */
SublevelStatus sublevel_samples_set_ladder(Sublevel *context, SublevelSamples *samples, int level_count,
                                           const double *temperature, const double *truncation,
                                           const int32_t *level);
/* In place of a ladder: each row's log importance weight toward exp(-h), which may be -INFINITY. */
SublevelStatus sublevel_samples_set_log_weights(Sublevel *context, SublevelSamples *samples,
                                                const double *log_weight);
/* Each row's chain, from 0 to chain_count - 1. Error bars and the check of mixing use it. */
SublevelStatus sublevel_samples_set_chains(Sublevel *context, SublevelSamples *samples, int chain_count,
                                           const int32_t *chain);
/* Reads one or more files into one set of samples. Step READ. */
SublevelStatus sublevel_samples_read(Sublevel *context, const char *const *paths, int path_count,
                                     SublevelSamples **samples);

typedef enum { SUBLEVEL_DOUBLE, SUBLEVEL_FLOAT, SUBLEVEL_INT64, SUBLEVEL_TEXT } SublevelType;

/* A dataset or an attribute, as an HDF5 file would have it. */
typedef struct {
    const char *name;      /* such as "energy" or "posterior/mu" */
    const char *attribute; /* NULL; or the name of an attribute, of the group or earlier dataset `name` */
    SublevelType type;
    int axes; /* 0 for a single value; at most 8 */
    const int64_t *extent;
    const void *values; /* by rows; for text, pointers to strings */
    int spread;         /* 0: the same on every rank. 1: this rank's run of the rows of a table, as doubles */
} SublevelArray;

/* Makes `path` stand, on this context, for an HDF5 file with these contents. Nothing is written:
 * sublevel_samples_read then takes arrays in memory by the same rules and options as a sampler's file. If
 * none is in a group, they are a table, whose columns keep the order given. */
SublevelStatus sublevel_hold_arrays(Sublevel *context, const char *path, const SublevelArray *arrays,
                                    int count);
/* Frees all the arrays that the context holds, as sublevel_destroy does. Every rank calls it. */
void sublevel_release_arrays(Sublevel *context);

/* The name of a coordinate, counted from 0; NULL past the last. */
const char *sublevel_samples_name(const SublevelSamples *samples, int coordinate);
/* Writes an HDF5 sample file. */
SublevelStatus sublevel_samples_write(Sublevel *context, const SublevelSamples *samples, const char *path);
/* How the samples were read or drawn, and any warnings: a string to free(), or NULL if memory ran out. */
char *sublevel_samples_describe(const SublevelSamples *samples);
void sublevel_samples_destroy(SublevelSamples *samples);

/* ---- Models. Your own is a set of callbacks, or a shared library: see sublevel/user_model.h. ---- */

/* All but `dimension` and `energy` may be left zero. The functions are called on the thread that called the
 * library, and are to behave as those of sublevel/user_model.h. To give up, return NaN from then on. */
typedef struct {
    const char *name; /* for notes and messages */
    int dimension;
    double (*energy)(void *user, const double *x);
    void (*gradient)(void *user, const double *x, double *gradient);
    void *user; /* must outlive the model */
    const double *lower, *upper, *period;
    const char *const *names;
    const double *starts; /* start_count by dimension */
    int start_count;
} SublevelCallbacks;

/* Every rank describes the same model. The arrays and names are copied. */
SublevelStatus sublevel_model_create(Sublevel *context, const SublevelCallbacks *callbacks,
                                     SublevelModel **model);
/* The model that -model names; NULL, and no error, if that is not set. Step MODEL. */
SublevelStatus sublevel_model_load(Sublevel *context, SublevelModel **model);
/* Draws from a ladder of tempered and truncated versions of the model. Step SAMPLE. */
SublevelStatus sublevel_model_sample(Sublevel *context, SublevelModel *model, SublevelSamples **samples);
/* Samples the model and builds its exact tree. Step EXPLORE. */
SublevelStatus sublevel_model_explore(Sublevel *context, SublevelModel *model, SublevelTree **tree);
void sublevel_model_destroy(SublevelModel *model);

/* ---- Making, storing and showing trees ---- */

/* Local, and the same on every rank. A tree's density of states is copied to every rank, and with very many
 * modes it is as large as the samples. If `spread` is not 0, trees built from now on may leave it spread over
 * the ranks instead. All functions work as before, but sublevel_tree_masses may give NaN unless the
 * temperature is 1. */
void sublevel_spread_trees(Sublevel *context, int spread);
/* The tree takes over the samples: `*samples` is NULL afterwards, even on failure. Step BUILD. */
SublevelStatus sublevel_tree_build(Sublevel *context, SublevelSamples **samples, SublevelTree **tree);
/* The same, but a model that is not NULL is checked against the samples and then makes the tree exact. Steps
 * BUILD and REFINE. */
SublevelStatus sublevel_tree_build_with_model(Sublevel *context, SublevelModel *model,
                                              SublevelSamples **samples, SublevelTree **tree);
/* Reads a FASTA file, draws from the posterior of its change points, and builds their tree. Step SEGMENT. */
SublevelStatus sublevel_segment(Sublevel *context, const char *path, SublevelTree **tree);
/* Writes the tree file. Step WRITE. */
SublevelStatus sublevel_tree_write(Sublevel *context, const SublevelTree *tree, const char *path);
/* The samples stay in the file, which must remain there if they are to be asked about. */
SublevelStatus sublevel_tree_read(Sublevel *context, const char *path, SublevelTree **tree);
/* The summary for a person, or JSON. Rank 0 gets a string to free(), the others NULL. Step SHOW. */
SublevelStatus sublevel_tree_show(Sublevel *context, const SublevelTree *tree, char **text);
/* Writes a figure if `path` ends in .svg, or a report if in .html. Step PLOT. */
SublevelStatus sublevel_tree_plot(Sublevel *context, const SublevelTree *tree, const char *path);
typedef enum {
    SUBLEVEL_DRAW_SVG,
    SUBLEVEL_DRAW_SHAPES /* JSON, from which the Python package draws; its fields may change */
} SublevelDrawing;
/* A figure as text. Rank 0 gets a string to free(), the others NULL. Step PLOT. */
SublevelStatus sublevel_tree_draw(Sublevel *context, const SublevelTree *tree, SublevelDrawing drawing,
                                  char **text);
/* Writes the tree or its samples for another program. Rank 0 gets a string to free() that names the files and
 * gives any warnings, the others NULL. Step EXPORT. */
SublevelStatus sublevel_tree_export(Sublevel *context, const SublevelTree *tree, const char *path,
                                    char **remarks);
void sublevel_tree_destroy(SublevelTree *tree);

/* ---- Asking a tree ----
 *
 * Nodes are numbered from 0: first the minima (the leaves) by rising energy, then the barriers by rising
 * energy, so a parent follows its children. For a number that names no node, the answer is -1, NaN or NULL.
 * Pointers stay valid as long as the tree. */

/* How many nodes there are, how many of them are minima, and how many coordinates each has. */
int32_t sublevel_tree_node_count(const SublevelTree *tree);
int32_t sublevel_tree_leaf_count(const SublevelTree *tree);
int sublevel_tree_dimension(const SublevelTree *tree);
/* -1 at a root. There are several roots where no samples join the modes. */
int32_t sublevel_tree_parent(const SublevelTree *tree, int32_t node);
/* The best estimate of a minimum's or a barrier's energy. */
double sublevel_tree_energy(const SublevelTree *tree, int32_t node);
/* The coordinates of a minimum, or of a barrier's crossing; they are NaN if it is not known. */
const double *sublevel_tree_x(const SublevelTree *tree, int32_t node);
/* Fills in, under exp(-h / temperature), the probability of each node's branch (up to its parent) and of each
 * leaf's whole basin. Each array sums to 1. The temperature is above 0. */
void sublevel_tree_masses(const SublevelTree *tree, double temperature, double *mass, double *basin_mass);
/* The log of the integral of exp(-h), or NaN if it could not be estimated. */
double sublevel_tree_log_z(const SublevelTree *tree);
/* A reason to doubt the tree, with its remedy; NULL past the last. */
const char *sublevel_tree_warning(const SublevelTree *tree, int index);
/* The same warning as a short word that never changes, such as "forest"; docs/warnings.md lists them. */
const char *sublevel_tree_warning_code(const SublevelTree *tree, int index);
/* Each rank asks for any rows it likes, and gets the leaf whose basin holds each, or -1 for none. Rows are
 * numbered from 0 through all ranks, in the order given, leaving out those that were skipped. */
SublevelStatus sublevel_tree_row_leaves(Sublevel *context, const SublevelTree *tree, int64_t first,
                                        int64_t count, int32_t *leaves);
/* How many rows the tree holds; 0 if it was stored without them. */
SublevelStatus sublevel_tree_row_count(Sublevel *context, const SublevelTree *tree, int64_t *count);

/* Each is NULL, or has room for all the rows. */
typedef struct {
    int32_t *leaf, *chain; /* -1 for none */
    double *weight;        /* its probability */
    double *energy, *x;
} SublevelRows;

/* Fills in rank 0's arrays, as -temperature, -truncation, -min_depth and -top have it. Step SHOW. */
SublevelStatus sublevel_tree_rows(Sublevel *context, const SublevelTree *tree, const SublevelRows *rows);

/* ---- Batch jobs ---- */

/* Fails now if `path` could not be written later, or if it is one of the inputs. */
SublevelStatus sublevel_check_output(Sublevel *context, const char *path, const char *const *inputs,
                                     int input_count);
/* The memory and rough time of step BUILD (from the files at `paths`), SAMPLE or EXPLORE, with the options
 * now set: a string to free(). */
SublevelStatus sublevel_job_size(Sublevel *context, SublevelStep job, const char *const *paths,
                                 int path_count, char **advice);
/* Deletes what -checkpoint has saved: call it once the result is safe. */
void sublevel_checkpoint_remove(Sublevel *context);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
