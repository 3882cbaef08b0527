/* The integral of exp(-h) over one basin, from the model alone. No MPI.
 *
 * Annealed importance sampling (Neal, 2001): draws from a Student density that matches the minimum are
 * carried to exp(-h), and count if they end in the basin. The annealing is only as slow as it needs to be;
 * round a nearly normal minimum there is none. A part of the basin that no draw reaches is missed. */
#ifndef SL_MODEL_SAMPLING_ANNEALING_H
#define SL_MODEL_SAMPLING_ANNEALING_H

#include "model/search/atlas.h"

enum { SL_BASIN_SLICES = 16 };

/* A run of the draws, by energy. */
typedef struct {
    double log_weight;     /* its part of the integral; -INFINITY if it is empty */
    double energy, spread; /* the mean and standard deviation of h over its volume */
} SlBasinSlice;

/* Plain doubles. */
typedef struct {
    double log_weight, error; /* NaN if the draws gave no estimate */
    double was_cut_short;     /* 1 if that is for want of evaluations or time */
    double mean_energy, energy_error;
    double ceiling; /* the slices hold all that is below this */
    SlBasinSlice slices[SL_BASIN_SLICES];
} SlBasinWeight;

typedef struct {
    const SlAtlas *atlas;
    const int32_t *leaf_of; /* each minimum; those of one leaf share a basin, unless they are copies */
    int64_t minimum;
    double wanted_error; /* of the log */
    uint64_t seed;
} SlBasin;

/* Keeps within the surface's limit. False if memory ran out. */
bool sl_weigh_basin(SlSurface surface, const SlBasin *basin, SlBasinWeight *weight);

#endif
