#include "io/read/text/cells.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "io/read/text/number.h"

enum { LONGEST_QUOTE = 1 << 20, LONGEST_DRESSED_NUMBER = 64 };

static bool is_blank(char c, char delimiter) {
    return c == ' ' || c == '\r' || c == '\x1A' || (c == '\t' && delimiter != '\t');
}

static const char *after_blanks(const char *at, char delimiter) {
    while (is_blank(*at, delimiter))
        at++;
    return at;
}

static bool ends_cell(const SlCursor *cursor, const char *at) {
    return at == cursor->end || *at == '\n' || *at == cursor->delimiter ||
           (cursor->delimiter == ' ' && is_blank(*at, ' '));
}

/* The quote that ends the cell, or NULL. Only double quotes may span lines. */
static const char *closing_quote(SlCursor *cursor, const char *opening) {
    const char quote = *opening, *limit = opening + sl_min(cursor->end - opening, LONGEST_QUOTE);
    int64_t lines = 0;
    for (const char *at = opening + 1; at < limit && (*at != '\n' || quote == '"'); at++) {
        lines += *at == '\n';
        if (*at != quote)
            continue;
        if (ends_cell(cursor, at + 1) || ends_cell(cursor, after_blanks(at + 1, cursor->delimiter))) {
            cursor->lines += lines;
            return at;
        }
        if (at[1] == quote)
            at++;
        else if (lines > 0)
            break;
    }
    return NULL;
}

/* Also takes off no-break spaces, in UTF-8 or a code page, and the byte-order mark of a joined file. */
static SlCell trimmed(const char *start, const char *end) {
    static const char *const pads[] = {" ", "\t", "\r", "\x1A", "\xC2\xA0", "\xEF\xBB\xBF", "\xE2\x80\x8B"};
    for (int p = 0; p < SL_LENGTH(pads) && start < end; p++) {
        if (*start > ' ' && end[-1] > ' ' && !((*start | end[-1]) & 0x80))
            break;
        const int64_t length = (int64_t)strlen(pads[p]);
        const bool before = end - start >= length && memcmp(start, pads[p], (size_t)length) == 0;
        start += before ? length : 0;
        const bool after = end - start >= length && memcmp(end - length, pads[p], (size_t)length) == 0;
        end -= after ? length : 0;
        p = before || after ? -1 : p;
    }
    return (SlCell){start, end - start};
}

SlCell sl_take_cell(SlCursor *cursor) {
    const char *start = after_blanks(cursor->at, cursor->delimiter), *at = start;
    const char *closing = *start == '"' || *start == '\'' ? closing_quote(cursor, start) : NULL;
    cursor->open_quote = *start == '"' && !closing;
    for (at = closing ? closing + 1 : at; !ends_cell(cursor, at);)
        at++;
    const SlCell cell = closing ? trimmed(start + 1, closing) : trimmed(start, at);
    at = after_blanks(at, cursor->delimiter);
    cursor->ended = at == cursor->end || *at == '\n';
    cursor->lines += *at == '\n';
    cursor->at = at + (*at == '\n' || *at == cursor->delimiter);
    return cell;
}

SlCell sl_take_line(SlCursor *cursor) {
    const char *start = cursor->at, *stop = memchr(start, '\n', (size_t)(cursor->end - start));
    cursor->at = stop ? stop + 1 : cursor->end;
    cursor->lines += stop != NULL;
    cursor->ended = true;
    return trimmed(start, stop ? stop : cursor->end);
}

bool sl_at_grace_command(const SlCursor *cursor) {
    const char *at = after_blanks(cursor->at, cursor->delimiter);
    return *at == '@' &&
           (at[1] == ' ' || strncasecmp(at, "@type ", 6) == 0 || strncmp(at, "@target ", 8) == 0 ||
            strncmp(at, "@with ", 6) == 0 || (at[1] == 's' && sl_is_digit(at[2])));
}

static bool is_spreadsheet_error(const char *at) {
    static const char *const errors[] = {"#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#NAME?", "#REF!"};
    for (int e = 0; e < SL_LENGTH(errors); e++)
        if (strncmp(at, errors[e], strlen(errors[e])) == 0)
            return true;
    return false;
}

bool sl_at_comment(const SlCursor *cursor) {
    const char *at = after_blanks(cursor->at, cursor->delimiter);
    return *at == '#' ? !is_spreadsheet_error(at)
                      : strncmp(at, "\"# ", 3) == 0 || sl_at_grace_command(cursor);
}

static bool is_one_of(const char *text, const char *const *words, int count) {
    for (int w = 0; w < count; w++)
        if (strcasecmp(text, words[w]) == 0)
            return true;
    return false;
}

static bool spells_no_number(const char *text, double *value) {
    static const char *const infinite[] = {"inf", "infinity", "1.#inf", "\xE2\x88\x9E"};
    static const char *const missing[] = {
        "nan",     "na",    "n/a",     "#n/a",    "<na>",   "null",  "none", "missing", "nan(ind)", "1.#ind",
        "1.#qnan", "#num!", "#div/0!", "#value!", "#name?", "#ref!", ".",    "",        "-"};
    const char *word = text + (*text == '-' || *text == '+');
    if (!is_one_of(word, infinite, SL_LENGTH(infinite)))
        return is_one_of(word, missing, SL_LENGTH(missing)) || !word[strspn(word, "*")];
    *value = *text == '-' ? -INFINITY : INFINITY;
    return true;
}

/* The length of the thousands separator at `at`, or 0. A point or a comma counts as one only in a number
 * that has the other as its decimal mark: 1,234 alone could be either. */
static int separator_length(const char *at, char mark) {
    static const char *const separators[] = {" ", "'", "\xC2\xA0", "\xA0", "\xE2\x80\xAF", ".", ","};
    for (int s = 0; s < SL_LENGTH(separators); s++) {
        const size_t length = strlen(separators[s]);
        if (*at != mark && strncmp(at, separators[s], length) == 0 && strchr(at, mark) &&
            strspn(at + length, "0123456789") == 3)
            return (int)length;
    }
    return 0;
}

/* Takes out thousands separators, and turns a typographic minus into a hyphen. */
static void undress(const char *from, char mark, char *to) {
    bool whole_part = true;
    for (int digits = 0; *from;) {
        const int separator = whole_part && digits >= 1 && digits <= 3 ? separator_length(from, mark) : 0;
        const bool minus = strncmp(from, "\xE2\x88\x92", 3) == 0 || strncmp(from, "\xE2\x80\x93", 3) == 0;
        digits = sl_is_digit(*from) ? digits + 1 : 0;
        whole_part = whole_part && *from != mark;
        if (!separator)
            *to++ = (char)(minus ? '-' : *from);
        from += separator ? separator : minus ? 3 : 1;
    }
    *to = '\0';
}

SlCellKind sl_cell_value(SlCell cell, char mark, double *value) {
    if (cell.length > 0 && sl_scan_number(cell.start, mark, value) == cell.start + cell.length)
        return SL_CELL_NUMBER;
    *value = NAN;
    if (cell.length == 0)
        return SL_CELL_EMPTY;
    if (cell.length >= LONGEST_DRESSED_NUMBER || memchr(cell.start, '\0', (size_t)cell.length))
        return SL_CELL_TEXT;
    char dressed[LONGEST_DRESSED_NUMBER] = "", bare[LONGEST_DRESSED_NUMBER] = "";
    sl_copy(dressed, cell.start, cell.length, 1);
    undress(dressed, mark, bare);
    const char *after = sl_scan_number(bare, mark, value);
    if (after && !*after)
        return SL_CELL_NUMBER;
    *value = NAN;
    return spells_no_number(bare, value) ? SL_CELL_NOT_FINITE : SL_CELL_TEXT;
}

int64_t sl_cell_tail(SlCell cell, char mark) {
    for (int64_t i = 0; i < cell.length; i++)
        if (cell.start[i] == mark || (cell.start[i] | 0x20) == 'e')
            return cell.length - i;
    return 0;
}

bool sl_cell_has_exponent(SlCell cell) {
    for (int64_t i = 1; i < cell.length; i++)
        if (cell.start[i] && strchr("eEdD+-", cell.start[i]))
            return true;
    return false;
}
