/* The rough search, against plain loops over the points that it looks at, and in trees cut into parts. */
#include "support/point_sets.h"

#include "geometry/euclid/beam.h"
#include "geometry/kd_build.h"

enum { K = 11, QUERIES = 120, ENTRIES = QUERIES * K, MOST_PARTS = 4 };

typedef struct {
    int64_t position[ENTRIES];
    double squared[ENTRIES];
} Lists;

/* The tree of a case, and the same cut into parts of a few districts each. */
typedef struct {
    Case c;
    SlKdAtlas atlas;
    int64_t part_size;
    SlKdTree parts[MOST_PARTS];
} Cut;

static Cut make_cut(Shape shape, int64_t n, int d) {
    const int64_t districts = (n + SL_KD_DISTRICT - 1) / SL_KD_DISTRICT;
    Cut cut = {.c = make_case(shape, n, d),
               .atlas = {n, d, sl_alloc(1, sl_kd_atlas_bytes(n, d))},
               .part_size = (districts + MOST_PARTS - 1) / MOST_PARTS * SL_KD_DISTRICT};
    const SlKdTree *whole = &cut.c.tree;
    double *box = sl_alloc((2 + SL_KD_LANDMARKS) * (int64_t)d, sizeof *box),
           *landmarks = box + 2 * (int64_t)d;
    require(box && cut.atlas.block);
    sl_kd_enclose(whole, 0, n, box);
    for (int i = 0; i < SL_KD_LANDMARKS; i++)
        sl_copy(landmarks + (int64_t)i * d, whole->x + sl_kd_landmark(n, i) * d, d, sizeof *box);
    for (int64_t first = 0; first < n; first += cut.part_size) {
        const int64_t count = sl_min(cut.part_size, n - first);
        SlKdTree *part = &cut.parts[first / cut.part_size];
        *part = sl_kd_view(aligned_alloc(64, sl_kd_bytes(count, d)), count, d);
        require(part->block);
        sl_copy(part->x, whole->x + first * d, count * d, sizeof *part->x);
        sl_copy(part->id, whole->id + first, count, sizeof *part->id);
        sl_kd_bound(part, NULL);
        sl_kd_round(part, NULL, box, landmarks);
        sl_kd_atlas_add(&cut.atlas, part, first);
    }
    sl_kd_atlas_finish(&cut.atlas, &cut.parts[0]);
    free(box);
    return cut;
}

static void free_cut(Cut *cut) {
    for (int p = 0; p < MOST_PARTS; p++)
        sl_kd_free(&cut->parts[p]);
    free(cut->atlas.block);
    free_case(&cut->c);
}

static void insert(const Case *c, int64_t other, double distance, int64_t *position, double *squared) {
    for (int j = 0; j < K && other >= 0; j++)
        if (position[j] < 0 || distance < squared[j] ||
            (distance == squared[j] && c->tree.id[other] < c->tree.id[position[j]])) {
            const int64_t passed = position[j];
            const double passed_squared = squared[j];
            position[j] = other, squared[j] = distance;
            other = passed, distance = passed_squared;
        }
}

static void look_in_front(const Case *c, const SlKdFront *front, int64_t own, int64_t *position,
                          double *squared) {
    for (int i = 0; i < front->first[1] * LEAF; i++) {
        const int64_t other = front->node[i / LEAF] * (int64_t)LEAF + i % LEAF;
        if (other != own && other < c->n)
            insert(c, other, distance(c->tree.x + own * c->d, c->tree.x + other * c->d, c->d), position,
                   squared);
    }
}

static void search_plainly(const Case *c, SlKdBeam *beam, int64_t own, int64_t *position, double *squared) {
    float rounded[64];
    int32_t districts[MOST_ERRANDS + 1];
    SlKdQuery query = {c->tree.x + own * c->d, rounded, squared, .skipped = own}, *queries[] = {&query};
    sl_kd_round_point(&beam->part, query.x, rounded);
    for (int j = 0; j < K; j++)
        position[j] = -1, squared[j] = INFINITY;
    sl_kd_choose_leaves(beam, own / SL_KD_DISTRICT, true, queries, 1);
    require(beam->front.first[1] <= beam->leaves);
    look_in_front(c, &beam->front, own, position, squared);
    sl_kd_choose_districts(beam, K, queries, 1);
    const int count = beam->front.first[1];
    sl_copy(districts, beam->front.node, count, sizeof *districts);
    for (int e = 0; e < count; e++) {
        if (districts[e] == own / SL_KD_DISTRICT)
            continue;
        sl_kd_choose_leaves(beam, districts[e], false, queries, 1);
        require(beam->front.first[1] <= 2 * beam->leaves);
        look_in_front(c, &beam->front, own, position, squared);
    }
}

static void search_in_parts(const Cut *cut, int64_t effort, int64_t own, int64_t *position, double *squared) {
    const int64_t size = cut->part_size;
    SlKdErrands errands = {0};
    SlKdRough rough = {&cut->parts[own / size], own - own % size, &cut->atlas, K, effort};
    require(sl_kd_rough_neighbours(&rough, own % size, 1, position, squared, &errands));
    for (int j = 0; j < K && position[j] >= 0; j++)
        position[j] += rough.first;
    const double limit = squared[K - 1];
    for (int64_t e = 0; e < errands.count; e++) {
        int64_t found[K];
        double found_squared[K];
        const int64_t part = (int64_t)errands.items[e].district * SL_KD_DISTRICT / size;
        rough.part = &cut->parts[part], rough.first = part * size;
        require(sl_kd_run_errands(&rough, &errands.items[e], cut->c.tree.x + own * cut->c.d, &limit, 1, found,
                                  found_squared));
        for (int j = 0; j < K && found[j] >= 0; j++)
            insert(&cut->c, rough.first + found[j], found_squared[j], position, squared);
    }
    free(errands.items);
}

static void search_whole(const Cut *cut, int64_t effort, int64_t first, Lists *lists) {
    SlKdErrands errands = {0};
    require(sl_kd_rough_neighbours(&(SlKdRough){&cut->c.tree, 0, &cut->atlas, K, effort}, first, QUERIES,
                                   lists->position, lists->squared, &errands));
    require(errands.count == 0);
}

static void require_equal(const Lists *a, const Lists *b) {
    for (int i = 0; i < ENTRIES; i++)
        require(a->position[i] >= 0 && a->position[i] == b->position[i] && a->squared[i] == b->squared[i]);
}

static void lists_are_the_nearest_in_the_chosen_leaves(void **state) {
    (void)state;
    static const int64_t efforts[] = {1, 640, 2048, 100000};
    static Lists found, plain;
    for (int e = 0; e < SL_LENGTH(efforts); e++) {
        Cut cut = make_cut(NORMAL, e % 2 ? 70000 : 9000, 7 + 9 * e);
        for (int kernel = 0; kernel < SL_LENGTH(kernels) && use_kernel(kernel); kernel++) {
            const int64_t first = SL_KD_DISTRICT - QUERIES / 2;
            SlKdBeam beam;
            require(sl_kd_beam_start(&(SlKdRough){&cut.c.tree, 0, &cut.atlas, K, efforts[e]}, &beam));
            for (int64_t q = 0; q < QUERIES; q++)
                search_plainly(&cut.c, &beam, first + q, plain.position + q * K, plain.squared + q * K);
            search_whole(&cut, efforts[e], first, &found);
            for (int i = 0; i < ENTRIES; i++)
                require(fabs(found.squared[i] / plain.squared[i] - 1) < 1e-5);
            sl_kd_beam_free(&beam);
        }
        free_cut(&cut);
    }
}

/* Each names another point, once, and about its distance. */
static void check_entries(const Case *c, int64_t first, const Lists *lists) {
    for (int i = 0; i < ENTRIES; i++) {
        const int64_t own = first + i / K, other = lists->position[i];
        require(other >= 0 && other < c->n && other != own);
        for (int j = i - i % K; j < i; j++)
            require(lists->position[j] != other && lists->squared[j] < lists->squared[i]);
        const double exact = fmin(distance(c->tree.x + own * c->d, c->tree.x + other * c->d, c->d), DBL_MAX);
        require(fabs(lists->squared[i] - exact) <=
                fmax(0.05 * lists->squared[i - i % K + K - 1], 2 * DBL_MIN));
    }
}

/* The last queries span the last two districts, where the last is small. */
static void lists_do_not_depend_on_the_cut(void **state) {
    (void)state;
    static const int64_t sizes[] = {300, 1153, SL_KD_DISTRICT + 3, 2 * SL_KD_DISTRICT + 70,
                                    3 * SL_KD_DISTRICT + 600};
    static const int64_t efforts[] = {1, 640, 2048, 100000};
    static Lists whole, found;
    for (int shape = 0; shape < SHAPES; shape++) {
        const int64_t n = sizes[(shape + 3) % SL_LENGTH(sizes)],
                      effort = efforts[(shape + 1) % SL_LENGTH(efforts)];
        Cut cut = make_cut((Shape)shape, n, 6 + 3 * (shape % 7));
        for (int kernel = 0; kernel < SL_LENGTH(kernels) && use_kernel(kernel); kernel++)
            for (int64_t first = n - QUERIES; first >= 0; first -= n / 2) {
                search_whole(&cut, effort, first, &whole);
                check_entries(&cut.c, first, &whole);
                for (int64_t q = 0; q < QUERIES; q++)
                    search_in_parts(&cut, effort, first + q, found.position + q * K, found.squared + q * K);
                require_equal(&whole, &found);
            }
        free_cut(&cut);
    }
}

static double recall(Shape shape, int64_t n, int d, int64_t first) {
    static Lists rough, exact;
    Cut cut = make_cut(shape, n, d);
    require(sl_kd_neighbours(&cut.c.tree, first, QUERIES, K, exact.position, exact.squared));
    search_whole(&cut, 1024, first, &rough);
    int found = 0;
    for (int i = 0; i < ENTRIES; i++)
        for (int j = 0; j < K; j++)
            found += exact.position[i] == rough.position[i - i % K + j];
    free_cut(&cut);
    return (double)found / ENTRIES;
}

/* In the farthest clusters, floats cannot tell one point from another. */
static void neighbours_are_mostly_the_true_ones(void **state) {
    (void)state;
    require(recall(NORMAL, 40000, 10, 20000) > 0.85);
    require(recall(NORMAL, 150000, 8, 140000) > 0.85);
    require(recall(FAR_CLUSTERS, 70000, 10, 65500) > 0.85);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lists_are_the_nearest_in_the_chosen_leaves),
        cmocka_unit_test(lists_do_not_depend_on_the_cut),
        cmocka_unit_test(neighbours_are_mostly_the_true_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
