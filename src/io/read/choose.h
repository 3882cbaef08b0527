/* Settling which column plays which part: the options overrule the format, which overrules well-known names.
 */
#ifndef SL_IO_READ_CHOOSE_H
#define SL_IO_READ_CHOOSE_H

#include "io/read/source.h"

/* Collective: completes the source's selection. */
SublevelStatus sl_choose_columns(SlSource *source);

/* Collective: says what the selection is, and why the other columns are not in it. */
SublevelStatus sl_note_choice(const SlSource *source, SlRemarks *remarks);

#endif
