/* Text that is no table of samples, though parts of it may look like one. */
#ifndef SL_IO_READ_FORMATS_FOREIGN_H
#define SL_IO_READ_FORMATS_FOREIGN_H

/* Local: what the text that starts with `head` seems to be, and what to do; NULL if it is none of these. */
const char *sl_foreign_kind(const char *head);

#endif
