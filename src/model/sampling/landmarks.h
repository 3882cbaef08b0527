/* Minima between which chains may leap, each with the normal density that matches it. */
#ifndef SL_MODEL_SAMPLING_LANDMARKS_H
#define SL_MODEL_SAMPLING_LANDMARKS_H

#include "model/search/survey.h"

/* Plain data of sl_landmark_bytes. */
typedef struct {
    double energy;
    double log_width; /* minus the log of the determinant of R */
    double odds;      /* of being a leap's target; they sum to 1 */
    double is_strict; /* 1 if R is that of a strict minimum, and 0 if it is a rough guess */
    /* The location x, and then by rows the upper triangular R, where R'R is the Hessian in the model's
     * coordinates. R (y - x) is thus the offset of y in standard deviations. */
    double values[];
} SlLandmark;

static inline size_t sl_landmark_bytes(int64_t dimension) {
    return sizeof(SlLandmark) + (size_t)(dimension + dimension * dimension) * sizeof(double);
}

/* The heaviest first. Starts as {0}; the same on every rank. */
typedef struct {
    int dimension;
    int64_t count;
    int64_t *minima; /* their positions in the atlas */
    char *items;
} SlLandmarks;

static inline SlLandmark *sl_landmark(const SlLandmarks *landmarks, int64_t index) {
    return (SlLandmark *)(landmarks->items + (size_t)index * sl_landmark_bytes(landmarks->dimension));
}

/* Local: Laplace's estimate of the log of the integral of exp(-h) round one minimum. It means little unless
 * that is strict. */
double sl_laplace_log_weight(const SlSurvey *survey, int64_t minimum);

/* Collective: landmarks at the heaviest minima of the survey. Replaces any earlier ones. */
SublevelStatus sl_set_landmarks(Sublevel *context, const SlSurvey *survey, SlLandmarks *landmarks);
void sl_landmarks_free(SlLandmarks *landmarks);

/* The rest are local. */

/* Fits a landmark to a minimum. Where there is no Hessian, the surface's units stand in. */
void sl_measure_landmark(SlSurface surface, const double *point, SlFloor floor, SlLandmark *landmark);

/* In place: vector = R vector, R^-1 vector, or R'^-1 vector. */
void sl_landmark_whiten(const SlLandmark *landmark, int64_t dimension, double *vector);
void sl_landmark_colour(const SlLandmark *landmark, int64_t dimension, double *vector);
void sl_landmark_pull_back(const SlLandmark *landmark, int64_t dimension, double *vector);

/* The landmark whose parabola is lowest at `x`. `scratch` has room for a point. */
int64_t sl_nearest_landmark(const SlLandmarks *landmarks, const double *period, const double *x,
                            double *scratch);

/* A landmark other than `except`, which may be -1, drawn by their odds. */
int64_t sl_draw_landmark(const SlLandmarks *landmarks, int64_t except, SlRandom *random);

#endif
