#include "io/read/text/dialect.h"

#include <math.h>
#include <string.h>

#include "io/read/text/header.h"
#include "io/read/text/number.h"

/* A line that is neither blank nor a comment. */
typedef struct {
    SlCursor cursor;   /* at its start */
    int cells, filled; /* all cells, and those up to the last that is not empty */
    int numbers, fractions, texts;
    int runs;       /* cells that are several numbers with blanks between */
    int64_t digits; /* bytes in cells that are numbers */
} Record;

/* The head as it reads with one delimiter. */
typedef struct {
    SlCursor start;
    Record records[SL_PREVIEW_ROWS];
    int count;
    char mark;
    int cells;          /* the commonest number in a record that has numbers */
    int64_t digits;     /* in such records */
    int first_row;      /* a record, or `count` if there is none */
    int header;         /* a record, or -1 */
    int header_rows;    /* records in a row that could be that */
    bool row_names;     /* the header has no name for the first column, as R writes it */
    int last_number;    /* the last column of numbers */
    SlPreview *preview; /* one for each cell */
} Trial;

static bool is_run_of_numbers(SlCell cell) {
    bool blank = false;
    for (int64_t i = 0; i < cell.length; i++) {
        if (!strchr(" \t0123456789+-.,eEdD", cell.start[i]))
            return false;
        blank = blank || cell.start[i] <= ' ';
    }
    return blank;
}

/* Either decimal mark will do here; `marks` counts the cells that need a point, and a comma. */
static Record take_record(SlCursor *cursor, int64_t marks[2]) {
    Record record = {.cursor = *cursor};
    do {
        const SlCell cell = sl_take_cell(cursor);
        double value, other;
        const SlCellKind kind = sl_cell_value(cell, '.', &value);
        const bool by_point = kind == SL_CELL_NUMBER,
                   by_comma = sl_cell_value(cell, ',', &other) == SL_CELL_NUMBER;
        value = by_point ? value : other;
        marks[0] += by_point && !by_comma;
        marks[1] += by_comma && !by_point;
        record.cells++;
        record.filled = cell.length ? record.cells : record.filled;
        record.numbers += by_point || by_comma;
        record.fractions += (by_point || by_comma) && value != floor(value);
        record.texts += kind == SL_CELL_TEXT && !by_comma;
        record.runs += kind == SL_CELL_TEXT && is_run_of_numbers(cell);
        record.digits += by_point || by_comma ? cell.length : 0;
    } while (!cursor->ended);
    return record;
}

static void take_records(Trial *trial) {
    int64_t marks[2] = {0}, most = 0;
    for (SlCursor cursor = trial->start; cursor.at < cursor.end && trial->count < SL_PREVIEW_ROWS;) {
        if (sl_at_comment(&cursor))
            sl_take_line(&cursor);
        else if ((trial->records[trial->count] = take_record(&cursor, marks)).filled > 0)
            trial->count++;
    }
    trial->mark = marks[1] > marks[0] ? ',' : '.';
    /* A table has one column only if no line has more. */
    bool lone = true;
    for (int r = 0; r < trial->count; r++)
        lone = lone && trial->records[r].cells == 1;
    for (int r = 0; r < trial->count; r++) {
        int64_t alike = 0, digits = 0;
        for (int s = 0; s < trial->count; s++)
            if (trial->records[s].cells == trial->records[r].cells && trial->records[s].numbers > 0) {
                alike++;
                digits += trial->records[s].digits;
            }
        if (alike > most && (lone || trial->records[r].cells > 1)) {
            most = alike;
            trial->cells = trial->records[r].cells;
            trial->digits = digits;
        }
    }
}

/* Dates and times of day do not count. */
static bool starts_like_number(SlCell cell) {
    int separators = 0;
    for (int64_t i = 1; i < cell.length; i++)
        separators += strchr("-/:.", cell.start[i]) != NULL;
    return sl_is_digit(cell.start[cell.length > 1 && *cell.start == '-']) &&
           !(separators > 1 && (cell.length == 10 || memchr(cell.start, ':', (size_t)cell.length)));
}

static void preview_cell(SlPreview *preview, SlCell cell, char mark, bool first_row) {
    double value;
    const SlCellKind kind = sl_cell_value(cell, mark, &value);
    preview->width = first_row || preview->width == cell.length ? cell.length : 0;
    preview->texts += kind == SL_CELL_TEXT;
    preview->numerals += kind == SL_CELL_TEXT && starts_like_number(cell);
    if (kind != SL_CELL_NUMBER)
        return;
    if (preview->numbers == 0)
        preview->first = preview->lowest = preview->highest = value;
    const double rise = value - preview->highest, span = preview->highest - preview->first;
    preview->fractional = preview->fractional || value != floor(value);
    preview->falls = preview->falls || rise < 0;
    preview->counts = !preview->fractional && rise > 0 &&
                      (preview->numbers == 1 || (preview->counts && rise * (preview->numbers - 1) == span));
    preview->lowest = fmin(preview->lowest, value);
    preview->highest = fmax(preview->highest, value);
    preview->sum += value;
    preview->numbers++;
}

static bool holds_numbers(const SlPreview *preview) {
    return preview->numbers > 0 && preview->numbers >= preview->texts;
}

static bool is_full_row(const Trial *trial, int r) {
    return trial->records[r].cells == trial->cells && trial->records[r].numbers > 0;
}

static void preview_columns(Trial *trial, int from) {
    memset(trial->preview, 0, (size_t)trial->cells * sizeof *trial->preview);
    for (int r = from, rows = 0; r < trial->count; r++) {
        SlCursor cursor = trial->records[r].cursor;
        for (int c = 0; is_full_row(trial, r) && c < trial->cells; c++)
            preview_cell(&trial->preview[c], sl_take_cell(&cursor), trial->mark, rows == 0);
        rows += is_full_row(trial, r);
    }
    for (int c = 0; c < trial->cells; c++)
        trial->last_number = holds_numbers(&trial->preview[c]) ? c : trial->last_number;
}

/* Most columns of numbers have one, and none has text. */
static bool is_clean_row(const Trial *trial, int r) {
    SlCursor cursor = trial->records[r].cursor;
    int balance = 0;
    for (int c = 0; is_full_row(trial, r) && c < trial->cells; c++) {
        double value;
        const SlCellKind kind = sl_cell_value(sl_take_cell(&cursor), trial->mark, &value);
        if (holds_numbers(&trial->preview[c]) && kind == SL_CELL_TEXT)
            return false;
        balance += !holds_numbers(&trial->preview[c]) ? 0 : kind == SL_CELL_EMPTY ? -1 : 1;
    }
    return balance > 0;
}

/* pandas names columns 0, 1, 2 and so on when it is given no names. */
static bool numbers_the_columns(const Trial *trial, int r) {
    SlCursor cursor = trial->records[r].cursor;
    int next = 0;
    for (int c = 0; c < trial->cells; c++) {
        double value;
        const SlCellKind kind = sl_cell_value(sl_take_cell(&cursor), trial->mark, &value);
        if ((c > 0 || kind != SL_CELL_EMPTY) && value != next++)
            return false;
    }
    return r + 1 < trial->count && trial->records[r + 1].fractions > 1;
}

static bool lacks_first_name(const Trial *trial, const Record *record) {
    const SlPreview *first = trial->preview, *last = &trial->preview[trial->cells - 1];
    const bool distinct = !first->fractional && first->highest - first->lowest + 1 >= first->numbers;
    return record->filled == trial->cells - 1 && record->cells == record->filled && distinct &&
           last->numbers + last->texts > 0;
}

/* Units or labels may stand in rows of their own beside the names. The names are then in the row that has a
 * well-known one. Gives the last row of the headings. */
static int choose_among_headings(Trial *trial) {
    const int last = trial->header;
    int first = last;
    while (first > 0 && !trial->row_names && trial->records[first - 1].cells == trial->cells &&
           trial->records[first - 1].filled > trial->last_number && trial->records[first - 1].fractions == 0)
        first--;
    trial->header_rows = last - first + 1;
    for (int r = last; r >= first; r--) {
        const SlWords words = sl_judge_words(trial->records[r].cursor);
        if (words.known && (r == last || words.unnamed == 0)) {
            trial->header = r;
            trial->header_rows = 1;
            break;
        }
    }
    return last;
}

/* The header is the line above the rows that names their columns with the fewest numbers. */
static void find_header(Trial *trial) {
    while (trial->first_row < trial->count && !is_clean_row(trial, trial->first_row))
        trial->first_row++;
    if (trial->first_row == trial->count)
        return;
    for (int r = 0; r < trial->first_row; r++) {
        const Record *record = &trial->records[r];
        const bool row_names = lacks_first_name(trial, record);
        const bool fits =
            row_names || (record->filled > trial->last_number && record->filled <= trial->cells);
        if (fits && record->texts > 0 && record->fractions == 0 &&
            (trial->header < 0 || record->numbers <= trial->records[trial->header].numbers)) {
            trial->header = r;
            trial->row_names = row_names;
        }
    }
    if (trial->header >= 0)
        trial->first_row = choose_among_headings(trial) + 1;
    else if (numbers_the_columns(trial, trial->first_row))
        trial->header = trial->first_row++;
    /* A faulty first row must be reported as one, not passed over as a title. */
    while (trial->header < 0 && trial->first_row > 0 &&
           trial->records[trial->first_row - 1].numbers > trial->records[trial->first_row - 1].texts)
        trial->first_row--;
}

static bool try_delimiter(const SlText *head, char delimiter, Trial *trial) {
    *trial = (Trial){.start = {.at = head->data, .end = head->data + head->length, .delimiter = delimiter},
                     .header = -1};
    take_records(trial);
    if (trial->cells == 0 || trial->cells > SL_MOST_COLUMNS)
        return true;
    if (!(trial->preview = sl_alloc(trial->cells, sizeof *trial->preview)))
        return false;
    preview_columns(trial, 0);
    find_header(trial);
    preview_columns(trial, trial->first_row);
    return true;
}

/* The delimiter that makes numbers of most of the text wins, and a header that fits counts for much. One
 * column is the last resort. */
static int64_t merit(const Trial *trial) {
    if (trial->cells == 1)
        return trial->first_row < trial->count;
    return trial->first_row == trial->count ? 0
                                            : trial->digits * (trial->header < 0  ? 1
                                                               : trial->row_names ? 4
                                                                                  : 16);
}

/* Blanks also cut numbers out of text such as "run 7", so they get no trial where another delimiter has left
 * no numbers together. */
static bool is_settled(const Trial *trial) {
    return trial->cells > 1 && merit(trial) > 0 &&
           trial->records[trial->count - 1].runs + trial->records[trial->first_row].runs == 0 &&
           (trial->header >= 0 || trial->start.delimiter == '\t');
}

static bool add_columns(const Trial *trial, SlDialect *dialect, SlColumnList *columns) {
    SlCursor names = {.ended = true};
    if (trial->header >= 0) {
        SlCursor line = names = trial->records[trial->header].cursor;
        names.ended = false;
        dialect->header = sl_take_line(&line);
    } else {
        sl_find_comment_header(trial->start, trial->records[trial->first_row].cursor.at,
                               trial->last_number + 1, trial->cells, &dialect->header, &names);
    }
    for (int c = 0; c < trial->cells; c++) {
        const SlPreview *preview = &trial->preview[c];
        const SlCell name = names.ended || (c == 0 && trial->row_names) ? (SlCell){0} : sl_take_cell(&names);
        if (name.length == 0 && preview->numbers + preview->texts == 0 && c > trial->last_number)
            break;
        SlColumn *column = sl_columns_add(columns, name.start, name.length);
        if (!column)
            return false;
        column->preview = *preview;
        column->is_text = preview->texts > preview->numbers;
        if (column->is_text)
            column->left_out = "text";
        else if (preview->numbers == 0)
            column->left_out = "no numbers in the first rows";
        else if (name.length == 0 && dialect->header.length > 0 &&
                 (c == 0 || (!preview->fractional && column[-1].left_out)))
            column->left_out = "an index";
    }
    return true;
}

/* Shortest-form output drops a trailing zero now and then, so two characters fewer than usual is no sign of
 * a cut; where every cell has an exponent, one fewer is. */
static void measure_last_column(const Trial *trial, SlDialect *dialect) {
    int64_t rows = 0, tails = 0, exponents = 0, shortest = INT64_MAX;
    for (int r = trial->first_row; r < trial->count; r++) {
        SlCursor cursor = trial->records[r].cursor;
        SlCell cell = {0};
        for (int c = 0; is_full_row(trial, r) && c < trial->cells; c++)
            cell = sl_take_cell(&cursor);
        if (!is_full_row(trial, r) || cursor.at[-1] != '\n')
            continue;
        rows++;
        tails += sl_cell_tail(cell, trial->mark);
        exponents += sl_cell_has_exponent(cell);
        shortest = sl_min(shortest, sl_cell_tail(cell, trial->mark));
    }
    if (rows == 0)
        return;
    dialect->last_has_exponent = exponents == rows;
    dialect->last_tail = exponents == rows ? shortest : sl_max(tails / rows - 2, tails > rows);
}

static bool adopt(const Trial *trial, SlDialect *dialect, SlColumnList *columns) {
    const SlCursor *rows = &trial->records[trial->first_row].cursor;
    *dialect = (SlDialect){.delimiter = rows->delimiter,
                           .mark = trial->mark,
                           .cells = trial->cells,
                           .header_rows = trial->header_rows,
                           .fewest_cells = rows->delimiter == ' ' ? trial->cells : trial->last_number + 1,
                           .start = rows->at - trial->start.at,
                           .lines = rows->lines,
                           .titles = trial->first_row - (trial->header >= 0)};
    measure_last_column(trial, dialect);
    return add_columns(trial, dialect, columns);
}

SublevelStatus sl_dialect_find(Sublevel *context, const char *path, const SlText *head, SlDialect *dialect,
                               SlColumnList *columns) {
    static const char delimiters[] = {'\t', ';', ',', '|', ' '};
    Trial *trials = sl_alloc(SL_LENGTH(delimiters), sizeof *trials), *best = trials;
    bool allocated = trials;
    *dialect = (SlDialect){0};
    for (int d = 0; allocated && d < SL_LENGTH(delimiters); d++) {
        if (delimiters[d] == ' ' ? !is_settled(best)
                                 : memchr(head->data, delimiters[d], (size_t)head->length) != NULL)
            allocated = try_delimiter(head, delimiters[d], &trials[d]);
        best = merit(&trials[d]) > merit(best) ? &trials[d] : best;
    }
    SublevelStatus status = SUBLEVEL_OK;
    if (allocated && best->cells > SL_MOST_COLUMNS)
        status = SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                         "%s: has %d columns, and at most %d can be read; each row must be one sample", path,
                         best->cells, SL_MOST_COLUMNS);
    else if (!allocated || (merit(best) > 0 && !adopt(best, dialect, columns)))
        status = SUBLEVEL_ERROR_MEMORY;
    for (int d = 0; trials && d < SL_LENGTH(delimiters); d++)
        free(trials[d].preview);
    free(trials);
    return status;
}
