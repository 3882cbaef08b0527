/* Samples as they were read or drawn. Each rank holds a run of rows; taken in rank order the rows stand in
 * the same order on any number of ranks. A chain's rows are in time order, but chains may be interleaved. */
#ifndef SL_SAMPLES_SAMPLES_H
#define SL_SAMPLES_SAMPLES_H

#include "base/context.h"
#include "base/warnings.h"

typedef enum { SL_EUCLIDEAN, SL_HAMMING, SL_SEGMENTATION, SL_CUSTOM_METRIC } SlSpaceKind;

enum { SL_MOST_LEVELS = 4096 };

/* Level j targets exp(-(h - u) - max(u, truncation[j]) / temperature[j]), where u is the tempered part of the
 * energy h: all of it, unless only a likelihood was tempered. */
typedef struct {
    int count; /* 0: every row was drawn at T = 1, or carries a log_weight */
    double *temperature;
    double *truncation; /* -INFINITY for none */
    double *log_z;      /* each level's exact log normalising constant, or NULL */
} SlLadder;

/* How a sampler frees a simplex of K parts. The Jacobian is the product of the parts times 1, sqrt(K) or K.
 */
typedef enum {
    SL_SIMPLEX_UNKNOWN,
    SL_SIMPLEX_STICK_BREAKING, /* NumPyro, and Stan before 2.37 */
    SL_SIMPLEX_ILR,            /* isometric log ratios: Stan from 2.37 */
    SL_SIMPLEX_CLR             /* centred log ratios: PyMC */
} SlSimplexMap;

/* What the input says of its energy. */
typedef struct {
    /* exp(-h) is a density of the sampler's unconstrained parameters. A build leaves this set only if they
     * are not x itself. */
    bool unconstrained;
    SlSimplexMap simplex;
    bool sign_settled; /* by the file or the user, not by a column's name; then a wrong sign only warns */
    bool lacks_prior;
    bool may_lack_constants; /* as Stan's lp__ does */
} SlEnergyFacts;

/* What the input says of the sampler's transforms. Starts as {0}. */
typedef struct {
    SlText constraints; /* in the form of -constraints */
    double *
        variances; /* of the unconstrained parameters in their order, as measured in tuning the first chain */
    int64_t variance_count;
} SlStated;

/* What the order of the rows means. */
typedef enum {
    SL_ROWS_UNTIMED, /* they look independent, though they may be several quick chains end to end */
    SL_ROWS_IN_TIME, /* the input names their chains, or each row lies near an earlier one */
    SL_ROWS_ARRANGED /* sorted, nested, or weighted draws of no chain: the order says nothing of mixing */
} SlRowOrder;

struct SublevelSamples {
    /* The same on every rank. */
    SlSpaceKind space;
    int dimension;
    SlStrings names; /* one for each coordinate */
    double *period;  /* one for each coordinate; 0 for none */
    SlLadder ladder;
    SlEnergyFacts facts;
    SlStated stated;
    int chain_count;
    bool nested;     /* rows come from nested sampling: they are no chain, and h leaves out the prior */
    double log_z;    /* the run's own evidence, or NaN */
    SlStrings notes; /* what was read or drawn, and how it was understood */
    SlWarnings warnings;
    int64_t total;
    SlRowOrder row_order; /* set by the build; see samples/row_order.h */

    /* This rank's rows; all values are finite, but for a log_weight of -INFINITY. */
    int64_t first, count;
    double *x; /* count by dimension */
    double *energy;

    /* Optional columns. Each is NULL on all ranks or on none. */
    int32_t *level;          /* the row of the ladder; present if and only if there is one */
    int32_t *chain;          /* 0 to chain_count - 1; NULL if it is not known which rows share a chain */
    double *repeats;         /* how many draws the row stands for; above 0 */
    double *log_weight;      /* log importance weight toward exp(-h), in place of a ladder */
    double *tempered_energy; /* u of SlLadder */
    double *log_volume; /* set by the build: the row's weight at temperature T is exp(log_volume - h / T) */
    int32_t *leaf;      /* set by the build: the minimum whose basin holds the row */
};

typedef enum {
    SL_WITH_LEVEL = 1,
    SL_WITH_CHAIN = 2,
    SL_WITH_REPEATS = 4,
    SL_WITH_LOG_WEIGHT = 8,
    SL_WITH_TEMPERED_ENERGY = 16,
    SL_WITH_LOG_VOLUME = 32,
    SL_WITH_LEAF = 64
} SlColumns;

/* Collective: `count` zeroed Euclidean rows on this rank, with the optional columns that `with` (a sum of
 * SlColumns) asks for. The caller adds the names. */
SublevelStatus sl_samples_create(Sublevel *context, int dimension, int64_t count, unsigned with,
                                 SublevelSamples **samples);

/* Local: room for `count` levels, at temperature 1 and not truncated. */
bool sl_ladder_create(SlLadder *ladder, int count);
void sl_ladder_free(SlLadder *ladder);
void sl_stated_free(SlStated *stated);

/* Collective: drops the rows whose `keep` is false. */
void sl_samples_keep(Sublevel *context, SublevelSamples *samples, const bool *keep);

/* Collective: moves rows, in order, so that every rank has an equal share. */
SublevelStatus sl_samples_balance(Sublevel *context, SublevelSamples *samples);

#endif
