/* Tables and paragraphs for a terminal. */
#ifndef SL_IO_WRITE_SHOW_TABLE_H
#define SL_IO_WRITE_SHOW_TABLE_H

#include "base/text.h"

/* Starts as {0}. The first row holds the headings. */
typedef struct {
    SlStrings cells; /* each starts with its alignment, '<' or '>' */
    int64_t row_start, columns;
} SlTable;

void sl_table_left(SlTable *table, const char *cell);
void sl_table_right(SlTable *table, const char *cell);
/* Takes over the text. */
void sl_table_left_text(SlTable *table, SlText *cell);
/* Every row must have as many cells as the first. */
void sl_table_end_row(SlTable *table);

/* Leaves out the columns that hold nothing but a heading, and frees the table. */
void sl_text_add_table(SlText *text, SlTable *table);

/* Breaks `words` into lines, the first after `lead` and the others indented as far. */
void sl_text_add_paragraph(SlText *text, const char *lead, const char *words);

#endif
