#include "io/read/states.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/collective.h"
#include "base/sort.h"
#include "io/read/text/number.h"

/* Each of these gives the number of coordinates, or -1 for a fault, and stores them unless `x` is NULL. */
static int64_t spell_word(const char *word, double *x) {
    int64_t length = 0;
    for (; word[length]; length++) {
        if (word[length] & 0x80)
            return -1;
        if (x)
            x[length] = sl_is_digit(word[length]) ? word[length] - '0' : word[length];
    }
    return length;
}

static int64_t spell_list(const char *list, double *x) {
    static const char separators[] = " ,;:|()[]{}";
    int64_t count = 0;
    for (double point; *(list += strspn(list, separators)); count++) {
        if (!(list = sl_scan_number(list, '.', &point)))
            return -1;
        if (x)
            x[count] = point;
    }
    return count;
}

SublevelStatus sl_spell_out_states(Sublevel *context, const char *label, SlSpaceKind space, SlRows *rows) {
    int64_t (*const spell)(const char *, double *) = space == SL_HAMMING ? spell_word : spell_list;
    int64_t most[] = {1, -INT64_MAX}; /* the longest, and minus the shortest */
    const char *state = rows->states.data;
    for (int64_t i = 0; i < rows->count; i++, state += strlen(state) + 1) {
        const int64_t length = spell(state, NULL);
        most[0] = sl_max(most[0], length);
        most[1] = sl_max(most[1], -length);
    }
    sl_reduce(context, most, SL_LENGTH(most), MPI_INT64_T, MPI_MAX);
    if (most[1] > 0)
        return SL_FAIL(
            context, SUBLEVEL_ERROR_INPUT, "%s: %s", label,
            space == SL_HAMMING
                ? "a state has a character that is not ASCII; give each symbol one letter or digit"
                : "a list of change points holds something other than numbers; write it as \"12 45 88\"");
    if (most[0] > SL_MOST_COLUMNS)
        return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                       "%s: a state has %" PRId64 " coordinates, and at most %d can be read", label, most[0],
                       SL_MOST_COLUMNS);
    if (space == SL_HAMMING && -most[1] < most[0])
        return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                       "%s: states have from %" PRId64 " to %" PRId64
                       " characters, and must all be as long; check that no leading zeros were lost",
                       label, -most[1], most[0]);
    SublevelStatus status = sl_agree_allocated(context, sl_rows_widen(rows, (int)most[0]));
    state = rows->states.data;
    for (int64_t i = 0; status == SUBLEVEL_OK && i < rows->count; i++, state += strlen(state) + 1)
        spell(state, rows->x + i * rows->dimension);
    sl_text_free(&rows->states);
    return status;
}

static bool tidy_change_points(double *x, int dimension) {
    int count = 0;
    for (int j = 0; j < dimension; j++) {
        const double point = x[j];
        x[j] = 0;
        if (point != 0 && !isnan(point))
            x[count++] = point;
    }
    sl_sort_doubles(x, count);
    for (int j = 0; j < count; j++)
        if (x[j] <= (j ? x[j - 1] : 0))
            return false;
    return true;
}

SublevelStatus sl_check_states(Sublevel *context, const char *label, SlSpaceKind space, SlRows *rows) {
    SublevelStatus status = SUBLEVEL_OK;
    for (int64_t i = 0; space != SL_EUCLIDEAN && status == SUBLEVEL_OK && i < rows->count; i++) {
        double *x = rows->x + i * rows->dimension;
        if (space == SL_SEGMENTATION && !tidy_change_points(x, rows->dimension))
            status = SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                             "%s: row %" PRId64
                             " has a change point twice, or one below 0; pad short lists with zeros",
                             label, rows->first + i + 1);
        for (int j = 0; status == SUBLEVEL_OK && j < rows->dimension; j++)
            if (isfinite(x[j]) && (x[j] != floor(x[j]) || fabs(x[j]) > INT32_MAX))
                status = SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                                 "%s: row %" PRId64
                                 " has the coordinate %.10g, but this -space needs whole numbers of up to 31 "
                                 "bits; choose the columns with -coordinates",
                                 label, rows->first + i + 1, x[j]);
    }
    return sl_agree(context, status);
}
