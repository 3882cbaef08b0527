#include "io/read/formats/arviz_constraints.h"

#include <float.h>
#include <string.h>

#include "base/collective.h"
#include "io/read/excerpt.h"
#include "samples/transforms/declared.h"

enum { ROWS = 64 };

static const char POSTERIOR[] = "posterior/", UNCONSTRAINED[] = "unconstrained_posterior/";

/* A run of columns. */
typedef struct {
    int first, count;
} Run;

static const char *after(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0 ? text + strlen(start) : NULL;
}

/* What follows the variable's name in that of its twin: "", or such as "_log__". NULL if it is no twin. */
static const char *twin_suffix(const SlArray *array, const char *variable) {
    const char *apart = after(array->name, UNCONSTRAINED),
               *name = apart ? apart : after(array->name, POSTERIOR);
    const char *suffix = name ? after(name, variable) : NULL;
    if (!suffix || !*suffix)
        return apart ? suffix : NULL;
    return *suffix == '_' && strcmp(suffix + 1 + strcspn(suffix + 1, "_"), "__") == 0 ? suffix : NULL;
}

static Run columns_of(const SlSource *source, const SlArray *array) {
    Run run = {0, 0};
    for (int c = source->columns.count - 1; c >= 0; c--)
        if (source->columns.at[c].array == array - source->arrays.at)
            run = (Run){c, run.count + 1};
    return run;
}

static double cell(const SlExcerpt *excerpt, int64_t row, int column) {
    return excerpt->values[row * excerpt->width + column];
}

/* Whether column x follows from column y under the constraint, to single precision. */
static bool gives(const SlExcerpt *excerpt, int x, int y, SlConstraint constraint, double sign) {
    for (int64_t i = 0; i < excerpt->count; i++) {
        const double twin = sign * cell(excerpt, i, y), stored = cell(excerpt, i, x);
        double value;
        sl_constrain(&constraint, 1, &twin, &value);
        const double scale = fabs(stored) + (isfinite(constraint.low) ? fabs(constraint.low) : 0) +
                             (isfinite(constraint.high) ? fabs(constraint.high) : 0);
        if (!(fabs(value - stored) <= 20 * FLT_EPSILON * scale))
            return false;
    }
    return excerpt->count > 2;
}

static double rounded(double value, double unit) {
    return (unit < 1 ? round(value / unit) / round(1 / unit) : round(value / unit) * unit) + 0.0;
}

/* The rows with the extreme twins fix the bounds, of which the roundest that fit are taken. Samplers use the
 * log of the distance below an upper bound, which is minus our y. */
static SlConstraint fit_bounds(const SlExcerpt *excerpt, int x, int y) {
    int64_t least = 0, most = 0;
    if (gives(excerpt, x, y, sl_bounds(-INFINITY, INFINITY), 1))
        return sl_bounds(-INFINITY, INFINITY);
    for (int64_t i = 0; i < excerpt->count; i++) {
        least = cell(excerpt, i, y) < cell(excerpt, least, y) ? i : least;
        most = cell(excerpt, i, y) > cell(excerpt, most, y) ? i : most;
    }
    const double start = cell(excerpt, least, x), growth = exp(cell(excerpt, least, y));
    const double share = growth / (1 + growth);
    const double width = (cell(excerpt, most, x) - start) / (1 / (1 + exp(-cell(excerpt, most, y))) - share);
    const double low = start - share * width;
    for (int power = 3; power >= -12; power--) {
        const double unit = pow(10, power);
        const SlConstraint tried[] = {sl_bounds(rounded(start - growth, unit), INFINITY),
                                      sl_bounds(-INFINITY, rounded(start + growth, unit)),
                                      sl_bounds(rounded(low, unit), rounded(low + width, unit))};
        for (int t = 0; t < SL_LENGTH(tried); t++)
            if (tried[t].low < tried[t].high && gives(excerpt, x, y, tried[t], t == 1 ? -1 : 1))
                return tried[t];
    }
    return (SlConstraint){0};
}

static void state(SlSource *source, const char *name, SlConstraint constraint) {
    sl_text_add(&source->stated.constraints, "%s=", name);
    sl_add_rule(&source->stated.constraints, constraint);
    sl_text_add(&source->stated.constraints, ",");
}

static SublevelStatus state_bounds(SlSource *source, const char *name, Run own, Run twin, bool *known) {
    SublevelStatus status;
    SlExcerpt excerpt = {0};
    int *columns = sl_alloc(own.count, 2 * sizeof *columns);
    SlConstraint *bounds = sl_alloc(own.count, sizeof *bounds);
    SL_TRY(sl_agree_allocated(source->context, columns && bounds));
    for (int e = 0; e < own.count; e++) {
        columns[e] = own.first + e;
        columns[own.count + e] = twin.first + e;
    }
    SL_TRY(sl_excerpt_of_columns(source, columns, 2 * own.count, ROWS, &excerpt));
    for (int e = 0; excerpt.count > 0 && e < own.count; e++)
        bounds[e] = fit_bounds(&excerpt, e, own.count + e);
    sl_broadcast(source->context, 0, bounds, own.count, sizeof *bounds);
    bool alike = *known = true;
    for (int e = 0; e < own.count; e++) {
        *known = *known && bounds[e].kind == SL_BOUNDS;
        alike = alike && bounds[e].low == bounds->low && bounds[e].high == bounds->high;
    }
    for (int e = 0; *known && e < (alike ? 1 : own.count); e++)
        state(source, alike ? name : source->columns.at[own.first + e].name, bounds[e]);
done:
    free(excerpt.values);
    free(columns);
    free(bounds);
    return status;
}

static SublevelStatus pair_up(SlSource *source, const SlArray *variable, SlArray *array, const char *suffix) {
    SublevelStatus status = SUBLEVEL_OK;
    const char *name = after(variable->name, POSTERIOR);
    if (after(array->name, UNCONSTRAINED))
        SL_TRY(sl_arrays_add_columns(&source->arrays, array,
                                     *suffix ? after(array->name, UNCONSTRAINED) : array->name,
                                     &source->columns));
    const Run own = columns_of(source, variable), twin = columns_of(source, array);
    bool known = strcmp(suffix, "_simplex__") == 0 && own.count > twin.count;
    if (known)
        state(source, name, (SlConstraint){.kind = SL_SIMPLEX, .low = 0, .high = 1, .map = SL_SIMPLEX_CLR});
    else if (own.count == twin.count && own.count > 0)
        SL_TRY(state_bounds(source, name, own, twin, &known));
    const Run unused = known ? twin : own;
    for (int c = unused.first; c < unused.first + unused.count; c++)
        source->columns.at[c].left_out = known ? "the same, unconstrained" : "its unconstrained form is used";
    /* If -coordinates names such a variable all the same, its constraint has to be recognised. */
    if (!known)
        sl_text_add(&source->stated.constraints, "%s=auto,", name);
done:
    return status;
}

SublevelStatus sl_read_arviz_constraints(SlSource *source) {
    SublevelStatus status = SUBLEVEL_OK;
    SlArrays *arrays = &source->arrays;
    SlText *list = &source->stated.constraints;
    bool any = false;
    sl_text_add(list, "*=free,");
    for (const SlArray *variable = arrays->at; variable < arrays->at + arrays->count; variable++) {
        const char *name = after(variable->name, POSTERIOR), *suffix = NULL;
        SlArray *array = arrays->at;
        while (name && array < arrays->at + arrays->count &&
               !((suffix = twin_suffix(array, name)) && sl_arrays_fits(arrays, array)))
            array++;
        if (!suffix || array == arrays->at + arrays->count || !sl_arrays_fits(arrays, variable))
            continue;
        SL_TRY(pair_up(source, variable, array, suffix));
        any = true;
    }
    sl_text_add(list, "auto");
    status = sl_agree_allocated(source->context, !list->failed);
    if (any)
        source->facts.unconstrained = true;
    else
        sl_text_free(list);
done:
    return status;
}
