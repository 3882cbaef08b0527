/* How much work a job holds, found without doing it. */
#ifndef SL_WORKFLOWS_SIZING_WORK_H
#define SL_WORKFLOWS_SIZING_WORK_H

#include "base/context.h"

/* Starts as {0}. */
typedef struct {
    int64_t samples;
    int dimension;
    bool builds_tree;
    bool unusual_method; /* not the one that sizing/costs.h describes */
    int64_t chains, steps;
    bool ladder_is_guessed;
    int64_t refining_budget; /* evaluations */
    double seconds_a_step;
} SlWork;

/* Collective. */
SublevelStatus sl_size_work(Sublevel *context, SublevelStep job, const char *const *paths, int path_count,
                            SlWork *work);

#endif
