/* Paths of straight segments between evaluated points. No MPI. */
#ifndef SL_MODEL_SEARCH_PATH_H
#define SL_MODEL_SEARCH_PATH_H

#include "model/search/surface.h"

/* Stores the highest point of the segment in `top`, and returns its energy. The segment is scanned at a
 * quarter of a mode's width, and each peak that might reach `of_interest` is then located exactly. */
double sl_segment_top(SlSurface surface, const double *a, const double *b, double of_interest, double *top);

/* A path held in scratch, with the top of each segment. */
typedef struct {
    int count; /* vertices */
    double *vertices, *tops;
} SlPath;

SlPath sl_take_path(SlSurface *surface);
void sl_path_append(SlSurface surface, SlPath *path, const double *vertex);
/* The segment with the highest top. */
int sl_path_summit(SlSurface surface, const SlPath *path);

static inline double *sl_path_vertex(SlSurface surface, const SlPath *path, int64_t vertex) {
    return path->vertices + vertex * (surface.d + 1);
}

static inline double *sl_path_top(SlSurface surface, const SlPath *path, int64_t segment) {
    return path->tops + segment * (surface.d + 1);
}

/* Bends the path, between fixed ends, until its highest point can be lowered no more, is at most `enough`, or
 * the path is full. */
void sl_path_relax(SlSurface surface, double enough, SlPath *path);

#endif
