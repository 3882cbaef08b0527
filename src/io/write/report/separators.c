#include "io/write/report/separators.h"

#include "base/arena.h"
#include "base/linear.h"
#include "base/numerics.h"
#include "geometry/discriminants.h"

enum {
    MOST_DIRECTIONS = 4,
    MOST_MODES = 64,
    MOST_COORDINATES = 1000,
    ROWS = 6000,
    ROWS_A_COORDINATE = 3,
    AMPLE_ROWS_A_COORDINATE = 50,
    PICKING_SEED = 29
};

/* Half the rows at most, shared equally among the modes. */
typedef struct {
    const SlView *view;
    const double *rows_of_leaf;
    int64_t modes, used; /* leaves; coordinates, the most telling first */
    int64_t count;
    int32_t *leaf;
    double *x;
} Fitted;

static bool may_fit_row(const SlRow *row) {
    return sl_hashed_uniform(PICKING_SEED, row->index) < 0.5;
}

bool sl_may_show_row(const SlSeparators *separators, const SlRow *row) {
    return !separators->hides_fitted || !may_fit_row(row);
}

/* A periodic coordinate is kept in one piece round the row's own minimum. */
static double offset_of(const SublevelTree *tree, const SlRow *row, int c) {
    const double own = sl_node_x(tree, row->leaf)[c];
    return sl_wrap(row->x[c] - own, tree->period[c]) + sl_wrap(own - tree->x[c], tree->period[c]);
}

double sl_along_separator(const SlSeparators *separators, int number, const SlRow *row) {
    const int d = separators->tree->dimension;
    double sum = 0;
    for (int c = 0; c < d; c++)
        sum += separators->directions[(int64_t)number * d + c] * offset_of(separators->tree, row, c);
    return sum;
}

static SublevelStatus take_row(void *user, const SlRow *row) {
    Fitted *fitted = user;
    if (row->leaf == SL_NO_NODE || row->leaf >= fitted->modes || !may_fit_row(row) ||
        fitted->count == 2 * (int64_t)ROWS ||
        sl_hashed_uniform(PICKING_SEED, row->index) * (double)fitted->modes *
                fitted->rows_of_leaf[row->leaf] >
            ROWS)
        return SUBLEVEL_OK;
    for (int64_t j = 0; j < fitted->used; j++)
        fitted->x[fitted->count * fitted->used + j] =
            offset_of(fitted->view->tree, row, fitted->view->telling[j]);
    fitted->leaf[fitted->count++] = row->leaf;
    return SUBLEVEL_OK;
}

static bool fit_directions(const Fitted *fitted, SlSeparators *separators) {
    const int64_t d = sl_min(fitted->used, fitted->count / ROWS_A_COORDINATE),
                  all = separators->tree->dimension;
    SlArena arena = {0};
    const SlGroupShape shape = {d, fitted->modes, sl_arena_doubles(&arena, fitted->modes),
                                sl_arena_doubles(&arena, fitted->modes * d), sl_arena_doubles(&arena, d * d)};
    double *axes = sl_arena_doubles(&arena, fitted->modes * d);
    int found = 0;
    separators->directions = sl_alloc(MOST_DIRECTIONS * all, sizeof(double));
    if (!arena.failed && separators->directions && d > 0) {
        for (int64_t i = 0; i < fitted->count; i++)
            sl_copy(fitted->x + i * d, fitted->x + i * fitted->used, d, sizeof(double));
        sl_whiten_within_groups(&shape, fitted->x, fitted->leaf, fitted->count, fitted->count, fitted->x);
        found = sl_discriminant_axes(&shape, axes);
    }
    for (; separators->directions && separators->count < sl_min(found, MOST_DIRECTIONS);
         separators->count++) {
        double *axis = axes + separators->count * d;
        sl_solve_upper(shape.factor, (int)d, axis);
        for (int64_t j = 0; j < d; j++)
            separators->directions[separators->count * all + fitted->view->telling[j]] = axis[j];
    }
    separators->hides_fitted = separators->count > 0 && fitted->count < AMPLE_ROWS_A_COORDINATE * d;
    return sl_arena_release(&arena) && separators->directions && found >= 0;
}

SublevelStatus sl_find_separators(Sublevel *context, const SlView *view, const double *rows,
                                  SlSeparators *separators) {
    SublevelStatus status;
    const SublevelTree *tree = separators->tree = view->tree;
    if (tree->leaf_count < 2 || tree->dimension < 3 || tree->space != SL_EUCLIDEAN)
        return SUBLEVEL_OK;
    const int64_t room = context->rank == 0 ? 2 * ROWS : 0;
    Fitted fitted = {view,
                     rows,
                     sl_min(tree->leaf_count, MOST_MODES),
                     sl_min(tree->dimension, MOST_COORDINATES),
                     0,
                     sl_alloc(room, sizeof(int32_t)),
                     NULL};
    fitted.x = sl_alloc(room * fitted.used, sizeof *fitted.x);
    SL_TRY(sl_agree_allocated(context, fitted.leaf && fitted.x));
    SL_TRY(sl_scan_rows(context, view, SL_NO_NODE, take_row, &fitted));
    status = sl_agree_allocated(context, fit_directions(&fitted, separators));
done:
    free(fitted.leaf);
    free(fitted.x);
    return status;
}
