/* What a method is given, and what it leaves. */
#ifndef SL_LINKAGE_METHOD_H
#define SL_LINKAGE_METHOD_H

#include "discrete/landscape.h"
#include "rings/rings.h"
#include "tree/tree.h"

/* The energy function, where there is one. Local; INFINITY outside the support. */
typedef struct {
    double (*energy)(void *user, const double *x);
    void *user;
} SlOracle;

/* Starts as {0}. */
typedef struct {
    SlRings rings;
    SublevelTree *tree;    /* holds the samples; a method sets its name and nodes, and may add warnings */
    int32_t *leaf;         /* a method sets the leaf of each of this rank's points */
    bool keeps_all;        /* set before the start if -fraction does not apply to these samples */
    SlOracle oracle;       /* optional */
    uint64_t input_digest; /* for checkpoints; 0 if this build has none */

    /* What a method may find out on the way. */
    bool energy_is_noisy; /* h is no function of x, so volumes cannot be made absolute */
    bool *redundant;      /* NULL, or for each coordinate whether the others determine it */

    /* Optional, for segmentations that we drew ourselves. */
    const SlEnergies *energies; /* in place of the oracle */
    int64_t sequence_length;    /* in place of -sequence_length */

    /* Optional and collective: replaces some of the tree's cells by better ones, before masses are summed. */
    SublevelStatus (*amend_cells)(Sublevel *context, SublevelTree *tree, void *user);
    void *amend_user;
} SlBuild;

/* -method, and the options of every method. */
extern const SlOptions sl_method_options;

/* Collective: runs the method that the options and the samples' space choose. */
SublevelStatus sl_link(Sublevel *context, SlBuild *build);

#endif
