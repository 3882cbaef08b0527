/* nautilus's checkpoint: sampler/points_I (draws, parameters) and sampler/log_l_I (draws) for each shell I,
 * with the shells' volumes in the group's attributes. The points are those of the unit cube. */
#include <math.h>
#include <stdio.h>

#include "io/read/arrays/attributes.h"
#include "io/read/arrays/hdf5_arrays.h"
#include "io/read/formats/format.h"
#include "io/read/lookup.h"

static const char GROUP[] = "sampler";

static SlArray *shell_array(const SlSource *source, const char *name, int shell) {
    char path[64];
    snprintf(path, sizeof path, "%s/%s_%d", GROUP, name, shell);
    return sl_arrays_find(&source->arrays, path);
}

static bool recognises(const SlSource *source) {
    return shell_array(source, "points", 0) && shell_array(source, "log_l", 0);
}

/* The columns of one shell, whose rows the source then has. */
static SublevelStatus add_shell(SlSource *source, int shell, SlColumnList *columns) {
    SlArray *points = shell_array(source, "points", shell), *log_l = shell_array(source, "log_l", shell);
    if (log_l && log_l->axes == 1)
        sl_arrays_set_rows(&source->arrays, log_l, 1, 0);
    if (!points || !log_l || points->axes != 2 || log_l->axes != 1 || !log_l->holds_numbers ||
        !sl_arrays_fits(&source->arrays, points) ||
        points->extent[1] != shell_array(source, "points", 0)->extent[1])
        return sl_refuse_listing_columns(
            source, "the points and likelihoods of shell %d do not fit, as those of nautilus do", shell);
    const SublevelStatus status = sl_arrays_add_columns(&source->arrays, points, "u", columns);
    return status == SUBLEVEL_OK ? sl_arrays_add_columns(&source->arrays, log_l, "log_l", columns) : status;
}

static SublevelStatus describe(SlSource *source) {
    const SublevelStatus status = add_shell(source, 0, &source->columns);
    sl_source_cast(source, SL_LOG_LIKELIHOOD, "log_l");
    source->nested = source->facts.sign_settled = true;
    sl_note(source->remarks, "the coordinates are those of the unit cube, before the prior's transform");
    if (sl_hdf5_number_attribute(&source->arrays.hdf5, GROUP, "explored") == 0)
        sl_warn(source->remarks, "run_unfinished",
                "nautilus was still exploring when it wrote %s, so modes and the lowest "
                "energies may be missing. Let the run finish.",
                source->label);
    if (source->settings->period.count == 0 && sl_hdf5_has(&source->arrays.hdf5, "bound_1/shift"))
        sl_warn(
            source->remarks, "period_unknown",
            "The run has periodic parameters, and a mode that lies across the "
            "edge of the cube would be counted twice. Give -period, with 1 for those and 0 for the others.");
    return status;
}

static bool is_exploration(const SlRows *rows, int64_t row, void *end) {
    return (double)(rows->first + row) < *(const double *)end;
}

static SublevelStatus load_shell(SlSource *source, int shell, double log_volume, double start, SlRows *all) {
    SublevelStatus status;
    Sublevel *context = source->context;
    SlColumnList columns = {0};
    SlRows rows = {0};
    SL_TRY(add_shell(source, shell, &columns));
    SL_TRY(sl_arrays_load(&source->arrays, &columns, &source->selection, &rows));
    SL_TRY(sl_rows_arrange(context, &rows));
    sl_rows_drop(context, &rows, is_exploration, &start);
    SL_TRY(sl_agree_allocated(context,
                              sl_rows_fill(&rows, SL_PRIOR_MASS, log_volume - log((double)rows.total))));
    status = sl_rows_append(context, all, &rows);
done:
    sl_rows_free(&rows);
    sl_columns_free(&columns);
    return status;
}

static SublevelStatus load(SlSource *source, SlRows *rows) {
    SublevelStatus status;
    const SlHdf5 *file = &source->arrays.hdf5;
    int shells = 0;
    while (shell_array(source, "log_l", shells))
        shells++;
    double *log_volume = sl_alloc(shells, sizeof(double)), *start = sl_alloc(shells, sizeof(double));
    SL_TRY(sl_agree_allocated(source->context, log_volume && start));
    const bool discards = sl_hdf5_number_attribute(file, GROUP, "explored") == 1 &&
                          sl_hdf5_number_attribute(file, GROUP, "_discard_exploration") == 1;
    if (!sl_hdf5_numbers_attribute(file, GROUP, "shell_log_v", shells, log_volume) ||
        (discards && !sl_hdf5_numbers_attribute(file, GROUP, "shell_end_exp", shells, start)))
        SL_TRY(SL_REFUSE(source, "does not give the volumes of its %d shells; the file is damaged", shells));
    for (int shell = 0; shell < shells; shell++)
        SL_TRY(load_shell(source, shell, log_volume[shell], start[shell], rows));
    if (discards)
        sl_note(source->remarks, "left out the points of the exploration, as the run did");
    status = sl_rows_arrange(source->context, rows);
done:
    free(log_volume);
    free(start);
    return status;
}

const SlFormat sl_nautilus_format = {.title = "nautilus",
                                     .container = SL_IN_HDF5,
                                     .recognises = recognises,
                                     .describe = describe,
                                     .load = load};
