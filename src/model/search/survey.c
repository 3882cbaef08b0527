#include "model/search/survey.h"

#include "base/collective.h"
#include "base/sort.h"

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
    if (context->rank == 0)
        sl_surface_fit(surface, x);
    sl_broadcast(context, 0, surface->unit, surface->d, sizeof *surface->unit);
    sl_broadcast(context, 0, &surface->noise, 1, sizeof surface->noise);
    sl_surface_adopt_units(surface);
    return sl_model_check(context, model);
}

/* Returns the minimum at the finding's last end. */
static int64_t enter(SlSurvey *survey, const SlFinding *finding, double *points) {
    SlPathPass pass = {
        .at_saddle = finding->at_saddle,
        .path = {.width = survey->surface.d + 1, .count = finding->point_count, .values = points}};
    const bool is_pass = finding->point_count > 1;
    for (int end = !is_pass; end < 2; end++) {
        const SlArrival *arrival = &finding->ends[end];
        const double *point = sl_point_at(&pass.path, end ? finding->point_count - 1 : 1);
        pass.ends[end] = arrival->known >= 0
                             ? arrival->known
                             : sl_atlas_add_minimum(survey->surface, &survey->atlas, point, arrival->floor);
    }
    if (is_pass && !survey->atlas.failed)
        sl_atlas_add_pass(survey->surface, &survey->atlas, pass);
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

SublevelStatus sl_survey_agree(Sublevel *context, SlSurvey *survey, int64_t *reached) {
    SublevelStatus status;
    SlFindings *own = &survey->findings, all = {.points.width = own->points.width};
    SL_TRY(sl_agree_allocated(context, !own->failed && !own->points.failed));
    SL_TRY(sl_model_check(context, survey->surface.model));
    SL_TRY(sl_gather_all(context, own->items, own->count, sizeof *own->items, &all.items, &all.count));
    SL_TRY(sl_gather_all(context, own->points.values, own->points.count,
                         (size_t)own->points.width * sizeof(double), &all.points.values, &all.points.count));
    own->count = own->points.count = 0;
    status = sl_agree_allocated(context, enter_all(survey, &all, reached));
done:
    free(all.items);
    sl_points_free(&all.points);
    return status;
}

int64_t sl_survey_left(Sublevel *context, const SlSurvey *survey) {
    return sl_max(0, survey->budget - sl_total(context, survey->surface.model->evaluations));
}

/* Far more than a search takes on a smooth surface. */
static int64_t ample_allowance(SlSurface surface) {
    return 5000 * (sl_gradient_cost(surface) + 8) + 1000 * sl_hessian_cost(surface);
}

SublevelStatus sl_survey_run(Sublevel *context, SlSurvey *survey, SlSearcher *searcher, const void *list,
                             int64_t count, int64_t *reached) {
    const int64_t ample = ample_allowance(survey->surface);
    SublevelStatus status = SUBLEVEL_OK;
    for (int64_t i = 0; reached && i < count; i++)
        reached[i] = -1;
    for (int64_t first = 0, end; first < count && status == SUBLEVEL_OK; first = end) {
        const int64_t left = sl_survey_left(context, survey);
        if (left == 0) {
            survey->starved = true;
            break;
        }
        end = sl_min(count, first + sl_max(1, sl_min(BATCH, left / ample)));
        for (int64_t i = first + context->rank; i < end; i += context->size) {
            const SlSearch search =
                sl_search_begin(survey->surface, &survey->atlas, &survey->findings, i, sl_min(ample, left));
            searcher(&search, i, list);
            sl_search_end(&search);
        }
        status = sl_survey_agree(context, survey, reached);
        survey->starved |= sl_survey_left(context, survey) == 0;
        sl_progress(context, end, count);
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
