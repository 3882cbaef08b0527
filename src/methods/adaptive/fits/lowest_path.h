/* The lowest way between two points over a kriged surface, by the string method (E, Ren and Vanden-Eijnden
 * 2002). Unlike a search for a saddle, it also works along a level or falling valley. No MPI. */
#ifndef SL_METHODS_ADAPTIVE_FITS_LOWEST_PATH_H
#define SL_METHODS_ADAPTIVE_FITS_LOWEST_PATH_H

#include "methods/adaptive/fits/kriging.h"

typedef struct {
    double z[SL_KRIGING_MOST_DIMENSIONS];
    double height, error;
    bool is_saddle; /* if not, the top is only an upper bound on the barrier */
} SlPathTop;

/* Moves z to a minimum (`index` 0) or a saddle (1), if Newton's method finds one nearby. */
bool sl_find_stationary_point(const SlKriging *model, int index, double *z);

/* The path starts as two straight lines that meet at `via`. All are in the frame of the model's patch. */
SlPathTop sl_lowest_path(const SlKriging *model, const double *from, const double *via, const double *to);

#endif
