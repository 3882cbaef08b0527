#include "workflows/refine/scales.h"

#include "base/collective.h"
#include "base/exact_sum.h"
#include "base/sort.h"
#include "base/thresholds.h"
#include "model/sampling/plan.h"
#include "model/search/journal.h"
#include "tree/masses.h"

/* Leaves between agreements. It must not depend on the rank count. */
enum { BATCH = 64 };
/* If every copy of a minimum has this many points, no other is likely to have been missed. */
enum { POINTS_OF_A_COPY = 5 };

static SublevelStatus count_rows(Sublevel *context, const SlBuild *build, SlScale *scales) {
    enum { WEIGHT, HEIGHT, DISTINCT, SQUARES, SUMS };
    const SublevelTree *tree = build->tree;
    const SublevelSamples *rows = tree->samples;
    const double log_total = isnan(tree->log_z) ? 0 : tree->log_z;
    SlExactSum(*sums)[SUMS] = sl_alloc(tree->leaf_count, sizeof *sums);
    const SublevelStatus status = sl_agree_allocated(context, sums);
    for (int64_t i = 0; status == SUBLEVEL_OK && i < rows->count; i++) {
        const int32_t leaf = rows->leaf[i];
        const double share =
            exp(rows->log_volume[i] - rows->energy[i] - log_total - scales[leaf].log_counted);
        if (!(share > 0))
            continue;
        const double part = fmin(share, 1), distinct = build->rings.is_repeat[i] ? 0 : part;
        sl_exact_add(&sums[leaf][WEIGHT], part);
        sl_exact_add(&sums[leaf][HEIGHT], part * fmin(rows->energy[i] - tree->nodes[leaf].energy, 1e9));
        sl_exact_add(&sums[leaf][DISTINCT], distinct);
        sl_exact_add(&sums[leaf][SQUARES], distinct * distinct);
    }
    if (status == SUBLEVEL_OK)
        sl_exact_reduce(context, sums[0], (int64_t)tree->leaf_count * SUMS);
    for (int32_t leaf = 0; status == SUBLEVEL_OK && leaf < tree->leaf_count; leaf++) {
        const SlExactSum *own = sums[leaf];
        const double squares = sl_exact_value(&own[SQUARES]);
        scales[leaf].effective_rows = squares > 0 ? pow(sl_exact_value(&own[DISTINCT]), 2) / squares : 0;
        scales[leaf].mean_energy =
            tree->nodes[leaf].energy + sl_exact_value(&own[HEIGHT]) / sl_exact_value(&own[WEIGHT]);
    }
    free(sums);
    return status;
}

static void describe_minima(const SlSurvey *survey, const SlLeafMap *map, int32_t leaf_count,
                            SlScale *scales) {
    const SlAtlas *atlas = &survey->atlas;
    for (int32_t leaf = 0; leaf < leaf_count; leaf++) {
        SlScale *scale = &scales[leaf];
        const SlMinimum *about = &atlas->about[scale->minimum = map->minimum_of[leaf]];
        scale->log_copies = log((double)about->copies);
        scale->is_weighable = about->kind.flat_directions == 0;
        scale->log_rough =
            sl_is_recognisable(about->kind.floor) ? sl_laplace_log_weight(survey, scale->minimum) : NAN;
        scale->log_laplace = about->kind.floor == SL_ISOLATED ? scale->log_rough + scale->log_copies : NAN;
    }
    for (int64_t m = 0; survey->surface.model->symmetric && m < atlas->minima.count; m++) {
        SlScale *scale = &scales[map->leaf_of[m]];
        if (atlas->about[m].original == scale->minimum && map->points[m] < POINTS_OF_A_COPY) {
            scale->is_weighable = false;
            scale->log_laplace = NAN;
        }
    }
}

SublevelStatus sl_read_scales(Sublevel *context, const SlSurvey *survey, const SlLeafMap *map,
                              const SlBuild *build, SlScales *scales) {
    const SublevelTree *tree = build->tree;
    SlScale *all = scales->of_leaf = sl_alloc(tree->leaf_count, sizeof *all);
    const SublevelStatus status = sl_agree_allocated(context, all);
    if (status != SUBLEVEL_OK)
        return status;
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++) {
        const SlInterval interval = tree->nodes[leaf].basin_mass_interval;
        all[leaf] = (SlScale){.log_counted = -INFINITY,
                              .counted_error = log(interval.high / interval.low) / (2 * SL_Z_90),
                              .drawn = {.log_weight = NAN, .error = NAN}};
    }
    for (const SlCell *cell = tree->cells; cell < tree->cells + tree->cell_count; cell++)
        all[cell->leaf].log_counted =
            sl_log_add(all[cell->leaf].log_counted,
                       sl_cell_log_weight(cell, (SlTarget){1, NAN}) - (isnan(tree->log_z) ? 0 : tree->log_z));
    scales->heaviest = 0;
    for (int32_t leaf = 1; leaf < tree->leaf_count; leaf++)
        scales->heaviest =
            all[leaf].log_counted > all[scales->heaviest].log_counted ? leaf : scales->heaviest;
    describe_minima(survey, map, tree->leaf_count, all);
    const SlScale *heaviest = &all[scales->heaviest];
    const double log_total =
        isnan(heaviest->log_laplace) ? tree->log_z : heaviest->log_laplace - heaviest->log_counted;
    const double rough_total = heaviest->log_rough - heaviest->log_counted;
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++) {
        all[leaf].log_laplace -= log_total;
        all[leaf].log_rough -= rough_total;
    }
    return count_rows(context, build, all);
}

/* About 0.004 in probability, and 15% at worst. */
static double wanted_error(const SlScale *scale) {
    return fmax(0.012, fmin(0.15, 0.004 / sl_possible_mass(scale)));
}

/* A basin that takes more than this, beside all the work so far, is too far from normal to be weighed so. */
static int64_t ample_allowance(Sublevel *context, SlSurface surface) {
    const int64_t so_far = sl_total(context, surface.model->evaluations);
    return sl_max(100000 + 25000 * (int64_t)surface.d, sl_min(so_far / 4, 1000000));
}

SublevelStatus sl_draw_weights(Sublevel *context, const SlSurvey *survey, const SlLeafMap *map,
                               int32_t leaf_count, SlScale *scales) {
    SublevelStatus status;
    SlSurface surface = survey->surface;
    SublevelModel *model = surface.model;
    const int64_t ample = ample_allowance(context, surface);
    SlKeyed *order = sl_alloc(leaf_count, sizeof *order);
    SlBasinWeight *weights = sl_alloc(BATCH, sizeof *weights);
    SlBasin basin = {&survey->atlas, map->leaf_of, 0, 0, 0};
    int64_t due = 0;
    for (int32_t leaf = 0; order && leaf < leaf_count; leaf++)
        if (scales[leaf].is_due)
            order[due++] = (SlKeyed){-fmax(scales[leaf].log_counted, scales[leaf].log_laplace), leaf};
    SL_TRY(sl_agree_allocated(context, order && weights && sl_sort_keyed(order, due)));
    SL_TRY(sl_read_seed(context, &basin.seed));
    for (int64_t first = 0, count; first < due; first += count) {
        const int64_t left = sl_survey_left(context, survey);
        count = sl_min(due - first, sl_max(2, sl_min(BATCH, left / ample)));
        const int64_t allowance = sl_min(ample, left / count);
        bool good = true;
        for (int64_t i = 0; i < count; i++) {
            const SlScale *scale = &scales[order[first + i].index];
            weights[i] = (SlBasinWeight){0};
            if (i % context->size != context->rank || sl_journal_replays(model))
                continue;
            surface.limit = model->evaluations + allowance;
            basin.minimum = scale->minimum;
            basin.wanted_error = wanted_error(scale);
            good = good && sl_weigh_basin(surface, &basin, &weights[i]);
            weights[i].was_cut_short *= allowance < ample || model->pace.overdue;
            sl_pace_report(context, &model->pace, first + i + 1, due);
        }
        SL_TRY(sl_agree_allocated(context, good));
        sl_reduce(context, weights, count * (int64_t)(sizeof *weights / sizeof(double)), MPI_DOUBLE, MPI_SUM);
        sl_journal_pass(model, weights, count, sizeof *weights);
        SL_TRY(sl_journal_end_step(context, model));
        for (int64_t i = 0; i < count; i++)
            scales[order[first + i].index].drawn = weights[i];
    }
done:
    free(order);
    free(weights);
    return status;
}
