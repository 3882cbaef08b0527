/* A corner plot by mode: each mode's density along a few coordinates, and over each pair of them. */
#ifndef SL_IO_WRITE_PLOT_CORNER_H
#define SL_IO_WRITE_PLOT_CORNER_H

#include "io/write/plot/contours.h"
#include "io/write/plot/svg.h"
#include "io/write/view.h"

enum { SL_MOST_CORNER_AXES = 12, SL_CORNER_GRID = 64, SL_CORNER_CONTOURS = 2 };

/* The share of a mode's probability within each contour, from the outermost. */
extern const double sl_contour_shares[SL_CORNER_CONTOURS];

typedef struct {
    int coordinate;
    SlInterval seen;  /* of all the rows, whatever their weight; a whole period if it is periodic */
    SlInterval range; /* to be drawn */
} SlCornerAxis;

/* One mode along one axis. */
typedef struct {
    SlInterval range;               /* from the first node of its grid to the last */
    double median, scale;           /* a robust standard deviation */
    double density[SL_CORNER_GRID]; /* with 1 at its peak */
} SlMarginal;

/* A main valley; or, in grey, all the trees of a forest for which there are no colours left. */
typedef struct {
    int32_t id; /* SL_NO_NODE for those */
    int colour;
    int32_t minima; /* that it stands for */
    double probability;
    SlInterval interval;

    /* A weighted subsample, which is empty if no row has any weight. A point has a value for each axis and
     * then its weight; the weights sum to 1. */
    double *points;
    int64_t count, capacity;

    SlMarginal marginals[SL_MOST_CORNER_AXES];
    SlLoops loops[SL_MOST_CORNER_AXES][SL_MOST_CORNER_AXES][SL_CORNER_CONTOURS]; /* by y, then x < y */
} SlCornerMode;

/* Starts as {0}. */
typedef struct {
    const SlView *view;
    int axis_count, mode_count;
    SlCornerAxis axes[SL_MOST_CORNER_AXES];
    SlCornerMode *modes;
} SlCorner;

static inline const double *sl_corner_point(const SlCorner *corner, const SlCornerMode *mode, int64_t i) {
    return mode->points + i * (corner->axis_count + 1);
}

static inline bool sl_corner_suits(const SublevelTree *tree) {
    return tree->space == SL_EUCLIDEAN || tree->space == SL_CUSTOM_METRIC;
}

/* Collective; only rank 0 gets the modes. `view` has the main valleys alone. `coordinates` lists the axes as
 * -coordinates does, or is NULL for those that best tell the modes apart. Free the corner even on failure. */
SublevelStatus sl_corner_create(Sublevel *context, const SlView *view, const char *coordinates,
                                SlCorner *corner);
void sl_corner_free(SlCorner *corner);

/* Local: from the modes' points, fills in their marginals and loops and the axes' ranges. False if memory ran
 * out. */
bool sl_corner_smooth(SlCorner *corner);

#endif
