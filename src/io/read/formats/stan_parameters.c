/* The parameters come first, and the metric has an entry for each number that the sampler moves. Constrained
 * types have more columns than such numbers, so the constraints are found in the first rows. */
#include "io/read/formats/stan_parameters.h"

#include <math.h>
#include <string.h>

#include "base/collective.h"
#include "io/read/excerpt.h"
#include "io/read/formats/companion.h"

enum { ROWS = 32, DEFAULT_DIGITS = 6 };

typedef enum { DERIVED, FREE, COMPLETES_SUM, FIXED } Kind;

/* A variable as `copies` matrices. Its first index runs fastest, and a vector is one row. */
typedef struct {
    const SlExcerpt *excerpt;
    double tolerance; /* relative */
    int first, size, copies, rows, columns;
    bool is_matrix;
} Variable;

static const char METRIC[] = "lements of inverse mass matrix";

/* The entries in the metric's first row. */
static int count_free(const char *comments) {
    const char *at = comments ? strstr(comments, METRIC) : NULL;
    int count = 0;
    for (at = at ? strchr(at, '\n') : NULL; at && at[1] && at[1] != '\n'; at++)
        count += strchr("0123456789", at[1]) && strchr(" ,;\t#\"", *at);
    return count;
}

static int place(const Variable *variable, int copy, int row, int column) {
    return variable->first + copy + variable->copies * (row + variable->rows * column);
}

/* Whether, in every draw, the sum of a power of `count` elements `step` apart is `total`. */
static bool sums_to(const Variable *variable, int first, int step, int count, int power, double total) {
    for (int64_t i = 0; i < variable->excerpt->count; i++) {
        const double *x = variable->excerpt->values + i * variable->excerpt->width + first;
        double sum = 0, size = 0;
        for (int64_t k = 0; k < count; k++) {
            sum += pow(x[k * step], power);
            size += fabs(pow(x[k * step], power));
        }
        if (!(fabs(sum - total) <= power * variable->tolerance * size))
            return false;
    }
    return true;
}

static bool is_constrained_sum(const Variable *variable, int first, int step, int count) {
    return sums_to(variable, first, step, count, 1, 1) || sums_to(variable, first, step, count, 1, 0);
}

/* Covariance and correlation matrices, and their Cholesky factors. */
static bool mark_triangle(const Variable *variable, int copy, Kind *kind) {
    const int step = variable->copies * variable->rows;
    bool symmetric = variable->rows == variable->columns, lower = variable->rows >= variable->columns;
    bool unit_diagonal = true, unit_rows = true;
    for (int c = 0; c < variable->columns && (symmetric || lower); c++) {
        for (int r = 0; r < c; r++) {
            const int above = place(variable, copy, r, c);
            lower = lower && sums_to(variable, above, 1, 1, 1, 0);
            symmetric =
                symmetric && sl_excerpt_matches(variable->excerpt, above, place(variable, copy, c, r), 1);
        }
        unit_diagonal = unit_diagonal && sums_to(variable, place(variable, copy, c, c), 1, 1, 1, 1);
        unit_rows = unit_rows && sums_to(variable, place(variable, copy, c, 0), step, c + 1, 2, 1);
    }
    const bool correlation = symmetric ? unit_diagonal : unit_rows;
    for (int c = 0; c < variable->columns && (symmetric || lower); c++)
        for (int r = 0; r < c + correlation; r++)
            kind[place(variable, copy, r, c)] = FIXED;
    return symmetric || lower;
}

/* Simplexes, vectors that sum to zero, and matrices of either. */
static void mark_sums(const Variable *variable, int copy, Kind *kind) {
    const int rows = variable->rows, columns = variable->columns;
    for (int r = 0; r < rows; r++)
        if (is_constrained_sum(variable, place(variable, copy, r, 0), variable->copies * rows, columns))
            kind[place(variable, copy, r, columns - 1)] = COMPLETES_SUM;
    for (int c = 0; variable->is_matrix && c < columns; c++)
        if (is_constrained_sum(variable, place(variable, copy, 0, c), variable->copies, rows))
            kind[place(variable, copy, rows - 1, c)] = COMPLETES_SUM;
}

/* The last element's name, such as L.3.3 or L[3,3], gives the extents. */
static bool take_shape(const char *name, Variable *variable) {
    double size = 1;
    int axes = 0;
    variable->rows = variable->columns = 1;
    for (char *at = strpbrk(name, ".["); at && *at && strchr(".[,", *at) && size > 0; axes++) {
        const long extent = strtol(at + 1, &at, 10);
        size *= extent > 0 && extent <= variable->size ? (double)extent : 0;
        variable->rows = variable->columns;
        variable->columns = size > 0 ? (int)extent : 1;
    }
    variable->is_matrix = axes > 1;
    variable->copies = (int)(variable->size / ((int64_t)variable->rows * variable->columns));
    return axes > 0 && size == variable->size;
}

static bool share_variable(const char *a, const char *b) {
    const size_t stem = strcspn(a, ".[");
    return a[stem] && strncmp(a, b, stem + 1) == 0;
}

/* False unless whole variables add up to the metric's size. */
static bool classify(const SlSource *source, const int *model, const SlExcerpt *excerpt, int free_count,
                     Kind *kind) {
    const double stated = sl_number_in(source->text.head.data, "sig_figs", -1);
    Variable variable = {excerpt, .tolerance = pow(10, 1 - fmin(stated > 0 ? stated : DEFAULT_DIGITS, 8))};
    const SlColumn *at = source->columns.at;
    for (; free_count > 0 && variable.first < excerpt->width; variable.first += variable.size) {
        const int *own = model + variable.first;
        for (variable.size = 1; variable.first + variable.size < excerpt->width &&
                                share_variable(at[*own].name, at[own[variable.size]].name);)
            variable.size++;
        for (int e = 0; e < variable.size; e++)
            kind[variable.first + e] = FREE;
        if (excerpt->count > 0 && take_shape(at[own[variable.size - 1]].name, &variable))
            for (int copy = 0; copy < variable.copies; copy++)
                if (!variable.is_matrix || variable.rows == 1 || variable.columns == 1 ||
                    !mark_triangle(&variable, copy, kind))
                    mark_sums(&variable, copy, kind);
        for (int e = 0; e < variable.size; e++)
            free_count -= kind[variable.first + e] == FREE;
    }
    return free_count == 0;
}

SublevelStatus sl_mark_stan_parameters(SlSource *source) {
    SublevelStatus status;
    Sublevel *context = source->context;
    SlText comments = {0};
    SlExcerpt excerpt = {0};
    int *model = sl_alloc(source->columns.count, sizeof *model), count = 0;
    Kind *kind = sl_alloc(source->columns.count, sizeof *kind);
    SL_TRY(sl_agree_allocated(context, model && kind));
    int free_count = count_free(source->text.head.data);
    if (free_count == 0 && source->warm_up > 0) {
        SL_TRY(sl_read_comments(source, METRIC, &comments));
        free_count = count_free(comments.data);
    }
    for (int c = 0; c < source->columns.count; c++)
        if (!source->columns.at[c].left_out)
            model[count++] = c;
    if (source->settings->period.count == count)
        goto done;
    source->hides_derived = true;
    /* A table whose columns were moved no longer has the parameters first. */
    if (free_count == 0 || count == 0 || sl_columns_find(&source->columns, "lp__") > model[0])
        goto done;
    SL_TRY(sl_excerpt_of_columns(source, model, count, ROWS, &excerpt));
    source->hides_derived = context->rank == 0 && !classify(source, model, &excerpt, free_count, kind);
    sl_broadcast(context, 0, &source->hides_derived, 1, sizeof source->hides_derived);
    sl_broadcast(context, 0, kind, count, sizeof *kind);
    for (int m = 0; m < count && !source->hides_derived; m++)
        source->columns.at[model[m]].left_out = kind[m] == DERIVED ? "transformed or generated"
                                                : kind[m] == FIXED ? "fixed by the rest of the matrix"
                                                                   : NULL;
done:
    sl_text_free(&comments);
    free(excerpt.values);
    free(model);
    free(kind);
    return status;
}
