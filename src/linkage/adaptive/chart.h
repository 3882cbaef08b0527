/* The map from the user's coordinates to the space in which neighbours are sought. No MPI.
 *
 * Straight coordinates are whitened; constant and collinear ones drop out. A periodic coordinate whose
 * samples leave an arc empty is cut there and counts as straight. Any other becomes a circle, in two
 * coordinates that follow the straight ones. */
#ifndef SL_LINKAGE_ADAPTIVE_CHART_H
#define SL_LINKAGE_ADAPTIVE_CHART_H

#include <stdbool.h>
#include <stdint.h>

/* The arrays have an entry for each of the user's coordinates. Starts as {0}. */
typedef struct {
    int dimension;
    int straight, circles;
    int freedom; /* straight + circles: the length of an offset */
    int width;   /* straight + 2 circles: the length of an image */
    const double *period;
    bool *circular;
    bool *derived; /* a linear function of earlier coordinates, but for rounding */
    double *step;  /* of a coordinate that takes so few values that they must be spread out; else 0 */
    double *origin;
    double *seam;   /* where the user's values of a periodic coordinate start */
    double *factor; /* the Cholesky factor of the covariance that is whitened; diagonal at circles */
    double *radius; /* of each circle in turn */
} SlChart;

/* The caller sets circular, origin and seam, and then the covariance. */
bool sl_chart_create(int dimension, const double *period, SlChart *chart);
void sl_chart_set_covariance(SlChart *chart, const double *covariance);
void sl_chart_free(SlChart *chart);

/* Spreads a row evenly over the steps that it was rounded to. Left as they are, the rows of a coarse
 * coordinate lie in sheets, and each sheet would be an island. */
void sl_chart_dither(const SlChart *chart, const double *x, int64_t row, double *spread);

/* `scratch` holds `dimension` numbers; in sl_chart_map it may be `x`. */
void sl_chart_map(const SlChart *chart, const double *x, double *scratch, double *image);
void sl_chart_unmap(const SlChart *chart, const double *image, double *scratch, double *x);

/* An offset in the user's coordinates. */
void sl_chart_unmap_offset(const SlChart *chart, const double *offset, double *scratch, double *change);

/* The way from one image to another, along the circles where there are any. */
void sl_chart_offset(const SlChart *chart, const double *from, const double *to, double *offset);
/* `to` may be `from`. */
void sl_chart_move(const SlChart *chart, const double *from, const double *offset, double *to);

#endif
