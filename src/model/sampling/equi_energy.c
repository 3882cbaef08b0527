/* The equi-energy sampler (Kou, Zhou and Wong, 2006). A chain may jump to any draw of like energy that the
 * chain above it recorded in an earlier round. Its errors are handed down the ladder, so a short run on many
 * levels can misjudge the weights of modes. */
#include "base/collective.h"
#include "base/sort.h"
#include "model/sampling/run.h"

enum { JUMP_ODDS = 10, QUANTILE_RINGS = 5 };

typedef struct {
    int64_t *draws;
    int64_t count, capacity;
} Ring;

/* The draws of the chain above one of ours, by energy. */
typedef struct {
    const double *states;
    int64_t filed;
    int ring_count; /* 0 until there are draws */
    double *edges;  /* between the rings */
    Ring *rings;
} Pool;

typedef struct {
    int round; /* the draws of earlier rounds are filed */
    int64_t pool_count;
    Pool *pools;
    double *borrowed; /* the draws above our last chain, where another rank holds them */
    int64_t *send_counts, *receive_counts;
} Pools;

static void release(void *cache) {
    Pools *all = cache;
    for (Pool *pool = all->pools; pool && pool < all->pools + all->pool_count; pool++) {
        for (int r = 0; r < pool->ring_count; r++)
            free(pool->rings[r].draws);
        free(pool->rings);
        free(pool->edges);
    }
    free(all->pools);
    free(all->borrowed);
    free(all->send_counts);
    free(all->receive_counts);
    free(all);
}

static bool borrows(const SlRun *run) {
    return run->count > 0 && !sl_run_is_top(run, run->first + run->count - 1);
}

static bool create_pools(const Sublevel *context, SlRun *run) {
    Pools *all = run->cache = sl_alloc(1, sizeof *all);
    if (!all)
        return false;
    all->pool_count = run->count;
    all->pools = sl_alloc(run->count, sizeof *all->pools);
    all->borrowed = sl_alloc(borrows(run) ? run->plan.draws * sl_run_width(run) : 0, sizeof *all->borrowed);
    all->send_counts = sl_alloc(context->size, sizeof *all->send_counts);
    all->receive_counts = sl_alloc(context->size, sizeof *all->receive_counts);
    for (int64_t i = 0; all->pools && i < run->count; i++)
        all->pools[i].states = i + 1 < run->count ? sl_run_draw(run, run->first + i + 1, 0) : all->borrowed;
    return all->pools && all->borrowed && all->send_counts && all->receive_counts;
}

/* Rings are cut at the ladder's truncations or, where it has none, at quantiles of the first draws. */
static bool cut_rings(const SlRun *run, int64_t draws, Pool *pool) {
    const SlLadder *ladder = run->plan.ladder;
    const bool truncated = isfinite(ladder->truncation[ladder->count - 1]);
    const int ring_count = truncated ? ladder->count : QUANTILE_RINGS;
    double *energies = sl_alloc(draws, sizeof *energies);
    pool->edges = sl_alloc(ring_count, sizeof *pool->edges);
    pool->rings = sl_alloc(ring_count, sizeof *pool->rings);
    if (energies && pool->edges && pool->rings) {
        pool->ring_count = ring_count;
        for (int64_t i = 0; i < draws; i++)
            energies[i] = pool->states[i * sl_run_width(run)];
        for (int r = 1; r < ring_count; r++)
            pool->edges[r - 1] =
                truncated ? ladder->truncation[r] : sl_quantile(energies, draws, (double)r / ring_count);
    }
    free(energies);
    return pool->ring_count > 0;
}

static Ring *ring_of(const Pool *pool, double energy) {
    int ring = 0;
    while (ring + 1 < pool->ring_count && energy >= pool->edges[ring])
        ring++;
    return &pool->rings[ring];
}

static bool file_draws(const SlRun *run, int64_t end, Pool *pool) {
    if (pool->ring_count == 0 && end > 0 && !cut_rings(run, end, pool))
        return false;
    for (; pool->filed < end; pool->filed++) {
        Ring *ring = ring_of(pool, pool->states[pool->filed * sl_run_width(run)]);
        if (!sl_reserve(&ring->draws, &ring->capacity, ring->count + 1, sizeof *ring->draws))
            return false;
        ring->draws[ring->count++] = pool->filed;
    }
    return true;
}

static SlStint recorded(const SlRun *run, int64_t chain, int round) {
    SlStint stint = sl_run_stint(run, chain, round);
    return stint.burning_in ? (SlStint){0} : stint;
}

/* Collective: lends a round's draws of our first chain to the rank that holds the level below. */
static void lend_draws(Sublevel *context, const SlRun *run, Pools *all) {
    const int64_t width = sl_run_width(run), above = run->first + run->count;
    SlStint lent = {0}, borrowed = {0};
    if (run->count > 0 && sl_run_level(run, run->first) > 0) {
        lent = recorded(run, run->first, all->round);
        all->send_counts[sl_run_owner(context, run, run->first - 1)] = lent.end - lent.first;
    }
    if (borrows(run)) {
        borrowed = recorded(run, above, all->round);
        all->receive_counts[sl_run_owner(context, run, above)] = borrowed.end - borrowed.first;
    }
    sl_exchange(context, sl_run_draw(run, run->first, lent.first), all->send_counts,
                all->borrowed + borrowed.first * width, all->receive_counts, (size_t)width * sizeof(double));
}

static SublevelStatus update_pools(Sublevel *context, SlRun *run) {
    SublevelStatus status =
        run->cache ? SUBLEVEL_OK : sl_agree_allocated(context, create_pools(context, run));
    if (status != SUBLEVEL_OK)
        return status;
    Pools *all = run->cache;
    bool good = true;
    for (; all->round < run->round; all->round++) {
        lend_draws(context, run, all);
        for (int64_t i = 0; good && i < run->count; i++)
            if (!sl_run_is_top(run, run->first + i))
                good = file_draws(run, recorded(run, run->first + i + 1, all->round).end, &all->pools[i]);
    }
    return sl_agree_allocated(context, good);
}

/* False if the pool has no draw in the chain's ring. */
static bool try_jump(const SlRun *run, int64_t number, const Pool *pool, SlChain *chain) {
    const Ring *ring = ring_of(pool, chain->values[0]);
    if (ring->count == 0)
        return false;
    const int64_t width = sl_run_width(run);
    const double *state = pool->states + ring->draws[sl_random_below(&chain->random, ring->count)] * width;
    const SlLevel above = sl_ladder_level(run->plan.ladder, sl_run_level(run, number) + 1);
    chain->exchanges.tried++;
    if (sl_accept(&chain->random, sl_exchange_log_ratio(chain->level, chain->values[0], above, state[0]))) {
        chain->exchanges.accepted++;
        sl_copy(chain->values, state, width, sizeof *state);
    }
    return true;
}

static void advance_chain(SlRun *run, int64_t number, const Pool *pool) {
    SlChain *chain = sl_run_chain(run, number);
    const SlStint stint = sl_run_stint(run, number, run->round);
    for (int64_t draw = stint.first; draw < stint.end; draw++) {
        for (int64_t step = 0; step < run->plan.thin; step++) {
            bool jumps = pool->ring_count > 0 && sl_random_below(&chain->random, JUMP_ODDS) == 0;
            if (!jumps || !try_jump(run, number, pool, chain))
                sl_chain_move(chain, run->model, run->plan.moves, stint.burning_in, run->scratch);
        }
        if (!stint.burning_in)
            sl_copy(sl_run_draw(run, number, draw), chain->values, sl_run_width(run), sizeof(double));
    }
}

static SublevelStatus advance(Sublevel *context, SlRun *run) {
    SublevelStatus status = update_pools(context, run);
    const Pools *all = run->cache;
    for (int64_t i = 0; status == SUBLEVEL_OK && i < run->count; i++)
        advance_chain(run, run->first + i, &all->pools[i]);
    return status;
}

const SlSampler sl_equi_energy = {"the equi-energy sampler", SL_BURN_IN_ROUNDS, advance, release};
