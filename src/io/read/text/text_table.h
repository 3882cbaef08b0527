/* A table of text, read by all ranks in blocks of bounded size. Each rank fetches its own blocks of a plain
 * file; rank 0 decodes any other stream and deals the blocks out. Opening and loading are collective.
 */
#ifndef SL_IO_READ_TEXT_TEXT_TABLE_H
#define SL_IO_READ_TEXT_TEXT_TABLE_H

#include "io/read/rows.h"
#include "io/read/stream.h"
#include "io/read/text/dialect.h"

enum { SL_LONGEST_LINE = 16 << 20 };

/* Starts as {0}. */
typedef struct {
    Sublevel *context;
    const char *path, *label; /* the label names the file in messages */
    SlText head;              /* the first lines, on every rank */
    SlDialect dialect;
    SlStream *stream;     /* on rank 0 */
    SlText unfinished;    /* on rank 0: the start of a line that the last block did not take */
    int64_t offset, size; /* of a plain file: where the head ends, and the file; otherwise -1 */
    int64_t restarts;     /* after loading: how often the header came again */
    bool cut;             /* after loading: the last line was left out as cut off */
} SlTextTable;

SublevelStatus sl_text_table_open(Sublevel *context, const char *path, SlTextTable *table,
                                  SlColumnList *columns);
/* Once only. The rows are not yet arranged. */
SublevelStatus sl_text_table_load(SlTextTable *table, const SlColumnList *columns,
                                  const SlSelection *selection, SlRows *rows);
/* Local: adds the stream's next whole lines to `block`: none only at the end. */
SublevelStatus sl_text_table_next_lines(SlTextTable *table, SlText *block);
void sl_text_table_close(SlTextTable *table);

#endif
