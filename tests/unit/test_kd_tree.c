/* Every search, on every kernel that this CPU runs, against plain loops over all pairs. */
#include "support/harness.h"

#include <string.h>

#include "base/memory.h"
#include "base/numerics.h"
#include "base/random.h"
#include "base/sort.h"
#include "geometry/euclid/all_pairs.h"
#include "support/point_sets.h"

/* Every shape at every size, with the dimensions taking turns. A quick run under the sanitizers takes a third
 * of these pairs. */
static void for_all_cases(void (*check)(const Case *)) {
    static const int64_t sizes[] = {1, 2, 5, 32, 33, 64, 97, 512, 513, 1100};
    static const int dimensions[] = {1, 2, 3, 4, 5, 6, 7, 8, 10, 21, 50};
    const int step = getenv("SUBLEVEL_SANITIZED") && !getenv("SUBLEVEL_ALL_CASES") ? 3 : 1;
    for (int shape = 0; shape < SHAPES; shape++)
        for (int i = shape % step; i < SL_LENGTH(sizes); i += step) {
            Case c = make_case((Shape)shape, sizes[i], dimensions[(shape + 3 * i) % SL_LENGTH(dimensions)]);
            check(&c);
            free_case(&c);
        }
}

/* The list must be in order, and exactly k points may be no further than its last. */
static void check_list(const Case *c, const double *from, int64_t own, int k, const int64_t *place,
                       const double *squared) {
    const int64_t *id = c->tree.id;
    for (int j = 0; j < k; j++) {
        require(place[j] >= 0 && place[j] < c->n && id[place[j]] != own);
        require(squared[j] == distance(from, c->x + id[place[j]] * c->d, c->d));
        require(j == 0 || squared[j - 1] < squared[j] ||
                (squared[j - 1] == squared[j] && id[place[j - 1]] < id[place[j]]));
    }
    int64_t nearer = 0;
    for (int64_t i = 0; k > 0 && i < c->n; i++) {
        const double other = distance(from, c->x + i * c->d, c->d);
        nearer += i != own && (other < squared[k - 1] || (other == squared[k - 1] && i <= id[place[k - 1]]));
    }
    require(nearer == k);
}

/* Of the tree's own points from `first` on, or else of `queries`. */
static void check_lists(const Case *c, const double *queries, int64_t first, int64_t count, int k) {
    int64_t *place = sl_alloc(count * k, sizeof *place);
    double *squared = sl_alloc(count * k, sizeof *squared);
    require(place && squared);
    for (int kernel = 0; kernel < SL_LENGTH(kernels) && use_kernel(kernel); kernel++) {
        memset(place, -1, (size_t)(count * k) * sizeof *place);
        require(queries ? sl_kd_nearest(&c->tree, queries, count, k, place, squared)
                        : sl_kd_neighbours(&c->tree, first, count, k, place, squared));
        for (int64_t i = 0; i < count; i++) {
            const int64_t own = queries ? -1 : c->tree.id[first + i];
            check_list(c, queries ? queries + i * c->d : c->x + own * c->d, own, k, place + i * k,
                       squared + i * k);
        }
    }
    free(place);
    free(squared);
}

static void check_neighbours(const Case *c) {
    check_lists(c, NULL, 0, c->n, (int)sl_min(c->n - 1, 10));
    static const int ks[] = {1, 4, 14, 15, 31, 64, 65};
    for (int i = 0; i < SL_LENGTH(ks); i++)
        check_lists(c, NULL, c->n / 3, sl_min(c->n / 2, 70), (int)sl_min(c->n - 1, ks[i]));
}

static void neighbours_are_exact(void **state) {
    (void)state;
    for_all_cases(check_neighbours);
}

static void check_nearest(const Case *c) {
    const Shape shapes[] = {c->shape, NORMAL, OVERFLOWING};
    static const int ks[] = {1, 30, 49, 400, 2000};
    for (int s = 0; s < SL_LENGTH(shapes); s++) {
        double *queries = make_points(shapes[s], 4, c->d, 2);
        for (int i = 0; i < SL_LENGTH(ks); i++)
            check_lists(c, queries, 0, 4, (int)sl_min(c->n, ks[i]));
        free(queries);
    }
}

static void nearest_points_are_exact(void **state) {
    (void)state;
    for_all_cases(check_nearest);
}

/* `place` and `squared` are the lists, already checked. Each limit is pulled in to a list's last point or
 * just beyond, and some are left as they are. */
static void check_packed(const Case *c, const double *queries, int64_t count, int k, const int64_t *place,
                         const double *squared, const double *limit, bool pulled_in) {
    SlKdPacked packed = {0, sl_alloc(count, 1), sl_alloc(count * k, sizeof(int64_t)),
                         sl_alloc(count * k, sizeof(double))};
    double *reach = sl_duplicate(limit, count, sizeof *limit);
    require(packed.lengths && packed.position && packed.squared && reach);
    for (int64_t i = 0; pulled_in && i < count; i++)
        reach[i] = fmin(reach[i], squared[i * k + k - 1] * (i % 2 ? 1 : 1.5));
    require(sl_kd_nearest_packed(&c->tree, queries, reach, count, k, &packed));
    int64_t start = 0;
    for (int64_t i = 0; i < count; start += packed.lengths[i++]) {
        int length = 0;
        for (; length < k && place[i * k + length] >= 0; length++) {
            int matches = 0;
            for (int64_t at = start; at < start + packed.lengths[i]; at++)
                matches += packed.position[at] == place[i * k + length] &&
                           packed.squared[at] == squared[i * k + length];
            require(matches == 1);
        }
        require(packed.lengths[i] == length);
    }
    require(packed.total == start);
    void *arrays[] = {packed.lengths, packed.position, packed.squared, reach};
    for (int a = 0; a < SL_LENGTH(arrays); a++)
        free(arrays[a]);
}

/* Limits take turns: none, below every distance, and exactly the distance to some point. */
static void check_within(const Case *c, const double *queries, int64_t count, int k, bool limited) {
    int64_t *place = sl_alloc(count * k, sizeof *place), *inside = sl_alloc(count, sizeof *inside);
    double *squared = sl_alloc(count * k, sizeof *squared), *limit = sl_alloc(count, sizeof *limit);
    require(place && inside && squared && limit);
    for (int64_t i = 0; i < count; i++) {
        const double *from = queries + i * c->d;
        limit[i] = !limited || i % 7 == 0 ? INFINITY : i % 7 == 1 ? -1 : DBL_MAX;
        for (int64_t j = i % c->n; limited && i % 7 > 1 && j < c->n; j += 1 + i * i % 200)
            limit[i] = fmin(limit[i], distance(from, c->x + j * c->d, c->d));
        for (int64_t j = 0; j < c->n; j++)
            inside[i] += distance(from, c->x + j * c->d, c->d) <= limit[i];
    }
    for (int kernel = 0; kernel < SL_LENGTH(kernels) && use_kernel(kernel); kernel++) {
        memset(place, 1, (size_t)(count * k) * sizeof *place);
        require(sl_kd_nearest_within(&c->tree, queries, limited ? limit : NULL, count, k, place, squared));
        for (int64_t i = 0; i < count; i++) {
            check_list(c, queries + i * c->d, -1, (int)sl_min(k, inside[i]), place + i * k, squared + i * k);
            for (int64_t j = inside[i]; j < k; j++)
                require(place[i * k + j] == -1 && squared[i * k + j] == INFINITY);
        }
        for (int pulled_in = 0; k <= UINT8_MAX && pulled_in < 2; pulled_in++)
            check_packed(c, queries, count, k, place, squared, limit, pulled_in);
    }
    free(place);
    free(inside);
    free(squared);
    free(limit);
}

static void check_batches(const Case *c) {
    const Shape shapes[] = {c->shape, NORMAL, OVERFLOWING};
    static const int ks[] = {1, 11, 48, 300};
    for (int s = 0; s < SL_LENGTH(shapes); s++) {
        const int64_t count = s ? 9 : 70;
        double *queries = make_points(shapes[s], count, c->d, 2);
        for (int i = 0; i < SL_LENGTH(ks); i++)
            check_within(c, queries, count, ks[i], (i + c->n) % 3);
        free(queries);
    }
}

static void batches_within_limits_are_exact(void **state) {
    (void)state;
    for_all_cases(check_batches);
}

/* Each point of the line is nearer than all before it, so every one enters the lists. */
static void lists_survive_endless_hits(void **state) {
    (void)state;
    enum { COUNT = 5000, QUERIES = 5, K = 20 };
    Case c = {LINE, 1, COUNT, sl_alloc(COUNT, sizeof *c.x), {0}};
    require(c.x);
    for (int i = 0; i < COUNT; i++)
        c.x[i] = i;
    require(sl_kd_create(c.x, COUNT, 1, &c.tree));
    const double queries[QUERIES] = {4000.5, 4999, 5200, 3000.25, 2},
                 limit[QUERIES] = {1e9, 1e9, 1e9, 1e9, 1e9};
    int64_t place[QUERIES][K];
    double squared[QUERIES][K];
    require(sl_kd_nearest_within(&c.tree, queries, limit, QUERIES, K, place[0], squared[0]));
    for (int i = 0; i < QUERIES; i++)
        check_list(&c, queries + i, -1, K, place[i], squared[i]);
    free_case(&c);
}

static void deep_trees_are_exact(void **state) {
    (void)state;
    for (int shape = 0; shape < SHAPES; shape++) {
        Case c = make_case((Shape)shape, shape == NORMAL ? 140000 : 9000, 2 + shape % 5);
        check_lists(&c, NULL, c.n - 70, 70, 16);
        check_lists(&c, NULL, 4000, 130, 24);
        check_lists(&c, c.x, 0, 2, 5000);
        check_within(&c, c.x, 20, 48, shape % 2);
        free_case(&c);
    }
}

/* Whole groups, ranges that cross them, and more queries than a group takes. */
static void full_groups_are_exact(void **state) {
    (void)state;
    for (int d = 1; d <= 9; d++) {
        Case c = make_case(d % 3 ? NORMAL : NEAR_TIES, 9000, d);
        double *queries = make_points(c.shape, GROUP + 50, d, 2);
        check_lists(&c, NULL, 8192 - GROUP - 40, GROUP + 100, 11);
        check_within(&c, queries, GROUP + 50, 11, true);
        free(queries);
        free_case(&c);
    }
}

static void all_pairs_are_exact_in(const Case *c) {
    const SlKdLayout layout = sl_kd_layout(&c->tree);
    const int k = (int)sl_min(c->n - 1, 7);
    int64_t *place = sl_alloc(c->n * k, sizeof *place);
    double *squared = sl_alloc(c->n * k, sizeof *squared);
    require(place && squared);
    for (int kernel = 0; k > 0 && kernel < SL_LENGTH(kernels) && use_kernel(kernel); kernel++) {
        require(sl_kd_all_pairs(&layout, k, place, squared));
        for (int64_t i = 0; i < c->n; i++)
            check_list(c, c->tree.x + i * c->d, c->tree.id[i], k, place + i * k, squared + i * k);
    }
    free(place);
    free(squared);
}

static void all_pairs_are_exact(void **state) {
    (void)state;
    for_all_cases(all_pairs_are_exact_in);
}

static int compare_edges(const void *left, const void *right) {
    const SlEdge *e = left, *f = right;
    if (e->squared != f->squared)
        return SL_COMPARE(e->squared, f->squared);
    return e->a != f->a ? SL_COMPARE(e->a, f->a) : SL_COMPARE(e->b, f->b);
}

/* Prim's algorithm. Entry i - 1 is the shortest edge so far from the tree to point i. */
static SlEdge *plain_spanning_tree(const Case *c) {
    SlEdge *edges = sl_alloc(c->n, sizeof *edges);
    bool *joined = sl_alloc(c->n, sizeof *joined);
    require(edges && joined);
    for (int64_t newest = 0, next = 0; next >= 0; newest = next) {
        joined[newest] = true, next = -1;
        for (int64_t i = 1; i < c->n; i++) {
            if (joined[i])
                continue;
            SlEdge edge = {sl_min(i, newest), sl_max(i, newest),
                           distance(c->x + i * c->d, c->x + newest * c->d, c->d)};
            if (newest == 0 || compare_edges(&edge, &edges[i - 1]) < 0)
                edges[i - 1] = edge;
            if (next < 0 || compare_edges(&edges[i - 1], &edges[next - 1]) < 0)
                next = i;
        }
    }
    qsort(edges, (size_t)c->n - 1, sizeof *edges, compare_edges);
    free(joined);
    return edges;
}

static void check_spanning_tree(const Case *c) {
    SlEdge *expected = plain_spanning_tree(c);
    for (int kernel = 0; kernel < SL_LENGTH(kernels) && use_kernel(kernel); kernel++) {
        SlEdge *edges = sl_alloc(c->n - 1, sizeof *edges);
        require(edges && sl_kd_spanning_tree(&c->tree, edges));
        for (int64_t i = 0; i < c->n - 1; i++)
            require(compare_edges(&edges[i], &expected[i]) == 0);
        free(edges);
    }
    free(expected);
}

static void spanning_trees_are_exact(void **state) {
    (void)state;
    for_all_cases(check_spanning_tree);
    Case by_all_pairs = make_case(NORMAL, 2500, 20);
    check_spanning_tree(&by_all_pairs);
    free_case(&by_all_pairs);
}

static void check_pair_with(const Case *c, Shape shape, int64_t count) {
    double *x = make_points(shape, count, c->d, 3);
    SlKdTree other;
    require(sl_kd_create(x, count, c->d, &other));
    SlEdge expected = {INT64_MAX, INT64_MAX, INFINITY};
    for (int64_t a = 0; a < c->n; a++)
        for (int64_t b = 0; b < count; b++) {
            SlEdge edge = {a, b, distance(c->x + a * c->d, x + b * c->d, c->d)};
            expected = compare_edges(&edge, &expected) < 0 ? edge : expected;
        }
    for (int kernel = 0; kernel < SL_LENGTH(kernels) && use_kernel(kernel); kernel++) {
        SlEdge edge = sl_kd_closest_pair(&c->tree, &other, INFINITY, false);
        require(compare_edges(&edge, &expected) == 0);
        edge = sl_kd_closest_pair(&c->tree, &other, expected.squared, true);
        require(edge.a >= 0 && distance(c->x + edge.a * c->d, x + edge.b * c->d, c->d) == expected.squared);
        edge = sl_kd_closest_pair(&c->tree, &other, nextafter(expected.squared, -1), true);
        require(edge.a == -1 && edge.b == -1);
    }
    sl_kd_free(&other);
    free(x);
}

static void check_closest_pair(const Case *c) {
    check_pair_with(c, c->shape, 150);
    check_pair_with(c, NORMAL, 40);
}

static void closest_pairs_are_exact(void **state) {
    (void)state;
    for_all_cases(check_closest_pair);
}

static void an_empty_tree_has_no_pairs(void **state) {
    (void)state;
    const double x[] = {1, 2};
    SlKdTree empty, one;
    require(sl_kd_create(x, 0, 2, &empty) && sl_kd_create(x, 1, 2, &one));
    require(sl_kd_spanning_tree(&empty, NULL));
    require(sl_kd_closest_pair(&one, &empty, INFINITY, false).a == -1);
    int64_t place[2];
    double squared[2];
    require(sl_kd_nearest_within(&empty, x, NULL, 1, 2, place, squared));
    require(place[0] == -1 && place[1] == -1 && squared[0] == INFINITY);
    sl_kd_free(&empty);
    sl_kd_free(&one);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(neighbours_are_exact),
        cmocka_unit_test(nearest_points_are_exact),
        cmocka_unit_test(batches_within_limits_are_exact),
        cmocka_unit_test(lists_survive_endless_hits),
        cmocka_unit_test(deep_trees_are_exact),
        cmocka_unit_test(full_groups_are_exact),
        cmocka_unit_test(spanning_trees_are_exact),
        cmocka_unit_test(closest_pairs_are_exact),
        cmocka_unit_test(an_empty_tree_has_no_pairs),

        cmocka_unit_test(all_pairs_are_exact),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
