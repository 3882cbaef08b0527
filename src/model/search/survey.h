/* Searches shared among the ranks, within a budget of evaluations. Every rank holds the same atlas. All
 * functions but the last are collective. */
#ifndef SL_MODEL_SEARCH_SURVEY_H
#define SL_MODEL_SEARCH_SURVEY_H

#include "model/search/search.h"

/* Starts as {0}. */
typedef struct {
    SlSurface surface;
    SlAtlas atlas;
    SlFindings findings;
    int64_t budget; /* for the model's evaluations on all ranks, earlier ones included */
    bool starved;   /* a search was left out or cut short for want of budget or time */
    bool timed_out; /* for want of time */
} SlSurvey;

/* Runs search number `index` of a list. */
typedef void SlSearcher(const SlSearch *search, int64_t index, const void *list);

/* Measures the surface at rank 0's `x`. */
SublevelStatus sl_survey_start(Sublevel *context, SublevelModel *model, const double *x, int64_t budget,
                               SlSurvey *survey);

/* Runs `count` searches, in order, for as long as the budget lasts. `reached`, unless NULL, gets the last
 * minimum that each recorded, or -1. */
SublevelStatus sl_survey_run(Sublevel *context, SlSurvey *survey, SlSearcher *searcher, const void *list,
                             int64_t count, int64_t *reached);

/* Quenches `count` locations in the model's coordinates, which are `stride` numbers apart, and keeps the
 * recognisable minima. With `reached`, keeps them all. */
SublevelStatus sl_survey_quench(Sublevel *context, SlSurvey *survey, const double *x, int64_t stride,
                                int64_t count, int64_t *reached);

/* Adds every rank's findings to the atlas, in the order of their searches' numbers, which index `reached`.
 * They pass through the model's journal, in a step that the caller ends. */
SublevelStatus sl_survey_enter(Sublevel *context, SlSurvey *survey, int64_t *reached);

/* Marks the survey as starved if nothing is left, and returns whether that is so. */
bool sl_survey_runs_out(Sublevel *context, SlSurvey *survey);

/* The evaluations that the budget has left; 0 once the time is up. */
int64_t sl_survey_left(Sublevel *context, const SlSurvey *survey);

void sl_survey_free(SlSurvey *survey);

#endif
