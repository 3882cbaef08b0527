/* A tree while it is being built. workflows/build.c has the order of the stages. */
#ifndef SL_TREE_BUILD_H
#define SL_TREE_BUILD_H

#include "geometry/discrete/landscape.h"
#include "samples/rings/rings.h"
#include "tree/tree.h"

/* The energy function, where there is one. Local; INFINITY outside the support. */
typedef struct {
    double (*energy)(void *user, const double *x);
    void *user;
} SlOracle;

/* Starts as {0}, but for the first group. */
typedef struct {
    /* Set by the caller; all are optional. */
    bool keeps_all; /* -fraction does not apply to these samples */
    SlOracle oracle;
    const SlEnergies *energies; /* of segmentations that we drew ourselves, instead of the oracle */
    int64_t sequence_length;    /* likewise, instead of -sequence_length */

    /* Set before the method runs. */
    SublevelTree *tree; /* holds the samples */
    SlRings rings;
    uint64_t input_digest; /* for checkpoints; 0 if this build has none */

    /* Set by the method, along with the tree's nodes. */
    int32_t *leaf;        /* of each of this rank's points; a stage that replaces the nodes renumbers these */
    bool energy_is_noisy; /* h is no function of x, so volumes cannot be made absolute */
    bool *redundant;      /* NULL, or for each coordinate whether the others determine it */
} SlBuild;

/* Both local. */
void sl_build_free(SlBuild *build);
/* The coordinates that the method has not found redundant. */
int sl_effective_dimension(const SlBuild *build);

#endif
