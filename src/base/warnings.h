/* Reasons to doubt a result. Each has a text that says what to do next, and a code for programs. A code never
 * changes once released, and docs/warnings.md lists them all. */
#ifndef SL_BASE_WARNINGS_H
#define SL_BASE_WARNINGS_H

#include "base/text.h"

/* Starts as {0}. */
typedef struct {
    SlStrings texts, codes; /* in the same order */
} SlWarnings;

/* Does nothing if the same text is there already. */
void sl_warnings_add(SlWarnings *warnings, const char *code, const char *format, ...) SL_PRINTF(3, 4);
void sl_warnings_add_list(SlWarnings *warnings, const char *code, const char *format, va_list values)
    SL_PRINTF(3, 0);
void sl_warnings_add_all(SlWarnings *warnings, const SlWarnings *more);
/* Removes all that have this code. */
void sl_warnings_remove(SlWarnings *warnings, const char *code);
bool sl_warnings_have(const SlWarnings *warnings, const char *code);

/* Gives a code to each text that has none. Files of format 1 stored only the texts. */
void sl_warnings_infer_codes(SlWarnings *warnings);

void sl_warnings_free(SlWarnings *warnings);

/* Whether memory has run out. */
static inline bool sl_warnings_failed(const SlWarnings *warnings) {
    return warnings->texts.failed || warnings->codes.failed;
}

#endif
