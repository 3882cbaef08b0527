#include "io/read/rows.h"

#include <math.h>
#include <string.h>

#include "base/collective.h"
#include "base/route.h"
#include "base/sort.h"

static size_t row_bytes(int dimension) {
    return (size_t)sl_max(dimension, 1) * sizeof(double);
}

static bool reserve(SlRows *rows, const bool *wanted, int64_t count) {
    int64_t room = rows->capacity;
    if (!sl_reserve(&rows->x, &room, count, row_bytes(rows->dimension)))
        return false;
    for (int r = 0; r < SL_ROLES; r++) {
        int64_t had = rows->role[r] ? rows->capacity : 0;
        if ((rows->role[r] || wanted[r]) && !sl_reserve(&rows->role[r], &had, room, sizeof(double)))
            return false;
    }
    rows->capacity = room;
    return true;
}

bool sl_rows_reserve(SlRows *rows, const SlSelection *selection, int64_t count) {
    bool wanted[SL_ROLES];
    for (int r = 0; r < SL_ROLES; r++)
        wanted[r] = selection->role[r] >= 0;
    rows->dimension = selection->dimension;
    return reserve(rows, wanted, count);
}

bool sl_rows_fill(SlRows *rows, SlRole role, double value) {
    if (rows->role[role])
        return true;
    double *values = rows->role[role] = sl_alloc(rows->capacity, sizeof(double));
    for (int64_t i = 0; values && value != 0 && i < rows->count; i++) /* pages of zeros stay untouched */
        values[i] = value;
    return values;
}

void sl_rows_forget(SlRows *rows, SlRole role) {
    free(rows->role[role]);
    rows->role[role] = NULL;
}

void sl_rows_recast(SlRows *rows, SlRole from, SlRole to) {
    sl_rows_forget(rows, to);
    rows->role[to] = rows->role[from];
    rows->role[from] = NULL;
}

bool sl_rows_add_run(SlRows *rows, int64_t first, int64_t count) {
    if (!sl_reserve(&rows->runs, &rows->run_capacity, rows->run_count + 1, sizeof *rows->runs))
        return false;
    rows->runs[rows->run_count++] = (SlRowRun){first, count};
    return true;
}

bool sl_rows_widen(SlRows *rows, int dimension) {
    if (dimension <= rows->dimension)
        return true;
    double *x = sl_alloc(rows->capacity, row_bytes(dimension));
    if (!x)
        return false;
    for (int64_t i = 0; i < rows->count; i++)
        sl_copy(x + i * dimension, rows->x + i * rows->dimension, rows->dimension, sizeof *x);
    free(rows->x);
    rows->x = x;
    rows->dimension = dimension;
    return true;
}

static void recount(Sublevel *context, SlRows *rows, int64_t count) {
    rows->count = count;
    rows->first = sl_total_before(context, count);
    rows->total = sl_total(context, count);
}

static bool is_arranged(Sublevel *context, const SlRows *rows) {
    int64_t next = sl_part_start(rows->total, context->size, context->rank), strays = 0;
    for (int64_t r = 0; r < rows->run_count; next += rows->runs[r++].count)
        strays += rows->runs[r].count > 0 && rows->runs[r].first != next;
    strays += next != sl_part_start(rows->total, context->size, context->rank + 1);
    return sl_total(context, strays) == 0;
}

static SublevelStatus move_column(Sublevel *context, SlRoute *route, const int64_t *destination, size_t size,
                                  double **column) {
    double *old = *column;
    *column = NULL;
    SublevelStatus status =
        old ? sl_route_scatter(context, route, old, size, destination, column) : SUBLEVEL_OK;
    free(old);
    return status;
}

static SublevelStatus deal(Sublevel *context, SlRows *rows) {
    SublevelStatus status;
    SlRoute route = {0};
    int64_t *position = sl_alloc(rows->count, sizeof *position), *destination = NULL;
    int64_t *starts = sl_alloc(context->size + 1, sizeof *starts);
    SL_TRY(sl_agree_allocated(context, position && starts));
    for (int rank = 0; rank <= context->size; rank++)
        starts[rank] = sl_part_start(rows->total, context->size, rank);
    int32_t *target = sl_alloc(rows->count, sizeof *target);
    for (int64_t r = 0, i = 0; target && r < rows->run_count; r++)
        for (int64_t k = 0; k < rows->runs[r].count; k++, i++) {
            target[i] = sl_part_of(starts, context->size, rows->runs[r].first + k);
            position[i] = rows->runs[r].first + k - starts[target[i]];
        }
    SL_TRY(sl_route_create(context, target, rows->count, &route));
    SL_TRY(sl_route_send(context, &route, position, sizeof *position, &destination));
    SL_TRY(move_column(context, &route, destination, row_bytes(rows->dimension), &rows->x));
    for (int r = 0; r < SL_ROLES; r++)
        SL_TRY(move_column(context, &route, destination, sizeof(double), &rows->role[r]));
    rows->count = rows->capacity = route.arrived;
done:
    sl_route_free(&route);
    free(position);
    free(destination);
    free(starts);
    return status;
}

SublevelStatus sl_rows_arrange(Sublevel *context, SlRows *rows) {
    rows->total = sl_total(context, rows->count);
    SublevelStatus status = is_arranged(context, rows) ? SUBLEVEL_OK : deal(context, rows);
    rows->run_count = 0;
    recount(context, rows, rows->count);
    return status;
}

static bool join(SlRows *all, SlRows *more) {
    static const double neutral[SL_ROLES] = {[SL_TEMPERATURE] = 1, [SL_REPEATS] = 1, [SL_LEVEL] = -1};
    static const bool no_more_roles[SL_ROLES] = {0};
    for (int r = 0; r < SL_ROLES; r++)
        if ((all->role[r] || more->role[r]) &&
            !(sl_rows_fill(all, (SlRole)r, neutral[r]) && sl_rows_fill(more, (SlRole)r, neutral[r])))
            return false;
    if (!sl_rows_widen(all, more->dimension) || !sl_rows_widen(more, all->dimension) ||
        !reserve(all, no_more_roles, all->count + more->count))
        return false;
    sl_copy(all->x + all->count * all->dimension, more->x, more->count * all->dimension, sizeof(double));
    for (int r = 0; r < SL_ROLES; r++)
        if (all->role[r])
            sl_copy(all->role[r] + all->count, more->role[r], more->count, sizeof(double));
    all->count += more->count;
    return true;
}

SublevelStatus sl_rows_append(Sublevel *context, SlRows *all, SlRows *more) {
    const SlRowRun run = {all->total + more->first, more->count};
    bool good = true;
    if (all->x) {
        good = (all->run_count > 0 || sl_rows_add_run(all, all->first, all->count)) && join(all, more) &&
               sl_rows_add_run(all, run.first, run.count);
        all->total += more->total;
    } else {
        *all = *more;
        *more = (SlRows){0};
        good = sl_rows_add_run(all, run.first, run.count);
    }
    sl_rows_free(more);
    return sl_agree_allocated(context, good);
}

int64_t sl_rows_drop(Sublevel *context, SlRows *rows, SlRowTest test, void *user) {
    const int64_t before = rows->total, dimension = rows->dimension;
    int64_t kept = 0;
    for (int64_t i = 0; i < rows->count; i++) {
        if (test(rows, i, user) || kept++ == i)
            continue;
        sl_copy(rows->x + (kept - 1) * dimension, rows->x + i * dimension, dimension, sizeof(double));
        for (int r = 0; r < SL_ROLES; r++)
            if (rows->role[r])
                rows->role[r][kept - 1] = rows->role[r][i];
    }
    recount(context, rows, kept);
    return before - rows->total;
}

static int64_t sort_distinct(double *values, int64_t count) {
    int64_t kept = 0;
    sl_sort_doubles(values, count);
    for (int64_t i = 0; i < count; i++)
        if (kept == 0 || values[i] != values[kept - 1])
            values[kept++] = values[i];
    return kept;
}

/* Few values are distinct as a rule, so those already known are passed over rather than sorted. */
static bool collect_distinct(const double *values, int64_t count, double **found, int64_t *found_count) {
    int64_t capacity = 0, sorted = 0, used = 0;
    for (int64_t i = 0; i < count; i++) {
        if (sorted > 0 && (*found)[sl_last_at_most(*found, sorted, values[i])] == values[i])
            continue;
        if (!sl_reserve(found, &capacity, used + 1, sizeof(double)))
            return false;
        (*found)[used++] = values[i];
        if (used > 2 * sorted)
            used = sorted = sort_distinct(*found, used);
    }
    *found_count = used;
    return true;
}

SublevelStatus sl_number_distinct(Sublevel *context, double *values, int64_t count, int64_t most,
                                  double **distinct, int64_t *distinct_count) {
    SublevelStatus status;
    SlRoute route = {0};
    double *own = NULL, *range = NULL;
    int64_t own_count = 0;
    SL_TRY(sl_agree_allocated(context, collect_distinct(values, count, &own, &own_count)));
    SL_TRY(sl_route_by_key(context, own, own_count, &route));
    SL_TRY(sl_route_send(context, &route, own, sizeof *own, &range));
    const int64_t in_range = sort_distinct(range, route.arrived);
    if ((*distinct_count = sl_total(context, in_range)) > most)
        goto done;
    SL_TRY(sl_gather_all(context, range, in_range, sizeof *range, distinct, distinct_count));
    for (int64_t i = 0; i < count; i++)
        values[i] = (double)sl_last_at_most(*distinct, *distinct_count, values[i]);
done:
    sl_route_free(&route);
    free(own);
    free(range);
    return status;
}

void sl_rows_free(SlRows *rows) {
    free(rows->x);
    for (int r = 0; r < SL_ROLES; r++)
        free(rows->role[r]);
    sl_text_free(&rows->states);
    free(rows->runs);
    *rows = (SlRows){0};
}
