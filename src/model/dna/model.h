/* The segmentation model of Liu and Lawrence (1999), as in section 5.1. No MPI.
 *
 * Here a cut is the number of bases before a change point, so a segment runs from one cut to the next. Every
 * tabulated energy is a multiple of 2^-32, which makes their sums exact: an energy is the same to the last
 * bit however it was reached. */
#ifndef SL_MODEL_DNA_MODEL_H
#define SL_MODEL_DNA_MODEL_H

#include "base/options.h"
#include "geometry/discrete/landscape.h"
#include "model/dna/sequence.h"

/* Up to here, and SL_LONGEST_SEQUENCE, sums stay below the 2^21 at which they would begin to round. */
#define SL_LEAST_DIRICHLET 1e-3
#define SL_MOST_DIRICHLET 1e3

typedef struct {
    int32_t of[SL_BASES];
} SlBaseCounts;

typedef struct {
    int64_t length;
    int most_cuts; /* the paper's N; less than the length */
    double dirichlet;
    uint8_t *bases;
    SlBaseCounts *before;  /* for each cut, 0 to length */
    int32_t *known_before; /* their sum */
    double *one_base;      /* by count n: log Gamma(n + a) / Gamma(a) */
    double *all_bases;     /* log Gamma(n + 4a) / Gamma(4a) */
    double *prior;         /* by the number of cuts: -log of the prior of one segmentation */
} SlDnaModel;

/* `model` starts as {0}. False if memory ran out. */
bool sl_dna_model_create(const SlSequence *sequence, int most_cuts, double dirichlet, bool reversed,
                         SlDnaModel *model);
void sl_dna_model_free(SlDnaModel *model);

/* -log P(the bases between two cuts | one segment). */
static inline double sl_segment_energy(const SlDnaModel *model, int64_t from, int64_t to) {
    const int32_t *start = model->before[from].of, *end = model->before[to].of;
    const int32_t a = end[0] - start[0], c = end[1] - start[1], g = end[2] - start[2], t = end[3] - start[3];
    const double *one = model->one_base;
    return model->all_bases[a + c + g + t] - ((one[a] + one[c]) + (one[g] + one[t]));
}

/* -log of prior times likelihood. A state lists change points, counted from 1, and then zeros. */
double sl_dna_energy(const SlDnaModel *model, const int32_t *state);
void sl_dna_price_moves(const SlDnaModel *model, const int32_t *state, double energy, SlMove *moves,
                        int64_t count);
int sl_dna_price_slide(const SlDnaModel *model, const SlJourney *journey, SlMove first, int step, int count,
                       double *energies);

#endif
