/* Telling a line of names from the other lines above a table. Local. */
#ifndef SL_IO_READ_TEXT_HEADER_H
#define SL_IO_READ_TEXT_HEADER_H

#include "io/read/text/cells.h"

/* What the words of one line look like. */
typedef struct {
    int count;    /* up to the last that is not empty */
    int unnamed;  /* empty ones among those, after the first */
    bool known;   /* one is a well-known name for an energy */
    bool setting; /* as in "width = 3.5", "seed: 4" or a list of numbers */
} SlWords;

SlWords sl_judge_words(SlCursor line);

/* Whether a line is the header of a PLUMED file. */
bool sl_lists_fields(SlCell line);

/* Finds the names of `fewest` to `most` columns in the comments from `cursor` up to `end`: PLUMED's fields,
 * or else the last of the lines that look most like names. `header` stays empty if there is none. */
void sl_find_comment_header(SlCursor cursor, const char *end, int fewest, int most, SlCell *header,
                            SlCursor *names);

#endif
