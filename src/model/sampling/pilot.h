/* A pilot run that chooses a ladder, as section 4.1 does by hand. */
#ifndef SL_MODEL_SAMPLING_PILOT_H
#define SL_MODEL_SAMPLING_PILOT_H

#include "model/sampling/chain.h"

/* Starts as {0}. The same on every rank. */
typedef struct {
    SlLadder ladder;
    SlLandmarks landmarks;
    SlStrings notes;
    SlWarnings warnings;
} SlPilot;

/* Collective. Adds levels from T = 1 up until chains can pass between the modes seen. Where a higher
 * temperature would be improper it truncates the energy instead. `budget` bounds the model's evaluations. */
SublevelStatus sl_pilot_run(Sublevel *context, SublevelModel *model, uint64_t seed, bool hamiltonian,
                            int64_t budget, SlPilot *result);
void sl_pilot_free(SlPilot *pilot);

/* The ratio of two temperatures that exchange well, if the colder one's energies spread this many times T. */
double sl_temperature_ratio(double spread);

#endif
