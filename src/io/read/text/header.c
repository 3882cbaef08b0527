#include "io/read/text/header.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "io/read/names.h"

static const char FIELDS[] = "#! FIELDS";

bool sl_lists_fields(SlCell line) {
    return line.length >= (int64_t)strlen(FIELDS) && memcmp(line.start, FIELDS, strlen(FIELDS)) == 0;
}

/* A name may have such a sign within brackets, as P(k=1) does. */
static bool assigns(const char *word) {
    return word[strcspn(word, "=([{")] == '=' || sl_ends_with(word, ":");
}

SlWords sl_judge_words(SlCursor line) {
    SlWords words = {0};
    int filled = 0, fractions = 0;
    bool sign = false, assignment = false;
    line.ended = false;
    for (int count = 1; !line.ended; count++) {
        const SlCell cell = sl_take_cell(&line);
        char word[64];
        double value;
        if (cell.length == 0)
            continue;
        snprintf(word, sizeof word, "%.*s", (int)sl_min(cell.length, sizeof word), cell.start);
        words.count = count;
        filled += count > 1;
        fractions += sl_cell_value(cell, '.', &value) == SL_CELL_NUMBER && sl_cell_tail(cell, '.') > 0;
        words.known = words.known || sl_gives_energy(sl_role_of_name(word)) || sl_is_part_of_energy(word);
        sign = sign || strcmp(word, "=") == 0 || strcmp(word, ":") == 0;
        assignment = assignment || assigns(word);
    }
    words.unnamed = (int)sl_max(words.count - 1, 0) - filled;
    words.setting = sign || ((assignment || 2 * fractions >= words.count) && !words.known);
    return words;
}

void sl_find_comment_header(SlCursor cursor, const char *end, int fewest, int most, SlCell *header,
                            SlCursor *names) {
    const char delimiters[] = {cursor.delimiter, ',', ' '};
    for (int best = 0; cursor.at < end;) {
        const SlCell line = sl_take_line(&cursor);
        if (line.length == 0 || *line.start != '#')
            continue;
        const bool fields = sl_lists_fields(line);
        if (!fields && strncmp(line.start, "#! SET ", 7) == 0)
            continue;
        const int64_t skipped = (int64_t)(fields ? strlen(FIELDS) : strspn(line.start, "#"));
        for (int d = 0; d < SL_LENGTH(delimiters); d++) {
            const SlCursor start = {
                .at = line.start + skipped, .end = cursor.end, .delimiter = delimiters[d]};
            const SlWords words = sl_judge_words(start);
            if (words.count < fewest || words.count > most || (words.setting && !fields))
                continue;
            const int merit = fields ? 8 : 4 * words.known + 2 * (d == 0) + (skipped == 1);
            if (merit >= best) {
                best = merit;
                *header = line;
                *names = start;
            }
            break;
        }
    }
}
