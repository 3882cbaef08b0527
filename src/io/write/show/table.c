#include "io/write/show/table.h"

#include <string.h>

#include "base/memory.h"
#include "io/write/escape.h"

enum { LINE_WIDTH = 100, GAP = 2 };

void sl_table_left(SlTable *table, const char *cell) {
    sl_strings_add(&table->cells, "<%s", cell);
}

void sl_table_right(SlTable *table, const char *cell) {
    sl_strings_add(&table->cells, ">%s", cell);
}

void sl_table_left_text(SlTable *table, SlText *cell) {
    sl_table_left(table, cell->data ? cell->data : "");
    table->cells.failed = table->cells.failed || cell->failed;
    sl_text_free(cell);
}

void sl_table_end_row(SlTable *table) {
    table->columns = table->cells.count - table->row_start;
    table->row_start = table->cells.count;
}

static void add_row(SlText *text, char *const *cells, const int *widths, int64_t columns) {
    int owed = 0;
    for (int64_t c = 0; c < columns; c++) {
        if (widths[c] == 0)
            continue;
        const int spare = widths[c] - sl_text_width(cells[c] + 1), before = *cells[c] == '>' ? spare : 0;
        owed += GAP + before;
        if (cells[c][1]) {
            sl_text_add(text, "%*s%s", owed, "", cells[c] + 1);
            owed = 0;
        }
        owed += spare - before;
    }
    sl_text_add(text, "\n");
}

void sl_text_add_table(SlText *text, SlTable *table) {
    const int64_t columns = table->columns;
    int *widths = sl_alloc(columns, sizeof *widths);
    text->failed = text->failed || table->cells.failed || !widths;
    if (widths && !text->failed && columns > 0) {
        /* Backwards, so that a heading is measured once its column is known to be in use. */
        for (int64_t i = table->cells.count - 1; i >= 0; i--)
            if (i >= columns || widths[i] > 0)
                widths[i % columns] =
                    (int)sl_max(widths[i % columns], sl_text_width(table->cells.items[i] + 1));
        for (int64_t i = 0; i < table->cells.count; i += columns)
            add_row(text, table->cells.items + i, widths, columns);
    }
    free(widths);
    sl_strings_free(&table->cells);
}

void sl_text_add_paragraph(SlText *text, const char *lead, const char *words) {
    const int indent = sl_text_width(lead);
    int column = indent;
    sl_text_add(text, "%s", lead);
    for (int length; (length = (int)strcspn(words += strspn(words, " "), " ")) > 0; words += length) {
        if (column > indent && column + length >= LINE_WIDTH) {
            sl_text_add(text, "\n%*s", indent, "");
            column = indent;
        }
        sl_text_add(text, "%s%.*s", column > indent ? " " : "", length, words);
        column += length + 1;
    }
    sl_text_add(text, "\n");
}
