#include <stdio.h>
#include <unistd.h>

#include "base/collective.h"
#include "base/random.h"
#include "io/write/file/rows.h"
#include "sublevel.h"
#include "support/harness.h"

enum { DIMENSION = 2, ROWS = 5 };

static void add_nodes(SublevelTree *tree) {
    tree->node_count = 3;
    tree->leaf_count = tree->ring_count = 2;
    tree->cell_count = 3;
    tree->nodes = sl_alloc(3, sizeof(SlNode));
    tree->cells = sl_alloc(3, sizeof(SlCell));
    tree->x = sl_duplicate((double[]){1, 2, 3, 4, NAN, NAN}, 6, sizeof(double));
    tree->ring_edges = sl_duplicate((double[]){0, 2, 3}, 3, sizeof(double));
    require(tree->nodes && tree->cells && tree->x && tree->ring_edges);
    SlRandom random = sl_random_stream(1, 0, 0);
    for (int32_t id = 0; id < 3; id++) {
        /* Every real member gets a value of its own, so that one left out of the file is noticed. */
        for (size_t at = offsetof(SlNode, energy); at < sizeof(SlNode); at += sizeof(double))
            sl_copy((char *)&tree->nodes[id] + at, &(double){id + sl_random_uniform(&random)}, 1,
                    sizeof(double));
        tree->nodes[id].parent = id < 2 ? 2 : SL_NO_NODE;
        tree->nodes[id].basis = id;
        tree->nodes[id].mass_basis = id;
        tree->nodes[id].unused = 0;
        tree->nodes[id].sides[1] = 1;
        tree->cells[id] = (SlCell){id / 2, id, id % 2, 7 + id, -id, id + 0.5, 0.25};
    }
}

/* Rank 1 has no samples. */
static SublevelTree *example_tree(Sublevel *context) {
    SublevelTree *tree = sl_tree_create(DIMENSION);
    require(tree);
    snprintf(tree->method, sizeof tree->method, "bup");
    tree->space = SL_HAMMING;
    tree->sample_count = INT64_C(5000000000);
    tree->log_z = -1.5;
    tree->period[1] = 360;
    sl_strings_add(&tree->names, "a");
    sl_strings_add(&tree->names, "caf\xe9");
    sl_warnings_add(&tree->warnings, "other", "Careful.");
    add_nodes(tree);
    double *extra = sl_tree_add_extra(tree, "group/table", 2, 3);
    require(extra && sl_tree_add_extra(tree, "empty", 0, 4));
    extra[5] = 42;
    require(!sl_samples_create(context, DIMENSION, context->rank == 1 ? 0 : ROWS,
                               SL_WITH_LEAF | SL_WITH_LOG_VOLUME | SL_WITH_CHAIN, &tree->samples));
    for (int64_t i = 0; i < tree->samples->count; i++) {
        tree->samples->x[i * DIMENSION + 1] = (double)(tree->samples->first + i);
        tree->samples->leaf[i] = (int32_t)((tree->samples->first + i) % 2);
    }
    return tree;
}

static void check_samples(Sublevel *context, const SublevelTree *tree, int64_t expected) {
    SublevelSamples *samples = NULL;
    int64_t total;
    require(!sl_tree_row_count(context, tree, &total));
    assert_int_equal(total, expected);
    require(!sl_tree_rows(context, tree, 0, total, &samples));
    require(samples->chain && !samples->level);
    for (int64_t i = 0; i < total; i++)
        assert_near(samples->x[i * DIMENSION + 1], (double)i, 0);
    sublevel_samples_destroy(samples);

    int32_t leaves[2];
    require(!sublevel_tree_row_leaves(context, tree, context->rank, 2, leaves));
    assert_int_equal(leaves[0], context->rank % 2);
    assert_int_equal(leaves[1], 1 - context->rank % 2);
    assert_int_equal(sublevel_tree_row_leaves(context, tree, context->rank == 0 ? total - 1 : 0, 2, leaves),
                     SUBLEVEL_ERROR_USAGE);
}

static void nodes_can_be_walked(void **state) {
    SublevelTree *tree = example_tree(*state);
    double mass[3], basin_mass[2];
    assert_int_equal(sublevel_tree_node_count(tree), 3);
    assert_int_equal(sublevel_tree_leaf_count(tree), 2);
    assert_int_equal(sublevel_tree_dimension(tree), DIMENSION);
    assert_int_equal(sublevel_tree_parent(tree, 1), 2);
    assert_int_equal(sublevel_tree_parent(tree, 2), -1);
    assert_near(sublevel_tree_energy(tree, 1), tree->nodes[1].energy, 0);
    assert_near(sublevel_tree_x(tree, 1)[1], 4, 0);
    assert_near(sublevel_tree_log_z(tree), -1.5, 0);
    assert_true(isnan(sublevel_tree_energy(tree, 3)) && !sublevel_tree_x(tree, -1));
    assert_string_equal(sublevel_tree_warning(tree, 0), "Careful.");
    assert_null(sublevel_tree_warning(tree, 1));
    sublevel_tree_masses(tree, 2, mass, basin_mass);
    assert_near(mass[1] / mass[0], exp(-1 - 0.5), 1e-12);
    assert_near(basin_mass[0], mass[0] + mass[2], 1e-12);
    sublevel_tree_destroy(tree);
}

static void a_tree_survives_being_written_and_rewritten(void **state) {
    Sublevel *context = *state;
    char path[64];
    snprintf(path, sizeof path, "tree_file_%d.h5", context->size);
    SublevelTree *tree = example_tree(context), *first = NULL, *second = NULL;
    require(!sublevel_tree_write(context, tree, path) && !sublevel_tree_read(context, path, &first));
    require(!sublevel_tree_write(context, first, path) && !sublevel_tree_read(context, path, &second));
    assert_null(second->samples);
    assert_memory_equal(second->nodes, tree->nodes, 3 * sizeof(SlNode));
    assert_memory_equal(second->x, tree->x, 6 * sizeof(double));
    assert_int_equal(second->cells[2].points, 9);
    assert_int_equal(second->space, SL_HAMMING);
    assert_int_equal(second->sample_count, tree->sample_count);
    assert_string_equal(second->names.items[1], "caf\xe9");
    assert_near(sl_tree_extra(second, "group/table")->values[5], 42, 0);
    assert_int_equal(sl_tree_extra(second, "empty")->columns, 4);
    check_samples(context, second, tree->samples->total);
    check_samples(context, tree, tree->samples->total);

    char *text = NULL;
    require(!sublevel_set_option(context, "-json", "") && !sublevel_tree_show(context, second, &text));
    assert_true((text != NULL) == (context->rank == 0));
    free(text);
    sublevel_tree_destroy(tree);
    sublevel_tree_destroy(first);
    sublevel_tree_destroy(second);
    if (sl_total(context, 1) && context->rank == 0)
        unlink(path);
}

static char *shown(Sublevel *context, const SublevelTree *tree, bool drawn) {
    char *text = NULL;
    require(!(drawn ? sublevel_tree_draw(context, tree, SUBLEVEL_DRAW_SVG, &text)
                    : sublevel_tree_show(context, tree, &text)));
    return text;
}

/* Of eight wells in a row. */
static SublevelTree *built_tree(Sublevel *context, int spread) {
    enum { COUNT = 4000 };
    static double x[COUNT], energy[COUNT];
    SlRandom random = sl_random_stream(3, 0, (uint64_t)context->rank);
    for (int i = 0; i < COUNT; i += sl_random_uniform(&random) < exp(-energy[i])) {
        x[i] = 8 * sl_random_uniform(&random) - 0.5;
        energy[i] = 3 * pow(sin(M_PI * x[i]), 2) + (x[i] + 0.5) / 8;
    }
    SublevelSamples *samples = NULL;
    SublevelTree *tree = NULL;
    sublevel_spread_trees(context, spread);
    require(!sublevel_samples_create(context, 1, COUNT, x, energy, &samples));
    require(!sublevel_set_option(context, "-rings", "6") && !sublevel_tree_build(context, &samples, &tree));
    return tree;
}

static void a_spread_tree_is_shown_and_written_as_a_gathered_one(void **state) {
    Sublevel *context = *state;
    static const char *const views[][2] = {{"-json", ""}, {"-top", "3"}, {"-temperature", "40"}};
    char path[64];
    snprintf(path, sizeof path, "spread_%d.h5", context->size);
    SublevelTree *trees[] = {built_tree(context, 0), built_tree(context, 1), NULL};
    require(!sublevel_tree_write(context, trees[1], path) && !sublevel_tree_read(context, path, &trees[2]));
    assert_int_equal(trees[0]->leaf_count, 8);
    assert_int_equal(sl_total(context, trees[1]->cell_count), trees[0]->cell_count);
    assert_int_equal(trees[2]->cell_count, trees[0]->cell_count);
    for (int v = 0; v < 2 * SL_LENGTH(views); v++) {
        require(!sublevel_set_option(context, views[v / 2][0], views[v / 2][1]));
        char *expected = shown(context, trees[0], v % 2);
        for (int t = 1; t < SL_LENGTH(trees); t++) {
            char *text = shown(context, trees[t], v % 2);
            if (context->rank == 0)
                assert_string_equal(text, expected);
            free(text);
        }
        free(expected);
    }
    double mass[2][15], basin_mass[2][8];
    for (int t = 0; t < 2; t++)
        sublevel_tree_masses(trees[t], 1, mass[t], basin_mass[t]);
    assert_near(mass[1][9], mass[0][9], 1e-12);
    assert_near(basin_mass[1][7], basin_mass[0][7], 1e-12);
    sublevel_tree_masses(trees[1], 2, mass[1], basin_mass[1]);
    assert_int_equal(isnan(mass[1][0]) != 0, context->size > 1);
    for (int t = 0; t < SL_LENGTH(trees); t++)
        sublevel_tree_destroy(trees[t]);
    if (sl_total(context, 1) && context->rank == 0)
        unlink(path);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tree_survives_being_written_and_rewritten), cmocka_unit_test(nodes_can_be_walked),
        cmocka_unit_test(a_spread_tree_is_shown_and_written_as_a_gathered_one)};
    return cmocka_run_group_tests(tests, start_ranks, stop_ranks);
}
