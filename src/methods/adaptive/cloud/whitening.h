/* The map from the user's coordinates to the space in which neighbours are sought. No MPI.
 * A point there is the "image" of a sample.
 *
 * Straight coordinates are whitened; constant and collinear ones drop out. A periodic coordinate whose
 * samples leave an arc empty is cut there and counts as straight. Any other becomes a circle, in two
 * coordinates that follow the straight ones. */
#ifndef SL_METHODS_ADAPTIVE_CLOUD_WHITENING_H
#define SL_METHODS_ADAPTIVE_CLOUD_WHITENING_H

#include <stdbool.h>
#include <stdint.h>

/* The arrays have an entry for each of the user's coordinates. Starts as {0}. */
typedef struct {
    int dimension;
    int straight, circles;
    int effective_dimension; /* straight + circles: the length of an offset */
    int width;               /* straight + 2 circles: the length of an image */
    const double *period;
    bool *circular;
    bool *derived; /* a linear function of earlier coordinates, but for rounding */
    double *step;  /* of a coordinate that takes so few values that they must be spread out; else 0 */
    double *origin;
    double *seam;   /* where the user's values of a periodic coordinate start */
    double *factor; /* the Cholesky factor of the covariance that is whitened; diagonal at circles */
    double *radius; /* of each circle in turn */
} SlWhitening;

/* The caller sets circular, origin and seam, and then the covariance. */
bool sl_whitening_create(int dimension, const double *period, SlWhitening *whitening);
void sl_whitening_set_covariance(SlWhitening *whitening, const double *covariance);
/* For coordinates that are whitened already, and have no periods. */
bool sl_whitening_create_identity(int dimension, const double *period, SlWhitening *whitening);
void sl_whitening_free(SlWhitening *whitening);

/* Spreads a row evenly over the steps that it was rounded to. Left as they are, the rows of a coarse
 * coordinate lie in sheets, and each sheet would be an island. */
void sl_whitening_dither(const SlWhitening *whitening, const double *x, int64_t row, double *spread);

/* `scratch` holds `dimension` numbers; in sl_whitening_map it may be `x`. */
void sl_whitening_map(const SlWhitening *whitening, const double *x, double *scratch, double *image);
void sl_whitening_unmap(const SlWhitening *whitening, const double *image, double *scratch, double *x);

typedef struct {
    const double *x;
    int64_t count;
    const bool *skipped; /* rows that get no image, and leave no gap; or NULL */
    bool dithered;       /* whether to dither them, as the rows from `first` on */
    int64_t first;
} SlRowsToMap;

/* Gives the same bits as sl_whitening_map, several times as fast. False if memory ran out. */
bool sl_whitening_map_rows(const SlWhitening *whitening, SlRowsToMap rows, double *images);

/* An offset in the user's coordinates. */
void sl_whitening_unmap_offset(const SlWhitening *whitening, const double *offset, double *scratch,
                               double *change);

/* The way from one image to another, along the circles where there are any. */
void sl_whitening_offset(const SlWhitening *whitening, const double *from, const double *to, double *offset);
/* `to` may be `from`. */
void sl_whitening_move(const SlWhitening *whitening, const double *from, const double *offset, double *to);

#endif
