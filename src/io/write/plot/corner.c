/* Chooses a corner plot's axes, and the rows from which it is drawn. */
#include "io/write/plot/corner.h"

#include "base/numerics.h"
#include "io/write/plot/named_axes.h"
#include "io/write/scan.h"

enum { USUAL_AXES = 5, POINTS_PER_MODE = 20000, ARCS = 36, LOT_SEED = 0x636f726e };

static SublevelStatus take_named_axes(Sublevel *context, const char *list, SlCorner *corner) {
    SublevelStatus status;
    const char *path = corner->view->whole->path;
    int *found = NULL, count = 0;
    SL_TRY(sl_find_named_axes(context, path ? path : "the tree", &corner->view->tree->names, list, &found,
                              &count));
    if (count < 1 || count > SL_MOST_CORNER_AXES)
        SL_TRY(SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "-coordinates names %d, and a corner plot has room for 1 to %d", count,
                       SL_MOST_CORNER_AXES));
    for (; corner->axis_count < count; corner->axis_count++)
        corner->axes[corner->axis_count].coordinate = found[corner->axis_count];
done:
    free(found);
    return status;
}

/* They keep the order that they have in the samples. */
static SublevelStatus take_telling_axes(SlCorner *corner) {
    const SlView *view = corner->view;
    for (int j = 0; j < view->tree->dimension; j++)
        for (int rank = 0; rank < sl_min(view->tree->dimension, USUAL_AXES); rank++)
            if (view->telling[rank] == j)
                corner->axes[corner->axis_count++].coordinate = j;
    return SUBLEVEL_OK;
}

static SlCornerMode *mode_of(const SlCorner *corner, int32_t leaf) {
    return &corner->modes[sl_min(leaf, SL_COLOURS)];
}

static bool list_modes(SlCorner *corner) {
    const SublevelTree *tree = corner->view->tree;
    if (!(corner->modes = sl_alloc(sl_min(tree->leaf_count, SL_COLOURS + 1), sizeof *corner->modes)))
        return false;
    corner->mode_count = (int)sl_min(tree->leaf_count, SL_COLOURS + 1);
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++) {
        SlCornerMode *mode = mode_of(corner, leaf);
        const bool alone = leaf < SL_COLOURS || tree->leaf_count == SL_COLOURS + 1;
        mode->id = alone ? corner->view->info[leaf].id : SL_NO_NODE;
        mode->colour = leaf < SL_COLOURS ? leaf : SL_NO_COLOUR;
        mode->minima += 1 + corner->view->info[leaf].folded;
        mode->probability += tree->nodes[leaf].basin_mass;
        mode->interval = alone ? tree->nodes[leaf].basin_mass_interval : (SlInterval){NAN, NAN};
    }
    return true;
}

typedef struct {
    SlCorner *corner;
    double log_total[SL_COLOURS + 1];
} Picker;

static SublevelStatus survey_row(void *user, const SlRow *row) {
    Picker *picker = user;
    SlCorner *corner = picker->corner;
    for (SlCornerAxis *axis = corner->axes; axis < corner->axes + corner->axis_count; axis++)
        axis->seen = (SlInterval){fmin(axis->seen.low, row->x[axis->coordinate]),
                                  fmax(axis->seen.high, row->x[axis->coordinate])};
    if (row->leaf != SL_NO_NODE) {
        double *total = &picker->log_total[mode_of(corner, row->leaf) - corner->modes];
        *total = sl_log_add(*total, row->log_weight);
    }
    return SUBLEVEL_OK;
}

/* A light row is kept by lot, with a weight that makes up for those that were not. */
static SublevelStatus pick_row(void *user, const SlRow *row) {
    const Picker *picker = user;
    const SlCorner *corner = picker->corner;
    if (row->leaf == SL_NO_NODE)
        return SUBLEVEL_OK;
    SlCornerMode *mode = mode_of(corner, row->leaf);
    const double weight = POINTS_PER_MODE * exp(row->log_weight - picker->log_total[mode - corner->modes]);
    if (!(weight > sl_hashed_uniform(LOT_SEED, row->index)))
        return SUBLEVEL_OK;
    const int width = corner->axis_count + 1;
    if (!sl_reserve(&mode->points, &mode->capacity, mode->count + 1, (size_t)width * sizeof(double)))
        return SUBLEVEL_ERROR_MEMORY;
    double *point = mode->points + mode->count++ * width;
    for (int a = 0; a < corner->axis_count; a++)
        point[a] = row->x[corner->axes[a].coordinate];
    point[corner->axis_count] = fmax(weight, 1);
    return SUBLEVEL_OK;
}

static void normalise(const SlCorner *corner, SlCornerMode *mode) {
    const int width = corner->axis_count + 1;
    double total = 0;
    for (int64_t i = 1; i <= mode->count; i++)
        total += mode->points[i * width - 1];
    for (int64_t i = 1; i <= mode->count; i++)
        mode->points[i * width - 1] /= total;
}

static double turns_past(double start, double x, double period) {
    const double turns = (x - start) / period;
    return turns - floor(turns);
}

/* A circle is cut where the rows start, unless that parts a mode and somewhere else is much emptier. */
static void cut_circle(SlCorner *corner, int a, double period) {
    const int width = corner->axis_count + 1;
    SlInterval *seen = &corner->axes[a].seen;
    double weight[ARCS] = {0}; /* of the arc around each possible cut */
    for (const SlCornerMode *mode = corner->modes; mode < corner->modes + corner->mode_count; mode++)
        for (const double *point = mode->points; point < mode->points + mode->count * width; point += width)
            weight[lround(ARCS * turns_past(seen->low, point[a], period)) % ARCS] += point[width - 1];
    int cut = 0;
    for (int arc = 1; arc < ARCS; arc++)
        cut = weight[arc] < weight[cut] ? arc : cut;
    if (weight[0] <= 0.01 + 4 * weight[cut])
        cut = 0;
    if (cut == 0 && seen->high - seen->low <= period)
        return;
    /* The lowest minimum stays where the summary has it. */
    const double lowest = corner->view->tree->x[corner->axes[a].coordinate];
    const double start = lowest - period * turns_past(seen->low + period * cut / ARCS, lowest, period);
    *seen = (SlInterval){start, start + period};
    for (SlCornerMode *mode = corner->modes; mode < corner->modes + corner->mode_count; mode++)
        for (int64_t i = 0; i < mode->count; i++)
            mode->points[i * width + a] =
                start + period * turns_past(start, mode->points[i * width + a], period);
}

SublevelStatus sl_corner_create(Sublevel *context, const SlView *view, const char *coordinates,
                                SlCorner *corner) {
    SublevelStatus status;
    Picker picker = {.corner = corner};
    corner->view = view;
    if (!sl_corner_suits(view->tree))
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "-corner needs continuous coordinates, and this tree's are discrete states");
    SL_TRY(coordinates ? sl_agree(context, take_named_axes(context, coordinates, corner))
                       : take_telling_axes(corner));
    SL_TRY(sl_agree_allocated(context, context->rank > 0 || list_modes(corner)));
    for (int a = 0; a < corner->axis_count; a++)
        corner->axes[a].seen = (SlInterval){INFINITY, -INFINITY};
    for (int m = 0; m < SL_LENGTH(picker.log_total); m++)
        picker.log_total[m] = -INFINITY;
    SL_TRY(sl_scan_rows(context, view, SL_NO_NODE, survey_row, &picker));
    SL_TRY(sl_scan_rows(context, view, SL_NO_NODE, pick_row, &picker));
    for (int m = 0; m < corner->mode_count; m++)
        normalise(corner, &corner->modes[m]);
    for (int a = 0; context->rank == 0 && a < corner->axis_count; a++)
        if (view->tree->period[corner->axes[a].coordinate] > 0)
            cut_circle(corner, a, view->tree->period[corner->axes[a].coordinate]);
    status = sl_agree_allocated(context, context->rank > 0 || sl_corner_smooth(corner));
done:
    return status;
}

void sl_corner_free(SlCorner *corner) {
    for (SlCornerMode *mode = corner->modes; mode && mode < corner->modes + corner->mode_count; mode++) {
        for (int y = 0; y < corner->axis_count; y++)
            for (int x = 0; x < y; x++)
                for (int c = 0; c < SL_CORNER_CONTOURS; c++)
                    free(mode->loops[y][x][c].points);
        free(mode->points);
    }
    free(corner->modes);
    *corner = (SlCorner){0};
}
