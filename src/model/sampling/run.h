/* A run of a sampler: independent copies of a ladder, with one chain on each level of each copy.
 *
 * Chain number copy * levels + level has its own random stream, and ranks hold runs of chains, so the draws
 * do not depend on the rank count. Between rounds, `round`, the chains and their draws are the whole state.
 */
#ifndef SL_MODEL_SAMPLING_RUN_H
#define SL_MODEL_SAMPLING_RUN_H

#include "model/sampling/chain.h"

/* Every chain burns in for some rounds and then records for some more, always of the same length. */
enum { SL_BURN_IN_ROUNDS = 10, SL_RECORDING_ROUNDS = 100 };

/* The pilot's levels, and the branches that are sampled locally, are numbered on from their entries. */
enum {
    SL_FOR_SAMPLES,
    SL_FOR_STARTS,
    SL_FOR_TAILS,
    SL_FOR_MORE_SAMPLES,
    SL_FOR_WEIGHING,
    SL_FOR_PILOT = 100,
    SL_FOR_BRANCH = 1000
};

typedef struct SlRun SlRun;

typedef struct {
    const char *name;
    int lag; /* the rounds by which each level starts after the one above */
    /* Collective: takes every chain through round run->round. */
    SublevelStatus (*advance)(Sublevel *context, SlRun *run);
    void (*release)(void *cache); /* or NULL */
} SlSampler;

extern const SlSampler sl_equi_energy, sl_parallel_tempering;

typedef struct {
    const SlSampler *sampler;
    const SlLadder *ladder; /* borrowed; from cold to hot */
    int64_t copies;
    int64_t draws; /* recorded by each chain */
    int64_t thin;  /* steps for each draw */
    uint64_t seed;
    uint64_t purpose; /* tells apart the runs that share a seed */
    SlMoves moves;
    /* NULL, or a location of finite energy. Without it, chains take turns at the heaviest landmarks or, if
     * there are none, at the model's starting points. */
    const double *start;
} SlPlan;

/* Starts as {0}. */
struct SlRun {
    SlPlan plan;
    SublevelModel *model;
    int round, rounds;
    int64_t total, first, count; /* chains: all, and this rank's */
    char *chains;
    double *draws; /* count by plan.draws states: the energy, then x */
    double *scratch;
    void *cache; /* the sampler's; it can be rebuilt from the state */
};

/* What a chain does in one round: draws `first` to `end` - 1, which it keeps unless it is burning in. */
typedef struct {
    int64_t first, end;
    bool burning_in;
} SlStint;

/* Collective. */
SublevelStatus sl_run_start(Sublevel *context, SublevelModel *model, const SlPlan *plan, SlRun *run);
/* Collective: goes through the remaining rounds. */
SublevelStatus sl_run_finish(Sublevel *context, SlRun *run);
/* Collective: whether the model's deadline has passed, once every chain has recorded some draws. */
bool sl_run_is_late(Sublevel *context, const SlRun *run);
/* Collective: the draws that every chain has recorded so far, chain after chain, with the ladder. */
SublevelStatus sl_run_samples(Sublevel *context, const SlRun *run, SublevelSamples **samples);
void sl_run_free(SlRun *run);

/* The most evaluations that a run takes, once its chains have starting points. */
int64_t sl_plan_cost(const SlPlan *plan, int dimension);

/* All of these take a chain's number in the whole run. */
SlStint sl_run_stint(const SlRun *run, int64_t chain, int round);
/* The draws that the chain has recorded. */
int64_t sl_run_recorded(const SlRun *run, int64_t chain);
/* The rank that holds the chain. */
int sl_run_owner(const Sublevel *context, const SlRun *run, int64_t chain);

static inline int sl_run_level(const SlRun *run, int64_t chain) {
    return (int)(chain % run->plan.ladder->count);
}

static inline bool sl_run_is_top(const SlRun *run, int64_t chain) {
    return sl_run_level(run, chain + 1) == 0;
}

static inline SlChain *sl_run_chain(const SlRun *run, int64_t chain) {
    return (SlChain *)(run->chains + (size_t)(chain - run->first) * sl_chain_bytes(run->model->dimension));
}

/* The doubles in a state. */
static inline int64_t sl_run_width(const SlRun *run) {
    return run->model->dimension + 1;
}

static inline double *sl_run_draw(const SlRun *run, int64_t chain, int64_t draw) {
    return run->draws + ((chain - run->first) * run->plan.draws + draw) * sl_run_width(run);
}

#endif
