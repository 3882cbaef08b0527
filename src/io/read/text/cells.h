/* Cutting a line into cells, and telling what a cell holds. The text ends in a NUL, at `end`. */
#ifndef SL_IO_READ_TEXT_CELLS_H
#define SL_IO_READ_TEXT_CELLS_H

#include <stdbool.h>
#include <stdint.h>

/* Without its quotes and the blanks around it. */
typedef struct {
    const char *start;
    int64_t length;
} SlCell;

typedef struct {
    const char *at, *end;
    char delimiter;  /* a space stands for any run of blanks */
    int64_t lines;   /* line ends passed */
    bool ended;      /* the last cell taken ended its line */
    bool open_quote; /* the last cell taken opened a quote that nothing closes */
} SlCursor;

SlCell sl_take_cell(SlCursor *cursor);
/* Passes the rest of the line, and gives it without the blanks at its end. */
SlCell sl_take_line(SlCursor *cursor);
/* Whether the line at the cursor is one such as @TYPE or @ title, for the plotting program Grace. */
bool sl_at_grace_command(const SlCursor *cursor);
/* Whether it is that, or starts with # and is not a spreadsheet's error, such as #N/A. */
bool sl_at_comment(const SlCursor *cursor);

typedef enum { SL_CELL_EMPTY, SL_CELL_NUMBER, SL_CELL_NOT_FINITE, SL_CELL_TEXT } SlCellKind;

/* `value` is NaN where the cell gives none. */
SlCellKind sl_cell_value(SlCell cell, char mark, double *value);
/* The number of characters from the decimal mark or the exponent on. */
int64_t sl_cell_tail(SlCell cell, char mark);
bool sl_cell_has_exponent(SlCell cell);

#endif
