/* The weights of nested sampling. Collective. */
#ifndef SL_IO_READ_NESTED_H
#define SL_IO_READ_NESTED_H

#include "io/read/source.h"

/* Turns SL_BIRTH or SL_PRIOR_MASS into SL_LOG_WEIGHT, the log of likelihood times prior mass. The evidence
 * that these sum to becomes the source's, unless it has one that agrees. */
SublevelStatus sl_weigh_nested(SlSource *source, SlRows *rows);

/* Scales one run's weights to sum to its number of rows, so that several runs count by their length. */
void sl_normalise_run(Sublevel *context, SlRows *rows);

#endif
