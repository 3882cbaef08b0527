/* Settling which column plays which part: the options overrule the format, which overrules well-known names.
 */
#ifndef SL_IO_READ_CHOOSE_H
#define SL_IO_READ_CHOOSE_H

#include "io/read/source.h"

/* Collective: completes the source's selection, and notes what it is. */
SublevelStatus sl_choose_columns(SlSource *source);

#endif
