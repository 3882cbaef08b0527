/* Parsing a block of whole lines into rows. Local, and the hot loop of reading text. */
#ifndef SL_IO_READ_TEXT_LINES_H
#define SL_IO_READ_TEXT_LINES_H

#include "io/read/rows.h"
#include "io/read/text/dialect.h"

typedef struct {
    const SlDialect *dialect;
    const SlColumnList *columns;
    const SlSelection *selection;
    unsigned char *use; /* how each cell of a row is read */
    double *values;     /* the current row */

    int64_t lines;    /* passed in the last block; after a fault, those before the faulty one */
    int64_t restarts; /* repeats of the header */
    bool cut;         /* the last line had no end and looked cut off, so it was left out */
    SlText fault;
} SlParser;

bool sl_parser_create(const SlDialect *dialect, const SlColumnList *columns, const SlSelection *selection,
                      SlParser *parser);
/* Adds the rows of `text`, which is followed by a NUL. Only a file's last line may lack its end. On
 * SUBLEVEL_ERROR_INPUT, `fault` says what is wrong with the line. */
SublevelStatus sl_parser_read(SlParser *parser, const char *text, int64_t length, SlRows *rows);
void sl_parser_free(SlParser *parser);

#endif
