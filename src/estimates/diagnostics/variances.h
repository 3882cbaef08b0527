/* The analysis of variance of each coordinate, between modes and between chains. No MPI. */
#ifndef SL_ESTIMATES_DIAGNOSTICS_VARIANCES_H
#define SL_ESTIMATES_DIAGNOSTICS_VARIANCES_H

#include "samples/subsample.h"
#include "tree/tree.h"

/* In both, the subsample has a group for each of the first `leaves` leaves, and holds offsets from their
 * minima. */

/* Fills `separation` with the share of each coordinate's variance that lies between the modes, all counted
 * alike. */
void sl_measure_separation(const SublevelTree *tree, const SlSubsample *rows, int32_t leaves,
                           double *separation);

typedef struct {
    double r_hat; /* 1 if there is nothing to compare */
    int32_t leaf, coordinate;
} SlDisagreement;

/* The largest R-hat (Gelman and Rubin 1992) of any coordinate, among the chains of the coldest level within
 * one mode. False if memory ran out. */
bool sl_find_disagreement(const SublevelTree *tree, const SlSubsample *rows, int32_t leaves,
                          SlDisagreement *worst);

#endif
