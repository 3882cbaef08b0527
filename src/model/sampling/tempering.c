/* Parallel tempering (Geyer, 1991). Even and odd pairs of levels take turns to swap, so that a state tends to
 * keep its direction along the ladder. Ranks talk only where a copy of the ladder is split between them. */
#include "model/sampling/run.h"

enum { STEPS_BETWEEN_SWAPS = 4, SWAP_TAG = 1 };

/* The lower chain decides, with its own random stream. */
static void swap_states(const SlRun *run, int64_t lower, double *upper_state) {
    SlChain *chain = sl_run_chain(run, lower);
    const SlLevel above = sl_ladder_level(run->plan.ladder, sl_run_level(run, lower) + 1);
    chain->exchanges.tried++;
    if (!sl_accept(&chain->random,
                   sl_exchange_log_ratio(chain->level, chain->values[0], above, upper_state[0])))
        return;
    chain->exchanges.accepted++;
    for (int64_t i = 0; i < sl_run_width(run); i++) {
        double value = chain->values[i];
        chain->values[i] = upper_state[i];
        upper_state[i] = value;
    }
}

static bool swaps_upward(const SlRun *run, int64_t chain, int64_t turn) {
    return chain >= 0 && !sl_run_is_top(run, chain) && (sl_run_level(run, chain) + turn) % 2 == 0;
}

/* A chain is in one pair a turn, so ranks cannot wait on each other in a circle. */
static void swap_pairs(Sublevel *context, SlRun *run, int64_t turn) {
    const int width = (int)sl_run_width(run);
    const int64_t last = run->first + run->count - 1;
    const bool lends = swaps_upward(run, run->first - 1, turn);
    const int below = lends ? sl_run_owner(context, run, run->first - 1) : MPI_PROC_NULL;
    double *lent = sl_run_chain(run, run->first)->values;
    MPI_Request lending;
    MPI_Isend(lent, width, MPI_DOUBLE, below, SWAP_TAG, context->comm, &lending);
    for (int64_t chain = run->first; chain < last; chain++)
        if (swaps_upward(run, chain, turn))
            swap_states(run, chain, sl_run_chain(run, chain + 1)->values);
    if (swaps_upward(run, last, turn)) {
        const int above = sl_run_owner(context, run, last + 1);
        MPI_Recv(run->scratch, width, MPI_DOUBLE, above, SWAP_TAG, context->comm, MPI_STATUS_IGNORE);
        swap_states(run, last, run->scratch);
        MPI_Send(run->scratch, width, MPI_DOUBLE, above, SWAP_TAG, context->comm);
    }
    MPI_Wait(&lending, MPI_STATUS_IGNORE);
    MPI_Recv(lent, width, MPI_DOUBLE, below, SWAP_TAG, context->comm, MPI_STATUS_IGNORE);
}

static SublevelStatus advance(Sublevel *context, SlRun *run) {
    const SlStint stint = sl_run_stint(run, 0, run->round);
    const int64_t end = run->first + run->count, thin = run->plan.thin;
    const int64_t between_swaps = run->plan.moves.hamiltonian ? 1 : STEPS_BETWEEN_SWAPS;
    const int64_t first_draw = stint.burning_in ? run->round * stint.end : stint.first;
    for (int64_t i = 0; run->count > 0 && i < stint.end - stint.first; i++) {
        for (int64_t step = (first_draw + i) * thin; step < (first_draw + i + 1) * thin; step++) {
            for (int64_t chain = run->first; chain < end; chain++)
                sl_chain_move(sl_run_chain(run, chain), run->model, run->plan.moves, stint.burning_in,
                              run->scratch);
            if (step % between_swaps == 0)
                swap_pairs(context, run, step / between_swaps);
        }
        for (int64_t chain = run->first; !stint.burning_in && chain < end; chain++)
            sl_copy(sl_run_draw(run, chain, stint.first + i), sl_run_chain(run, chain)->values,
                    sl_run_width(run), sizeof(double));
    }
    return SUBLEVEL_OK;
}

const SlSampler sl_parallel_tempering = {"parallel tempering", 0, advance, NULL};
