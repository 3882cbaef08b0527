/* Finding the columns that a user names, and naming columns to a user. All local. */
#ifndef SL_IO_READ_LOOKUP_H
#define SL_IO_READ_LOOKUP_H

#include "io/read/source.h"

/* The columns that a list such as "mu,eta,x[0,1],7-9" means, in a new array. */
SublevelStatus sl_look_up_columns(const SlSource *source, const char *option, const char *list, int **found,
                                  int *count);

/* Adds the names of the columns that are marked, or of all if `marks` is NULL: the elements of an array
 * as one, and no more than a message can hold. Gives how many columns that was. */
int sl_add_column_names(SlText *text, const SlColumnList *columns, const bool *marks, const char *separator);

/* Refuses the source, with its columns (or if it has none, its arrays) after the cause. */
SublevelStatus sl_refuse_listing_columns(const SlSource *source, const char *format, ...) SL_PRINTF(2, 3);

#endif
