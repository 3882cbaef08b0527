/* Working out from its first lines how a table is written: delimiter, decimal mark, header, column types. */
#ifndef SL_IO_READ_TEXT_DIALECT_H
#define SL_IO_READ_TEXT_DIALECT_H

#include "base/context.h"
#include "io/read/column.h"
#include "io/read/text/cells.h"

enum { SL_PREVIEW_ROWS = 256 };

typedef struct {
    char delimiter, mark;
    int cells;         /* in a row; 0 if there are no rows of numbers */
    int fewest_cells;  /* a row may stop after its last column of numbers */
    SlCell header;     /* the whole line, within the head; empty if there is none */
    int header_rows;   /* lines in a row that could each be that */
    int64_t start;     /* of the rows, in the head */
    int64_t lines;     /* before `start` */
    int64_t titles;    /* lines before `start` that are not blank, comments or the header */
    int64_t last_tail; /* a cell of the last column whose sl_cell_tail is shorter looks cut off */
    bool last_has_exponent;
} SlDialect;

/* Local. `head` is the start of the text, and must outlive the dialect. */
SublevelStatus sl_dialect_find(Sublevel *context, const char *path, const SlText *head, SlDialect *dialect,
                               SlColumnList *columns);

#endif
