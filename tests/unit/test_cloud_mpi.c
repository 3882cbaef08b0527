/* A cloud that is divided among hosts, beside one kd-tree of all its points and brute force. */
#include "support/harness.h"

#include "base/collective.h"
#include "base/numerics.h"
#include "base/sort.h"
#include "methods/adaptive/cloud/finder.h"
#include "methods/adaptive/cloud/lists.h"

enum { D = 3, GRAIN = 512, K = 9, MOST_ROWS = 6000, QUERIES = 40 };

typedef struct {
    int64_t rows;
    bool on_lattice; /* so that coordinates and distances tie */
    const char *ranks_a_host;
} Case;

/* Among them a last part of one point, and hosts with none. */
static const Case cases[] = {{MOST_ROWS, false, "1"},     {MOST_ROWS, true, "1"}, {4099, true, "2"},
                             {2 * GRAIN + 1, false, "1"}, {GRAIN + 3, true, "1"}, {100, false, "1"},
                             {3000, false, "0"}};

typedef struct {
    SublevelSamples *samples;
    SlRings rings;
    SlCloud cloud;
    SlKdTree whole;
    double x[MOST_ROWS * D], period[D];
} Scene;

/* Energies rise with the row, so a point's id is its row. */
static void set_up(Sublevel *context, Case given, Scene *scene) {
    const int64_t first = sl_part_start(given.rows, context->size, context->rank);
    const int64_t count = sl_part_start(given.rows, context->size, context->rank + 1) - first;
    SlWhitening whitening = {0};
    *scene = (Scene){0};
    for (int64_t i = 0; i < given.rows * D; i++)
        scene->x[i] = given.on_lattice ? floor(14 * sl_hashed_uniform(1, i)) : log(sl_hashed_uniform(1, i));
    require(sl_samples_create(context, D, count, SL_WITH_LOG_VOLUME, &scene->samples) == SUBLEVEL_OK);
    sl_copy(scene->samples->x, scene->x + first * D, count * D, sizeof(double));
    for (int64_t i = 0; i < count; i++)
        scene->samples->energy[i] = (double)(first + i);
    setenv("SUBLEVEL_RANKS_A_COPY", given.ranks_a_host, 1);
    require(sl_rings_deal(context, scene->samples, &scene->rings) == SUBLEVEL_OK);
    require(sl_whitening_create_identity(D, scene->period, &whitening));
    require(sl_cloud_create(context, scene->samples, &scene->rings, GRAIN, &whitening, &scene->cloud) ==
            SUBLEVEL_OK);
    require(sl_kd_create(scene->x, given.rows, D, &scene->whole));
}

static void for_each_case(Sublevel *context, void (*check)(const Scene *)) {
    static Scene scene;
    for (int c = 0; c < SL_LENGTH(cases); c++) {
        set_up(context, cases[c], &scene);
        check(&scene);
        sl_kd_free(&scene.whole);
        sl_cloud_free(&scene.cloud);
        sl_rings_free(&scene.rings);
        sublevel_samples_destroy(scene.samples);
    }
}

/* All ids, nearest first. */
static const SlKeyed *by_brute_force(const Scene *scene, const double *image) {
    static SlKeyed order[MOST_ROWS];
    for (int64_t i = 0; i < scene->whole.count; i++) {
        order[i] = (SlKeyed){0, i};
        for (int c = 0; c < D; c++)
            order[i].key += (scene->x[i * D + c] - image[c]) * (scene->x[i * D + c] - image[c]);
    }
    require(sl_sort_keyed(order, scene->whole.count));
    return order;
}

static void check_order(const Scene *scene) {
    const SlCloud *cloud = &scene->cloud;
    const int64_t own = sl_share_end(cloud) - sl_share_first(cloud);
    require(sl_total(cloud->host.context, own) == scene->whole.count);
    require(cloud->index.count <=
            cloud->host.members * (scene->whole.count / cloud->partition.share_count + GRAIN));
    for (int64_t place = 0; place < cloud->index.count; place++) {
        const int64_t id = scene->whole.id[cloud->first + place];
        require(cloud->index.id[place] == id && cloud->energy[place] == (double)id);
        assert_memory_equal(sl_cloud_image(cloud, place), scene->x + id * D, D * sizeof(double));
    }
}

/* Ranks ask different numbers of questions, some from far outside and some for nearly every point. */
static void check_finder(const Scene *scene) {
    const SlCloud *cloud = &scene->cloud;
    const int rank = cloud->host.context->rank;
    SlFinder finder = {.cloud = cloud};
    require(sl_finder_open(&finder) == SUBLEVEL_OK);
    for (int q = 0; q < QUERIES / (1 + 3 * rank); q++) {
        const int64_t count = (int64_t)pow((double)cloud->total, sl_hashed_uniform((uint64_t)rank, q));
        double image[D];
        for (int c = 0; c < D; c++)
            image[c] = scene->x[(q + rank) * D + c] * (q % 4 ? 1 : 5);
        require(sl_find_nearest(&finder, image, count));
        const SlKeyed *expected = by_brute_force(scene, image);
        for (int64_t i = 0; i < count; i++) {
            const SlSite *site = sl_site_at(cloud, finder.sites, i);
            require(site->id == expected[i].index && site->squared == expected[i].key);
            require(scene->whole.id[site->position] == site->id &&
                    site->image[1] == scene->x[site->id * D + 1]);
        }
    }
    require(sl_finder_close(&finder, true) == SUBLEVEL_OK);
}

static void check_lists(const Scene *scene) {
    const SlCloud *cloud = &scene->cloud;
    SlLists lists;
    require(sl_lists_create(K, MOST_ROWS, &lists));
    for (int64_t place = sl_share_first(cloud); place < sl_share_end(cloud); place += 7, lists.count++) {
        lists.query[lists.count] = place;
        require(sl_kd_nearest_within(&cloud->index, sl_cloud_image(cloud, place), NULL, 1, K,
                                     lists.entry + lists.count * K, lists.squared + lists.count * K));
    }
    require(sl_complete_lists(cloud, &lists) == SUBLEVEL_OK);
    for (int64_t list = 0; list < lists.count; list++) {
        const SlKeyed *expected = by_brute_force(scene, sl_cloud_image(cloud, lists.query[list]));
        for (int64_t j = 0; j < K; j++) {
            const int64_t entry = lists.entry[list * K + j], id = expected[j].index;
            require(sl_entry_id(cloud, &lists, entry) == id &&
                    lists.squared[list * K + j] == expected[j].key);
            require(scene->whole.id[sl_entry_position(cloud, &lists, entry)] == id);
            require(sl_entry_energy(cloud, &lists, entry) == (double)id);
        }
    }
    sl_lists_free(&lists);
}

static void each_host_has_only_its_run_of_the_whole_order(void **state) {
    for_each_case(*state, check_order);
}

static void a_finder_gives_the_nearest_points_of_all_hosts(void **state) {
    for_each_case(*state, check_finder);
}

static void completed_lists_have_the_nearest_points_of_all_hosts(void **state) {
    for_each_case(*state, check_lists);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_host_has_only_its_run_of_the_whole_order),
        cmocka_unit_test(a_finder_gives_the_nearest_points_of_all_hosts),
        cmocka_unit_test(completed_lists_have_the_nearest_points_of_all_hosts)};
    return cmocka_run_group_tests(tests, start_ranks, stop_ranks);
}
