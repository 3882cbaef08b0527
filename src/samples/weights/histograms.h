/* The multiple-histogram estimate of a ladder's normalising constants (Kou, Zhou and Wong 2006, section 4),
 * on bins so fine that it equals the binless estimate (MBAR). No MPI. */
#ifndef SL_SAMPLES_WEIGHTS_HISTOGRAMS_H
#define SL_SAMPLES_WEIGHTS_HISTOGRAMS_H

#include "samples/samples.h"

typedef struct {
    const SlLadder *ladder;
    const double *draws;       /* at each level */
    const double *mean_energy; /* at each level */
    int64_t bin_count;
    const double *bin_draws, *bin_energy; /* of all levels together */
} SlHistograms;

/* Fills `log_z` for each level, up to a constant. `shared` (levels by levels) gets the expected number of
 * draws that could as well have come from either of two levels. False if memory ran out. */
bool sl_solve_histograms(const SlHistograms *histograms, double *log_z, double *shared);

/* log of the sum over levels of exp(offset[j] - max(energy, truncation[j]) / temperature[j]). `share` gets
 * each level's part of that sum. */
double sl_log_mixture(const SlLadder *ladder, const double *offset, double energy, double *share);

#endif
