#include "io/read/formats/live_points.h"

#include <inttypes.h>
#include <math.h>

#include "base/collective.h"
#include "io/read/formats/companion.h"

static int shifted(int column, int lacking) {
    return lacking < 0 || column < lacking ? column : column == lacking ? -1 : column - 1;
}

static SublevelStatus select_alike(const SlSource *dead, int lacking, SlSource *live) {
    const SlSelection *model = &dead->selection;
    SlSelection *selection = &live->selection;
    if (live->container != SL_IN_TEXT || live->columns.count != dead->columns.count - (lacking >= 0) ||
        model->states >= 0)
        return SL_REFUSE(
            live,
            "does not have the columns of the live points of %s; move it away if it comes from another run",
            dead->label);
    if (!(selection->coordinates = sl_alloc(model->dimension, sizeof(int))))
        return SUBLEVEL_ERROR_MEMORY;
    selection->dimension = model->dimension;
    for (int r = 0; r < SL_ROLES; r++)
        selection->role[r] = shifted(model->role[r], lacking);
    for (int j = 0; j < model->dimension; j++)
        if ((selection->coordinates[j] = shifted(model->coordinates[j], lacking)) < 0)
            return SL_REFUSE(live, "has no column %s; leave it out of -coordinates",
                             dead->columns.at[lacking].name);
    return SUBLEVEL_OK;
}

static bool is_dead(const SlRows *rows, int64_t row, void *best_dead) {
    return rows->role[SL_LOG_LIKELIHOOD] && rows->role[SL_LOG_LIKELIHOOD][row] <= *(const double *)best_dead;
}

SublevelStatus sl_load_live_points(const SlSource *source, int root, const char *ending, int lacking,
                                   const SlRows *dead, SlRows *live) {
    SublevelStatus status;
    SlSource other = {0};
    char path[PATH_MAX];
    if (!dead->role[SL_LOG_LIKELIHOOD] || !sl_companion_path(source, root, ending, path))
        return SUBLEVEL_OK;
    SL_TRY(sl_source_open(source->context, path, source->settings, source->remarks, &other));
    if (other.columns.count == 0)
        goto done;
    SL_TRY(sl_agree(source->context, select_alike(source, lacking, &other)));
    SL_TRY(sl_source_load(&other, live));
    double best = -INFINITY;
    for (int64_t i = 0; i < dead->count; i++)
        best = fmax(best, dead->role[SL_LOG_LIKELIHOOD][i]);
    sl_reduce(source->context, &best, 1, MPI_DOUBLE, MPI_MAX);
    sl_rows_drop(source->context, live, is_dead, &best);
    if (live->total > 0)
        sl_note(source->remarks, "added %" PRId64 " live points from %s", live->total, path);
done:
    return sl_source_close(&other, status);
}

SublevelStatus sl_add_live_points(const SlSource *source, SlRows *rows, SlRows *live) {
    const SublevelStatus status = live->total > 0 ? sl_rows_append(source->context, rows, live) : SUBLEVEL_OK;
    return status == SUBLEVEL_OK && rows->run_count > 0 ? sl_rows_arrange(source->context, rows) : status;
}

SublevelStatus sl_defer_to_dead_points(SlSource *source, int root, const char *ending) {
    return sl_defer_to(source, root, ending, "the last live points, which are read with the dead");
}
