/* The discrete metrics against a general matching, and the index against brute force. */
#include "base/numerics.h"
#include "base/random.h"
#include "geometry/metric/index.h"
#include "support/harness.h"

enum { CUTS = 6, POINTS = 400, QUERIES = 40, WANTED = 5 };

static void draw_segmentation(SlRandom *random, int64_t length, double *cuts) {
    int64_t cut = 1;
    for (int k = 0; k < CUTS; k++) {
        cut += 1 + sl_random_below(random, length / 3);
        cuts[k] = cut <= length ? (double)cut : 0;
    }
}

static int segment_at(const double *cuts, int position) {
    int segment = 0;
    while (segment < CUTS && cuts[segment] > 0 && cuts[segment] <= position)
        segment++;
    return segment;
}

/* Tries every one-to-one map of the segments from `row` on into those not `taken`. */
static int best_matching(int (*overlap)[CUTS + 1], int row, unsigned taken) {
    int best = row > CUTS ? 0 : best_matching(overlap, row + 1, taken);
    for (int column = 0; row <= CUTS && column <= CUTS; column++)
        if (!(taken >> column & 1) && overlap[row][column] > 0)
            best = (int)sl_max(best,
                               overlap[row][column] + best_matching(overlap, row + 1, taken | 1U << column));
    return best;
}

static void segmentation_distance_is_that_of_the_best_matching(void **state) {
    (void)state;
    const SlSpace papers = sl_segmentation_space(2, 10);
    assert_near(papers.distance(&papers, (double[]){3, 9}, (double[]){8, 0}), 3, 0);
    SlRandom random = sl_random_stream(1, 0, 0);
    for (int trial = 0; trial < 5000; trial++) {
        const int length = 3 + trial % 60;
        const SlSpace space = sl_segmentation_space(CUTS, length);
        double a[CUTS], b[CUTS];
        int overlap[CUTS + 1][CUTS + 1] = {{0}};
        draw_segmentation(&random, length, a);
        draw_segmentation(&random, length, b);
        for (int position = 1; position <= length; position++)
            overlap[segment_at(a, position)][segment_at(b, position)]++;
        assert_near(space.distance(&space, a, b), length - best_matching(overlap, 0, 0), 0);
    }
}

static double between(const SlSpace *space, const double *x, int64_t a, int64_t b) {
    return space->distance(space, x + a * CUTS, x + b * CUTS);
}

/* Kruskal's algorithm, one shortest edge at a time. */
static void check_spanning_tree(const SlMetricIndex *index, const double *x) {
    static double table[POINTS][POINTS];
    SlEdge edges[POINTS];
    int64_t group[POINTS] = {0};
    require(sl_metric_spanning_tree(index, edges));
    for (int64_t a = 0; a < index->count; a++)
        for (int64_t b = group[a] = a; b < index->count; b++)
            table[a][b] = between(index->space, x, a, b);
    for (const SlEdge *edge = edges; edge < edges + index->count - 1; edge++) {
        SlEdge best = {0, 0, INFINITY};
        for (int64_t a = 0; a < index->count; a++)
            for (int64_t b = a + 1; b < index->count; b++)
                if (group[a] != group[b] && table[a][b] * table[a][b] < best.squared)
                    best = (SlEdge){a, b, table[a][b] * table[a][b]};
        assert_memory_equal(edge, &best, sizeof best);
        for (int64_t i = 0, gone = group[best.b]; i < index->count; i++)
            group[i] = group[i] == gone ? group[best.a] : group[i];
    }
}

/* Returns the distance to the nearest. */
static double check_neighbours(const SlMetricIndex *index, const double *x, int64_t query) {
    SlNeighbour found[WANTED];
    const int count = sl_metric_search(
        index, &(SlMetricQuery){.x = x + query * CUTS, .limit = INFINITY, .wanted = WANTED}, found);
    assert_int_equal(count, sl_min(WANTED, index->count));
    for (int n = 0; n < count; n++) {
        int nearer = 0;
        for (int64_t i = 0; i < index->count; i++) {
            const double distance = between(index->space, x, query, i);
            nearer += distance < found[n].distance || (distance == found[n].distance && i < found[n].id);
        }
        assert_int_equal(nearer, n);
        assert_near(found[n].distance, between(index->space, x, query, found[n].id), 0);
    }
    return found[0].distance;
}

/* `x` holds POINTS points and then QUERIES more. */
static void check_searches(const SlSpace *space, const double *x) {
    const int64_t counts[] = {1, 2, 25, POINTS};
    for (int c = 0; c < SL_LENGTH(counts); c++) {
        SlMetricIndex *index = sl_metric_index_create(space, x, counts[c]);
        SlMetricIndex *others = sl_metric_index_create(space, x + (int64_t)POINTS * CUTS, QUERIES);
        require(index && others);
        check_spanning_tree(index, x);
        double gap = INFINITY;
        for (int64_t query = POINTS; query < POINTS + QUERIES; query++)
            gap = fmin(gap, check_neighbours(index, x, query));
        assert_true(space->searches->within(index, others, gap * gap));
        assert_true(gap == 0 || !space->searches->within(others, index, 0.999 * gap * gap));
        sl_metric_index_destroy(index);
        sl_metric_index_destroy(others);
    }
}

static void searches_are_exact_among_segmentations(void **state) {
    (void)state;
    static double x[(POINTS + QUERIES) * CUTS];
    /* Many ties; few; too long for exact codes; too long for blocks. */
    const int64_t lengths[] = {12, 300, 65534, 1000000};
    SlRandom random = sl_random_stream(2, 0, 0);
    for (int l = 0; l < SL_LENGTH(lengths); l++) {
        for (int64_t i = 0; i < POINTS + QUERIES; i++)
            draw_segmentation(&random, lengths[l], x + i * CUTS);
        const SlSpace space = sl_segmentation_space(CUTS, lengths[l]);
        check_searches(&space, x);
    }
}

static double first_two_by_blocks(const SlSpace *space, const double *a, const double *b) {
    (void)space;
    return fabs(a[0] - b[0]) + fabs(a[1] - b[1]);
}

static void searches_are_exact_in_other_spaces(void **state) {
    (void)state;
    static double x[(POINTS + QUERIES) * CUTS];
    SlRandom random = sl_random_stream(3, 0, 0);
    for (int i = 0; i < SL_LENGTH(x); i++)
        x[i] = (double)sl_random_below(&random, 4);
    const SlSpace hamming = sl_hamming_space(CUTS);
    check_searches(&hamming, x);
    for (int i = 0; i < SL_LENGTH(x); i++)
        x[i] = 1e-9 * pow(sl_random_normal(&random), 5);
    check_searches(
        &(SlSpace){.searches = &sl_metric_searches, .dimension = CUTS, .distance = first_two_by_blocks}, x);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(segmentation_distance_is_that_of_the_best_matching),
                                       cmocka_unit_test(searches_are_exact_among_segmentations),
                                       cmocka_unit_test(searches_are_exact_in_other_spaces)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
