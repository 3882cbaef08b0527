/* A few rows spread over a whole file, from which rank 0 settles what its columns are. The same rows are
 * picked on any number of ranks. Collective. */
#ifndef SL_IO_READ_EXCERPT_H
#define SL_IO_READ_EXCERPT_H

#include "io/read/source.h"

/* Starts as {0}; free `values`. Only rank 0 gets any rows. */
typedef struct {
    double *values; /* count by width, in the file's order */
    int64_t count;
    int width;
} SlExcerpt;

/* At most `most` of the arranged rows: x, and then `more` unless that is NULL. */
SublevelStatus sl_excerpt_of_rows(Sublevel *context, const SlRows *rows, const double *more, int64_t most,
                                  SlExcerpt *excerpt);

/* The same of some columns, before the source is loaded. Text gives its first rows. */
SublevelStatus sl_excerpt_of_columns(SlSource *source, int *columns, int width, int64_t most,
                                     SlExcerpt *excerpt);

/* Local: whether column a is `factor` times column b in every row where either is a number. */
bool sl_excerpt_matches(const SlExcerpt *excerpt, int a, int b, double factor);

#endif
