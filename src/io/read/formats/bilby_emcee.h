/* bilby lists emcee's positions walker by walker, but (in 2.8, at least) their likelihoods and priors step by
 * step. */
#ifndef SL_IO_READ_FORMATS_BILBY_EMCEE_H
#define SL_IO_READ_FORMATS_BILBY_EMCEE_H

#include "io/read/source.h"

/* Collective: gives each row its own likelihood and prior, and its walker. Does nothing if the source has no
 * `walkers`. */
SublevelStatus sl_align_bilby_walkers(SlSource *source, SlRows *rows);

#endif
