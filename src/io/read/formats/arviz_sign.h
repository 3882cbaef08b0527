/* ArviZ means lp to be the log density, but several routes from NumPyro store its potential energy there. */
#ifndef SL_IO_READ_FORMATS_ARVIZ_SIGN_H
#define SL_IO_READ_FORMATS_ARVIZ_SIGN_H

#include "io/read/source.h"

/* Collective: gives the column `lp` its role, as the energy or the log density. */
SublevelStatus sl_settle_sign_of_lp(SlSource *source, int lp);

#endif
