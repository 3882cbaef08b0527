#include "model/search/survey.h"

#include "base/collective.h"
#include "base/sort.h"
#include "model/search/journal.h"

/* Searches between agreements. It must not depend on the rank count. */
enum { BATCH = 512 };

SublevelStatus sl_survey_start(Sublevel *context, SublevelModel *model, const double *x, int64_t budget,
                               SlSurvey *survey) {
    SlSurface *surface = &survey->surface;
    *survey = (SlSurvey){.atlas = sl_atlas_empty(model->dimension),
                         .findings.points.width = model->dimension + 1,
                         .budget = budget};
    SublevelStatus status = sl_agree_allocated(context, sl_surface_create(model, surface));
    if (status != SUBLEVEL_OK)
        return status;
    if (context->rank == 0 && !sl_journal_replays(model))
        sl_surface_fit(surface, x);
    sl_broadcast(context, 0, surface->unit, surface->d, sizeof *surface->unit);
    sl_broadcast(context, 0, &surface->noise, 1, sizeof surface->noise);
    sl_journal_pass(model, surface->unit, surface->d, sizeof *surface->unit);
    sl_journal_pass(model, &surface->noise, 1, sizeof surface->noise);
    sl_surface_adopt_units(surface, x);
    return sl_journal_end_step(context, model);
}

/* Returns the minimum at the finding's last end. */
static int64_t enter(SlSurvey *survey, const SlFinding *finding, double *points) {
    const int64_t width = survey->surface.d + 1;
    const bool is_pass = finding->kind == SL_FOUND_PASS;
    SlPathPass pass = {.at_saddle = finding->at_saddle};
    for (int end = !is_pass; end < 2; end++) {
        const SlArrival *arrival = &finding->ends[end];
        pass.ends[end] = arrival->known >= 0
                             ? arrival->known
                             : sl_atlas_add_minimum(survey->surface, &survey->atlas,
                                                    points + (is_pass ? end : 0) * width, *arrival);
    }
    if (finding->kind == SL_PROBE_FINISHED)
        survey->atlas.about[pass.ends[1]].searched = true;
    if (is_pass && !survey->atlas.failed) {
        pass.path =
            (SlPoints){.width = (int)width, .count = finding->point_count - 2, .values = points + 2 * width};
        sl_atlas_add_pass(survey->surface, &survey->atlas, pass);
    }
    return pass.ends[1];
}

static bool enter_all(SlSurvey *survey, const SlFindings *all, int64_t *reached) {
    SlKeyed *order = sl_alloc(all->count, sizeof *order);
    int64_t *first = sl_alloc(all->count + 1, sizeof *first);
    for (int64_t i = 0; order && first && i < all->count; i++) {
        order[i] = (SlKeyed){(double)all->items[i].search, i};
        first[i + 1] = first[i] + all->items[i].point_count;
    }
    const bool sorted = order && first && sl_sort_keyed(order, all->count);
    for (int64_t i = 0; sorted && i < all->count; i++) {
        const SlFinding *finding = &all->items[order[i].index];
        const int64_t minimum = enter(survey, finding, sl_point_at(&all->points, first[order[i].index]));
        if (reached)
            reached[finding->search] = minimum;
    }
    free(order);
    free(first);
    sl_atlas_span(survey->surface, &survey->atlas);
    return sorted && !survey->atlas.failed;
}

SublevelStatus sl_survey_enter(Sublevel *context, SlSurvey *survey, int64_t *reached) {
    SublevelStatus status;
    SlFindings *own = &survey->findings, all = {.points.width = own->points.width};
    SublevelModel *model = survey->surface.model;
    const size_t point_size = (size_t)own->points.width * sizeof(double);
    SL_TRY(sl_agree_allocated(context, !own->failed && !own->points.failed));
    if (!sl_journal_replays(model)) {
        SL_TRY(sl_gather_all(context, own->items, own->count, sizeof *own->items, &all.items, &all.count));
        SL_TRY(sl_gather_all(context, own->points.values, own->points.count, point_size, &all.points.values,
                             &all.points.count));
    }
    SL_TRY(sl_journal_pass_array(context, model, &all.items, &all.count, sizeof *all.items));
    SL_TRY(sl_journal_pass_array(context, model, &all.points.values, &all.points.count, point_size));
    own->count = own->points.count = 0;
    status = sl_agree_allocated(context, enter_all(survey, &all, reached));
done:
    free(all.items);
    sl_points_free(&all.points);
    return status;
}

int64_t sl_survey_left(Sublevel *context, const SlSurvey *survey) {
    const SublevelModel *model = survey->surface.model;
    return model->pace.out_of_time ? 0 : sl_max(0, survey->budget - sl_total(context, model->evaluations));
}

bool sl_survey_runs_out(Sublevel *context, SlSurvey *survey) {
    const bool runs_out = sl_survey_left(context, survey) == 0;
    survey->starved |= runs_out;
    survey->timed_out |= survey->surface.model->pace.out_of_time;
    return runs_out;
}

/* Far more than a search takes on a smooth surface. */
static int64_t ample_allowance(SlSurface surface) {
    return 5000 * (sl_gradient_cost(surface) + 8) +
           (1000 + 1000 * sl_min(surface.d, 10)) * sl_hessian_cost(surface);
}

SublevelStatus sl_survey_run(Sublevel *context, SlSurvey *survey, SlSearcher *searcher, const void *list,
                             int64_t count, int64_t *reached) {
    const int64_t ample = ample_allowance(survey->surface);
    SublevelModel *model = survey->surface.model;
    SublevelStatus status = SUBLEVEL_OK;
    for (int64_t i = 0; reached && i < count; i++)
        reached[i] = -1;
    for (int64_t first = 0, end; first < count && status == SUBLEVEL_OK; first = end) {
        if (sl_survey_runs_out(context, survey))
            break;
        const int64_t left = sl_survey_left(context, survey);
        end = sl_min(count, first + sl_max(1, sl_min(BATCH, left / ample)));
        for (int64_t i = first + context->rank; i < end && !sl_journal_replays(model); i += context->size) {
            const SlSearch search =
                sl_search_begin(survey->surface, &survey->atlas, &survey->findings, i, sl_min(ample, left));
            searcher(&search, i, list);
            sl_search_end(&search);
            sl_pace_report(context, &model->pace, i + 1, count);
        }
        if ((status = sl_survey_enter(context, survey, reached)) == SUBLEVEL_OK)
            status = sl_journal_end_step(context, model);
        sl_survey_runs_out(context, survey);
    }
    return status;
}

typedef struct {
    const double *x;
    int64_t stride;
    bool keep_any;
} Locations;

static void quench_place(const SlSearch *search, int64_t index, const void *list) {
    const Locations *locations = list;
    sl_search_quench(search, locations->x + index * locations->stride, locations->keep_any);
}

SublevelStatus sl_survey_quench(Sublevel *context, SlSurvey *survey, const double *x, int64_t stride,
                                int64_t count, int64_t *reached) {
    return sl_survey_run(context, survey, quench_place, &(Locations){x, stride, reached != NULL}, count,
                         reached);
}

void sl_survey_free(SlSurvey *survey) {
    sl_surface_free(&survey->surface);
    sl_atlas_free(&survey->atlas);
    free(survey->findings.items);
    sl_points_free(&survey->findings.points);
}
