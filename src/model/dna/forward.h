/* The forward recursion (equation 9) at one temperature, and what follows from it. No MPI. */
#ifndef SL_MODEL_DNA_FORWARD_H
#define SL_MODEL_DNA_FORWARD_H

#include "model/dna/model.h"

/* Below this, one base can change a weight by more than a double can hold. */
#define SL_COLDEST_DNA_TEMPERATURE 0.05

/* Starts as {0}. */
typedef struct {
    const SlDnaModel *model;
    double temperature;
    double *log_sums; /* see sl_forward_row */
    double log_z;     /* of exp(-h / T) over all segmentations */
} SlForward;

/* Entry j is the log of the tempered likelihood of the first j bases, summed over all ways to cut them `cuts`
 * times. */
static inline double *sl_forward_row(const SlForward *forward, int cuts) {
    return forward->log_sums + cuts * (forward->model->length + 1);
}

/* The log of the unnormalised tempered probability of having so many cuts. */
static inline double sl_log_weight_of_cuts(const SlForward *forward, int cuts) {
    const SlDnaModel *model = forward->model;
    return sl_forward_row(forward, cuts)[model->length] - model->prior[cuts] / forward->temperature;
}

/* Borrows the model. False if memory ran out. */
bool sl_forward_create(const SlDnaModel *model, double temperature, SlForward *forward);
void sl_forward_free(SlForward *forward);

/* From the recursions of a sequence and of its reverse: for each base, the probability that a change point is
 * there. */
void sl_change_point_probabilities(const SlForward *forward, const SlForward *backward, double *probability);

#endif
