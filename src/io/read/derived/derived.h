/* Leaving out the coordinates that are functions of the others, where a file does not mark them. With them
 * the draws would lie on a surface, on which exp(-h) is no density. */
#ifndef SL_IO_READ_DERIVED_DERIVED_H
#define SL_IO_READ_DERIVED_DERIVED_H

#include "io/read/source.h"

/* Collective: takes them out of the interpreted rows and the selection, and says so. An array goes or stays
 * whole, and is not explained by its own elements: a simplex is a parameter. */
SublevelStatus sl_drop_derived_columns(SlSource *source, SlRows *rows);

/* Local: adds the names of those that were taken out. False if memory ran out. */
bool sl_list_derived_columns(const SlColumnList *columns, SlStrings *names);
/* Local: leaves the same out of another file of the run. */
void sl_leave_out_derived_columns(const SlStrings *names, SlColumnList *columns);

#endif
