/* The stages of a build that choose its coordinates and check the energies in them. All are collective;
 * build.c has their order. */
#ifndef SL_WORKFLOWS_COORDINATES_H
#define SL_WORKFLOWS_COORDINATES_H

#include "estimates/constraints/recognise.h"
#include "samples/transforms/transform.h"
#include "tree/build.h"

extern const SlOptions sl_coordinate_options;

/* Starts as {0}. */
typedef struct {
    SlTransform transform;
    SlUnsettled unsettled;
} SlCoordinates;

/* Moves the weighed samples into the sampler's own coordinates, and checks their energies there. They are
 * moved back if the nodes must be found in the stored ones. */
SublevelStatus sl_enter_coordinates(Sublevel *context, const SlBuild *build, SlCoordinates *coordinates);

/* Once the nodes are found: the evidence needs the sampler's coordinates in any case. */
SublevelStatus sl_enter_for_evidence(Sublevel *context, SlBuild *build, SlCoordinates *coordinates);

/* Puts the finished tree and its samples into the stored coordinates, and says what its log Z is worth. */
SublevelStatus sl_leave_coordinates(Sublevel *context, const SlBuild *build, SlCoordinates *coordinates);

/* Local. */
void sl_coordinates_free(SlCoordinates *coordinates);

#endif
