/* A sweep of passes that are spread over the ranks, beside taking every one in order. */
#include "support/harness.h"

#include "base/numerics.h"
#include "methods/adaptive/graph/passes.h"

enum { POINTS = 5000, BASINS = 300, PASSES = 20000 };

/* Sets merge into lower ones, unless they are closed. */
typedef struct {
    int64_t into[BASINS];
    bool closed[BASINS];
    SlLinkPass merged[BASINS];
    int64_t merges, taken;
} Sets;

static void take(void *user, const SlLinkPass *pass) {
    Sets *sets = user;
    const int64_t a = sl_find_set(sets->into, pass->basin[0]), b = sl_find_set(sets->into, pass->basin[1]);
    sets->taken++;
    if (a == b || sets->closed[sl_max(a, b)])
        return;
    sets->into[sl_max(a, b)] = sl_min(a, b);
    sets->merged[sets->merges++] = *pass;
}

static uint32_t label(void *user, int32_t basin) {
    Sets *sets = user;
    const int64_t set = sl_find_set(sets->into, basin);
    return sl_set_label(set, sets->closed[set]);
}

static void start_sets(double share_closed, Sets *sets) {
    *sets = (Sets){0};
    for (int b = 0; b < BASINS; b++)
        sets->into[b] = b, sets->closed[b] = sl_hashed_uniform(1, b) < share_closed;
}

/* They rise with p, and four share each upper end. Higher basins are reached later, so all batches matter. */
static SlLinkPass pass_number(int64_t p) {
    const int64_t point = p * POINTS / PASSES, reached = 2 + p * (BASINS - 2) / PASSES;
    const int64_t one = (int64_t)(sl_hashed_uniform(2, p) * (double)reached);
    const int64_t two = (one + 1 + (int64_t)(sl_hashed_uniform(3, p) * (double)(reached - 1))) % reached;
    return (SlLinkPass){POINTS - 1 - point, p, point, (double)point / 8, {(int32_t)one, (int32_t)two}};
}

static void sweeps_leave_out_only_what_changes_nothing(void **state) {
    Sublevel *context = *state;
    static double energy[POINTS];
    static SlLinkPass items[PASSES];
    static Sets swept, expected;
    const SlCloud cloud = {.total = POINTS, .energy = energy, .host.context = context};
    const int64_t usual_limit = context->transfer_limit;
    SlLinkPasses own = {0, items};
    for (int64_t p = PASSES - 1; p >= 0; p--) {
        energy[pass_number(p).upper] = pass_number(p).energy;
        if (sl_scramble((uint64_t)p) % (uint64_t)context->size == (uint64_t)context->rank)
            items[own.count] = pass_number(p), items[own.count++].energy = 0;
    }
    for (int turn = 0; turn < 6; turn++) {
        const bool in_batches = turn % 2;
        start_sets(turn < 2 ? 0 : turn / 10.0, &swept);
        expected = swept;
        context->transfer_limit = in_batches ? 256 : usual_limit;
        require(sl_sweep_passes(&cloud, &own, (SlSweep){BASINS, &swept, take, label}) == SUBLEVEL_OK);
        for (int64_t p = 0; context->rank == 0 && p < PASSES; p++)
            take(&expected, (SlLinkPass[]){pass_number(p)});
        require(swept.merges == expected.merges);
        assert_memory_equal(swept.merged, expected.merged, sizeof swept.merged);
        require(!in_batches || turn > 1 || swept.taken < PASSES / 2);
    }
    context->transfer_limit = usual_limit;
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(sweeps_leave_out_only_what_changes_nothing)};
    return cmocka_run_group_tests(tests, start_ranks, stop_ranks);
}
