/* An energy function on R^d, built in or a user's. */
#ifndef SL_MODEL_FUNCTIONS_MODEL_H
#define SL_MODEL_FUNCTIONS_MODEL_H

#include "base/random.h"
#include "model/functions/library.h"
#include "model/functions/pace.h"
#include "samples/samples.h"

typedef struct SlJournal SlJournal;

struct SublevelModel {
    SlText name;
    int dimension;
    SlStrings names;
    double *lower, *upper; /* the support's bounds, which may be infinite */
    double *period;        /* 0 for none; a periodic coordinate has infinite bounds */
    bool of_spins;         /* every coordinate is -1 or 1, and the space is Hamming */

    /* Runs start from the listed points and, with none, from anywhere in the box. */
    double *starts;
    int64_t start_count;
    double *box_lower, *box_upper;

    /* How the paper samples this model; no levels if it does not. */
    SlLadder paper_ladder;
    int64_t paper_draws;

    double (*energy)(void *data, const double *x);
    void (*gradient)(void *data, const double *x, double *gradient); /* or NULL */
    void (*release)(void *data);                                     /* or NULL */
    /* NULL, or the model's own test of whether a symmetry maps one stationary point onto another. */
    int (*same)(void *data, const double *a, const double *b);
    void *data;
    SlLibrary library;
    double offset;  /* added to the energy, to match a file that has another constant */
    bool symmetric; /* minima that a symmetry maps onto each other count as one */

    /* This rank's record. Work is dealt among ranks, never repeated, so the total count is the same on any.
     */
    int64_t evaluations;
    const char *fault; /* the first thing wrong that the model returned, or NULL */
    double *fault_x;
    double *wrapped; /* scratch for one point */
    SlPace pace;
    SlJournal *journal; /* NULL, unless the work in hand has checkpoints */
};

/* The target exp(-max(h, truncation) / temperature). */
typedef struct {
    double temperature, truncation;
} SlLevel;

static inline double sl_level_log_density(SlLevel level, double energy) {
    return -(energy > level.truncation ? energy : level.truncation) / level.temperature;
}

/* Local: gives the model its dimension, no bounds or periods, and a box of -2 to 2. */
bool sl_model_shape(SublevelModel *model, int dimension);

/* Local: clears the record of earlier work. `time_limit` is in seconds from now; 0 for none. */
void sl_model_begin(SublevelModel *model, bool symmetric, double time_limit);

/* Local: finite, or INFINITY. Any other value counts as INFINITY until sl_model_check reports it. */
double sl_model_energy(SublevelModel *model, const double *x);
/* Local: the model's own gradient, which it must have. False, and a fault, if it holds a NaN. */
bool sl_model_gradient(SublevelModel *model, const double *x, double *gradient);
/* Collective: fails if the model has returned something wrong on any rank. */
SublevelStatus sl_model_check(Sublevel *context, const SublevelModel *model);

/* Local: brings periodic coordinates within half a period of 0. */
void sl_model_wrap(const SublevelModel *model, double *x);

/* Local: a power of two, about the distance along coordinate c from `x`, whose energy is given, over which
 * the level's log density changes by 1. `scratch` has room for a point. */
double sl_model_width(SublevelModel *model, const double *x, double energy, int c, SlLevel level,
                      double *scratch);

/* Local: starting point number `index`, of finite energy. Listed points come round again. */
SublevelStatus sl_model_start(Sublevel *context, SublevelModel *model, int64_t index, SlRandom *random,
                              double *x, double *energy);

/* Adds "(1.5, -2)", cut short if there are many coordinates. */
void sl_text_add_point(SlText *text, const double *x, int dimension, int digits);

#endif
