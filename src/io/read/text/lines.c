#include "io/read/text/lines.h"

#include <math.h>
#include <string.h>

#include "base/numerics.h"
#include "io/read/stream.h"
#include "io/read/text/header.h"
#include "io/read/text/number.h"

enum { PASSED_OVER, AS_NUMBER, AS_LABEL, AS_STATE };
enum { LONGEST_QUOTATION = 40 };

/* What one line turned out to hold. */
typedef struct {
    int cells, filled; /* all cells, and those up to the last that is not empty */
    int bad;           /* the first cell that should be a number and is not, or -1 */
    SlCell bad_cell, state, last;
    bool open_quote;
} Line;

bool sl_parser_create(const SlDialect *dialect, const SlColumnList *columns, const SlSelection *selection,
                      SlParser *parser) {
    *parser = (SlParser){.dialect = dialect,
                         .columns = columns,
                         .selection = selection,
                         .use = sl_alloc(dialect->cells, 1),
                         .values = sl_alloc(dialect->cells, sizeof(double))};
    if (!parser->use || !parser->values)
        return false;
    for (int r = SL_ROLES - 1; r >= 0; r--)
        if (selection->role[r] >= 0)
            parser->use[selection->role[r]] =
                r == SL_CHAIN && columns->at[selection->role[r]].is_text ? AS_LABEL : AS_NUMBER;
    for (int j = 0; j < selection->dimension; j++)
        parser->use[selection->coordinates[j]] = AS_NUMBER;
    if (selection->states >= 0)
        parser->use[selection->states] = AS_STATE;
    return true;
}

void sl_parser_free(SlParser *parser) {
    free(parser->use);
    free(parser->values);
    sl_text_free(&parser->fault);
}

static double number_for_label(SlCell cell) {
    uint64_t hash = 0;
    for (int64_t i = 0; i < cell.length; i++)
        hash = sl_scramble(hash + (unsigned char)cell.start[i]);
    return (double)(hash >> 11);
}

/* Takes the cells from `c` on for as long as each is bare and, if it is wanted, a plain number. */
static inline int take_plain_cells(SlParser *parser, SlCursor *cursor, int c) {
    const char delimiter = cursor->delimiter, mark = parser->dialect->mark, *at = cursor->at;
    for (const int cells = parser->dialect->cells; c < cells; c++) {
        while (*at == ' ')
            at++;
        const char *after = at;
        if (parser->use[c] == AS_NUMBER) {
            after = sl_scan_number(at, mark, &parser->values[c]);
        } else if (parser->use[c] == PASSED_OVER) {
            while (*after > '\'' && *after != delimiter)
                after++;
        }
        if (!after || after == at)
            break;
        after += *after == '\r';
        if (*after == '\n') {
            cursor->at = after + 1;
            cursor->lines++;
            cursor->ended = true;
            return c + 1;
        }
        if (*after != delimiter || (delimiter == ' ' && c + 1 == cells))
            break;
        cursor->at = at = after + 1;
    }
    return c;
}

static void take_any_cell(SlParser *parser, SlCursor *cursor, Line *line) {
    const SlCell cell = sl_take_cell(cursor);
    if (cell.length == 0 && cursor->ended && cursor->delimiter == ' ' && cell.start[0] != '"')
        return;
    const int c = line->cells++, use = c < parser->dialect->cells ? parser->use[c] : PASSED_OVER;
    line->filled = cell.length ? line->cells : line->filled;
    line->open_quote = line->open_quote || cursor->open_quote;
    line->last = cell;
    if (use == AS_LABEL) {
        parser->values[c] = number_for_label(cell);
    } else if (use == AS_STATE) {
        line->state = cell;
    } else if (use == AS_NUMBER &&
               sl_cell_value(cell, parser->dialect->mark, &parser->values[c]) == SL_CELL_TEXT &&
               line->bad < 0) {
        line->bad = c;
        line->bad_cell = cell;
    }
}

static inline Line take_line(SlParser *parser, SlCursor *cursor) {
    Line line = {.bad = -1};
    for (cursor->ended = false; !cursor->ended;) {
        const int reached = take_plain_cells(parser, cursor, line.cells);
        if (reached > line.cells)
            line.cells = line.filled = reached;
        if (!cursor->ended)
            take_any_cell(parser, cursor, &line);
    }
    return line;
}

static bool is_sound(const SlDialect *dialect, const Line *line) {
    return line->bad < 0 && !line->open_quote && line->cells >= dialect->fewest_cells &&
           line->filled <= dialect->cells;
}

/* For a last line with no end. Its last number may have lost digits, and still be a number. */
static bool looks_cut(const SlParser *parser, const Line *line) {
    const SlDialect *dialect = parser->dialect;
    if (!is_sound(dialect, line))
        return line->filled <= dialect->cells;
    if (line->cells > dialect->cells || parser->use[line->cells - 1] != AS_NUMBER)
        return false;
    return line->last.length == 0 || sl_cell_tail(line->last, dialect->mark) < dialect->last_tail ||
           (dialect->last_has_exponent && !sl_cell_has_exponent(line->last));
}

static bool is_header(const SlDialect *dialect, SlCell line) {
    return line.length > 0 && line.length == dialect->header.length &&
           memcmp(line.start, dialect->header.start, (size_t)line.length) == 0;
}

static SublevelStatus refuse(SlParser *parser, const Line *line) {
    SlText *fault = &parser->fault;
    if (line->open_quote) {
        sl_text_add(fault, "a quote is not closed; close it, or take the line breaks out of the cell");
    } else if (line->cells < parser->dialect->fewest_cells || line->filled > parser->dialect->cells) {
        sl_text_add(fault, "has %d values where other rows have %d; mend the line, or start it with #",
                    line->cells, parser->columns->count);
    } else {
        SlColumn quotation = {0};
        if (!sl_column_rename(&quotation, line->bad_cell.start,
                              sl_min(line->bad_cell.length, LONGEST_QUOTATION)))
            return SUBLEVEL_ERROR_MEMORY;
        sl_text_add(fault, "'%s' in column %s is not a number%s; mend the line, or start it with #",
                    quotation.name, parser->columns->at[line->bad].name,
                    parser->dialect->mark == ',' ? " with a decimal comma, as the others are" : "");
        free(quotation.name);
    }
    return fault->failed ? SUBLEVEL_ERROR_MEMORY : SUBLEVEL_ERROR_INPUT;
}

static SublevelStatus pass_comment(SlParser *parser, SlCursor *cursor) {
    const SlCell line = sl_take_line(cursor);
    parser->restarts += is_header(parser->dialect, line);
    if (!sl_lists_fields(line) || is_header(parser->dialect, line) || cursor->at[-1] != '\n')
        return SUBLEVEL_OK;
    sl_text_add(&parser->fault, "the fields change here; split the file at this line");
    return parser->fault.failed ? SUBLEVEL_ERROR_MEMORY : SUBLEVEL_ERROR_INPUT;
}

static inline bool store(SlParser *parser, const Line *line, const int *roles, SlRows *rows) {
    const SlSelection *selection = parser->selection;
    if (rows->count == rows->capacity && !sl_rows_reserve(rows, selection, rows->count + 1))
        return false;
    for (int c = line->cells; c < parser->dialect->cells; c++)
        parser->values[c] = NAN;
    double *x = rows->x + rows->count * selection->dimension;
    for (int j = 0; j < selection->dimension; j++)
        x[j] = parser->values[selection->coordinates[j]];
    for (; *roles >= 0; roles++)
        rows->role[*roles][rows->count] = parser->values[selection->role[*roles]];
    rows->count++;
    if (selection->states >= 0) {
        const int64_t length =
            line->state.length ? (int64_t)strnlen(line->state.start, (size_t)line->state.length) : 0;
        sl_text_add_bytes(&rows->states, line->state.start, length);
        sl_text_add_bytes(&rows->states, "", 1);
    }
    return !rows->states.failed;
}

SublevelStatus sl_parser_read(SlParser *parser, const char *text, int64_t length, SlRows *rows) {
    SublevelStatus status = SUBLEVEL_OK;
    SlCursor cursor = {.at = text, .end = text + length, .delimiter = parser->dialect->delimiter};
    int roles[SL_ROLES + 1], role_count = 0;
    for (int r = 0; r < SL_ROLES; r++)
        if (parser->selection->role[r] >= 0)
            roles[role_count++] = r;
    roles[role_count] = -1;
    while (status == SUBLEVEL_OK && (parser->lines = cursor.lines, cursor.at < cursor.end)) {
        if ((*cursor.at <= '#' || *cursor.at == '@') && sl_at_comment(&cursor)) {
            status = pass_comment(parser, &cursor);
            continue;
        }
        SlCursor start = cursor;
        const Line line = take_line(parser, &cursor);
        if (line.filled == 0)
            continue;
        if (cursor.at[-1] != '\n' && looks_cut(parser, &line))
            parser->cut = true;
        else if (is_sound(parser->dialect, &line))
            status = store(parser, &line, roles, rows) ? SUBLEVEL_OK : SUBLEVEL_ERROR_MEMORY;
        else if (is_header(parser->dialect, sl_take_line(&start)))
            parser->restarts++;
        else
            status = refuse(parser, &line);
    }
    return status;
}
