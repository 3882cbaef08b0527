/* Keeping a user's text text, whatever it is written into. */
#ifndef SL_IO_WRITE_ESCAPE_H
#define SL_IO_WRITE_ESCAPE_H

#include "base/text.h"

/* Adds `string` to the list as valid UTF-8 on one line: bad bytes and control characters become U+FFFD, and
 * tabs and line ends become spaces. The functions below take strings that have been through it. */
void sl_strings_add_clean(SlStrings *strings, const char *string);

/* The number of characters. */
int sl_text_width(const char *string);

/* For the text or a quoted attribute of XML or HTML. */
void sl_text_add_xml(SlText *text, const char *string);

/* Ends a CSV heading with these columns. What a spreadsheet would take for a formula gets an apostrophe in
 * front. */
void sl_text_add_csv_names(SlText *text, const SlStrings *names);

/* One word, for formats that are split at spaces and have comments. */
void sl_text_add_word(SlText *text, const char *string);

#endif
