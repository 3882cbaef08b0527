/* An estimate of -log density, from the distances to the nearest search rows: d / 2 times
 * the log of their mean square (the distance to a measure of Chazal, Cohen-Steiner and Merigot 2011). It is a
 * fixed function of the search rows, so the held-out ones can test what it shows. */
#ifndef SL_METHODS_DENSITY_FREE_ENERGY_H
#define SL_METHODS_DENSITY_FREE_ENERGY_H

#include "geometry/kd_tree.h"
#include "methods/density/split_sample.h"

/* The same on every rank. Starts as {0}. */
typedef struct {
    SlKdTree index; /* of the search rows' images */
    double *weight; /* by their ids */
    int neighbours, dimension;
    double offset; /* normalises it */
} SlFreeEnergy;

/* Collective. `images` has `width` numbers for each of the sample's rows, and is read on rank 0 only. They
 * lie in a space of `dimension` dimensions. */
SublevelStatus sl_free_energy_create(Sublevel *context, const SlSplitSample *sample, const double *images,
                                     int width, int dimension, SlFreeEnergy *estimate);
void sl_free_energy_free(SlFreeEnergy *estimate);

/* Local: its values at `count` images. False if memory ran out. */
bool sl_free_energy_at(const SlFreeEnergy *estimate, const double *images, int64_t count, double *values);

#endif
