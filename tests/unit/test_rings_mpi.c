#include "support/harness.h"

#include "base/numerics.h"
#include "base/random.h"
#include "samples/rings/rings.h"
#include "sublevel.h"
#include "tree/induction.h"

enum { ROWS = 900, STATES = 300, MINIMA = 12, PASSES = 18 };

/* Rows repeat a few states, and several states share each energy. */
static int state_of(int64_t row) {
    return (int)(sl_hashed_uniform(1, row) * STATES);
}

static double energy_of(int state) {
    return state % 70 - 35;
}

static int64_t first_row_of(int state) {
    int64_t row = 0;
    while (row < ROWS && state_of(row) != state)
        row++;
    return row;
}

static int64_t point_of(int state) {
    int64_t before = 0;
    for (int other = 0; other < STATES; other++)
        before += first_row_of(other) < ROWS &&
                  (energy_of(other) < energy_of(state) ||
                   (energy_of(other) == energy_of(state) && first_row_of(other) < first_row_of(state)));
    return before;
}

static void points_are_merged_sorted_and_dealt(void **state) {
    Sublevel *context = *state;
    SublevelSamples *samples;
    SlRings rings = {0};
    const int holders = (int)sl_min(context->size, 2); /* a third rank starts empty */
    const int64_t count = context->rank < holders ? ROWS / holders : 0;
    require(sl_samples_create(context, 1, count, SL_WITH_LOG_VOLUME, &samples) == SUBLEVEL_OK);
    for (int64_t i = 0; i < count; i++) {
        samples->x[i] = state_of(samples->first + i);
        samples->energy[i] = energy_of(state_of(samples->first + i));
    }
    require(sublevel_set_option(context, "-rings", "7") == SUBLEVEL_OK);
    require(sl_rings_deal(context, samples, &rings) == SUBLEVEL_OK);
    require(sl_rings_load_energies(context, samples, &rings) == SUBLEVEL_OK);
    double *log_volume;
    require(sl_rings_load_points(context, samples, &rings) == SUBLEVEL_OK);
    require(sl_rings_sum_volumes(context, samples, &rings, &log_volume) == SUBLEVEL_OK);
    assert_int_equal(rings.ring_count, 7);
    for (int64_t i = 0; i < count; i += 9)
        assert_int_equal(rings.point_of_row[i], point_of(state_of(samples->first + i)));
    int32_t of_point[STATES], of_row[ROWS];
    for (int64_t i = 0; i < rings.count; i++)
        of_point[i] = (int32_t)rings.x[i];
    require(sl_rings_label_rows(context, samples, &rings, of_point, of_row) == SUBLEVEL_OK);
    for (int64_t i = 0; i < count; i++)
        assert_int_equal(of_row[i], state_of(samples->first + i));
    for (int ring = rings.first_ring; ring < rings.end_ring; ring++) {
        for (int64_t i = rings.ring_start[ring] - rings.first; i < rings.ring_start[ring + 1] - rings.first;
             i++) {
            int repeats = 0;
            for (int64_t row = 0; row < ROWS; row++)
                repeats += state_of(row) == rings.x[i];
            assert_near(log_volume[i], log(repeats), 1e-12);
            assert_int_equal(rings.row[i], first_row_of((int)rings.x[i]));
            require(rings.energy[i] >= rings.ring_edge[ring]);
            require(rings.energy[i] < rings.ring_edge[ring + 1] || ring == 6);
        }
    }
    free(log_volume);
    sl_rings_free(&rings);
    sublevel_samples_destroy(samples);
}

static double joining_energy(const SublevelTree *tree, int32_t a, int32_t b) {
    while (a != b && a != SL_NO_NODE && b != SL_NO_NODE)
        *(a < b ? &a : &b) = tree->nodes[a < b ? a : b].parent;
    return a == b ? tree->nodes[a].energy : INFINITY;
}

static void the_induction_finds_minimax_paths(void **state) {
    for (uint64_t seed = 0; seed < 20; seed++) {
        SlRandom random = sl_random_stream(seed, 0, 0);
        SlNodeList minima = {.dimension = 1}, passes = {.dimension = 1};
        double lowest[MINIMA][MINIMA];
        for (int a = 0; a < MINIMA; a++) {
            for (int b = 0; b < MINIMA; b++)
                lowest[a][b] = a == b ? -sl_random_uniform(&random) : INFINITY;
            sl_node_list_add(&minima, sl_node_at(lowest[a][a]), NULL);
        }
        for (int p = 0; p < PASSES; p++) {
            SlNode pass = sl_node_at((double)sl_random_below(&random, 6));
            const int32_t a = pass.sides[0] = (int32_t)sl_random_below(&random, MINIMA);
            const int32_t b = pass.sides[1] = (int32_t)sl_random_below(&random, MINIMA);
            lowest[a][b] = lowest[b][a] = fmin(lowest[a][b], pass.energy);
            sl_node_list_add(&passes, pass, NULL);
        }
        for (int via = 0; via < MINIMA; via++)
            for (int a = 0; a < MINIMA; a++)
                for (int b = 0; b < MINIMA; b++)
                    lowest[a][b] = fmin(lowest[a][b], fmax(lowest[a][via], lowest[via][b]));
        SublevelTree *tree = sl_tree_create(1);
        int32_t *leaf_of;
        require(tree && sl_tree_induct(*state, &minima, &passes, tree, &leaf_of) == SUBLEVEL_OK);
        for (int a = 0; a < MINIMA; a++)
            for (int b = 0; b < MINIMA; b++)
                require(joining_energy(tree, leaf_of[a], leaf_of[b]) == lowest[a][b]);
        free(leaf_of);
        sublevel_tree_destroy(tree);
        sl_node_list_free(&minima);
        sl_node_list_free(&passes);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(points_are_merged_sorted_and_dealt),
                                       cmocka_unit_test(the_induction_finds_minimax_paths)};
    return cmocka_run_group_tests(tests, start_ranks, stop_ranks);
}
