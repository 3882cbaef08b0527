/* Opening text: a file, a pipe or standard input ("-"), gzipped or not, in UTF-16, UTF-32 or any encoding
 * that extends ASCII. What comes out has no byte-order mark, and its lines end in LF or CRLF. */
#ifndef SL_IO_READ_STREAM_H
#define SL_IO_READ_STREAM_H

#include "base/context.h"

typedef struct SlStream SlStream;

/* Whether the path can be read more than once, as a pipe cannot. */
bool sl_is_regular_file(const char *path);

/* Local. Refuses a folder and binary data. `path` is borrowed. Close the stream even after a failure. */
SublevelStatus sl_stream_open(Sublevel *context, const char *path, SlStream **stream);
/* Local: adds about `count` bytes to `text`, and none only at the end. */
SublevelStatus sl_stream_read(SlStream *stream, int64_t count, SlText *text);
/* Where in the file the text starts, if it is a regular file that needs no decoding; otherwise -1. */
int64_t sl_stream_plain_start(const SlStream *stream);
/* NULL is allowed. */
void sl_stream_close(SlStream *stream);

/* Adds bytes as UTF-8: as they are if they are valid, and otherwise taken as Windows-1252. */
void sl_text_add_as_utf8(SlText *text, const char *bytes, int64_t count);

#endif
