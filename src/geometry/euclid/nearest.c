/* The k nearest neighbours of points anywhere. They walk the tree in groups, so each node comes from memory
 * once for many of them. A point with no limit first takes one from a twig near it. */
#include "geometry/euclid/search.h"

enum { FEWEST_IN_GROUP = 4, BATCH = 16384, AHEAD = 24 };

static void search_alone(const SlKdSearch *search, const double *x, double limit, int64_t *position,
                         double *squared) {
    const int64_t count = sl_kd_search(search, x, -1, limit);
    for (int64_t i = 0; i < count; i++)
        position[i] = search->found[i].index, squared[i] = search->found[i].key;
    sl_kd_end_list(count, search->k, limit, position, squared);
}

/* By way of the nearest child of each node. */
static int64_t twig_near(const SlKdSearch *search, const double *x) {
    const SlKdLayout *tree = search->tree;
    int64_t node = 0;
    sl_kd_round_point(tree, x, search->rounded);
    for (int level = tree->top; level > 1; level--) {
        float gap[FAN];
        int nearest = 0;
        search->kernel->gaps(sl_kd_fan(tree, level, node), search->rounded, tree->dimension, 0, gap);
        for (int i = 1; i < FAN; i++)
            nearest = gap[i] < gap[nearest] ? i : nearest;
        node = node * FAN + nearest;
    }
    return node;
}

/* The k-th squared distance among a twig's points, or with the twig before if it is short. The last two
 * arguments are scratch. */
static double limit_from(const SlKdSearch *search, const double *x, int64_t twig, int64_t *position,
                         double *squared) {
    const int64_t end = sl_min(search->tree->nodes[0], (twig + 1) * FAN), count = sl_min(FAN, end);
    int64_t leaves[FAN];
    for (int64_t i = 0; i < count; i++)
        leaves[i] = end - count + i;
    squared[search->k - 1] = INFINITY;
    sl_kd_search_row(search, x, -1, leaves, count, position, squared);
    return squared[search->k - 1];
}

/* Points that came with a limit keep their order. The others are grouped by their twigs. */
static bool search_batch(const SlKdSearch *search, SlKdGroup *group, const double *x, const double *given,
                         int64_t count, int64_t *position, double *squared) {
    const int64_t d = search->tree->dimension, k = search->k;
    SlKeyed *order = sl_alloc(count, sizeof *order);
    double *limit = sl_alloc(count, sizeof *limit);
    bool ok = order && limit, sorted = true;
    for (int64_t i = 0; ok && i < count; i++) {
        order[i] = (SlKeyed){0, i}, limit[i] = given ? given[i] : INFINITY;
        if (limit[i] < INFINITY)
            continue;
        const int64_t twig = twig_near(search, x + i * d);
        limit[i] = limit_from(search, x + i * d, twig, position + i * k, squared + i * k);
        order[i].key = (double)twig, sorted = false;
    }
    ok = ok && (sorted || sl_sort_keyed(order, count));
    for (int64_t first = 0; ok && first < count; first += GROUP) {
        const int size = (int)sl_min(GROUP, count - first);
        int64_t rows[GROUP], unsettled[GROUP];
        for (int q = 0; q < size; q++)
            rows[q] = order[first + q].index;
        search->kernel->walk_from(group, x, limit, rows, size);
        for (int open = search->kernel->finish_group(group, position, squared, unsettled); open > 0;) {
            const int64_t i = unsettled[--open];
            search_alone(search, x + i * d, limit[i], position + i * k, squared + i * k);
        }
    }
    free(order);
    free(limit);
    return ok;
}

bool sl_kd_nearest_within(const SlKdTree *view, const double *x, const double *limit, int64_t count, int k,
                          int64_t *position, double *squared) {
    const SlKdLayout tree = sl_kd_layout(view);
    const int64_t d = tree.dimension;
    SlKdSearch search;
    bool ok = sl_kd_search_start(&tree, k, &search);
    const bool grouped = count >= FEWEST_IN_GROUP && sl_kd_groups_serve(&tree, k);
    SlKdGroup *group = grouped ? search.kernel->new_group(&tree, k) : NULL;
    for (int64_t i = 0; ok && i < count; i += group ? BATCH : 1)
        if (group)
            ok = search_batch(&search, group, x + i * d, limit ? limit + i : NULL, sl_min(BATCH, count - i),
                              position + i * k, squared + i * k);
        else
            search_alone(&search, x + i * d, limit ? limit[i] : INFINITY, position + i * k, squared + i * k);
    free(group);
    sl_kd_search_free(&search);
    return ok;
}

void sl_kd_pack_lists(int64_t first, int64_t count, int k, SlKdPacked *packed) {
    int64_t *position = packed->position + packed->total, total = 0;
    double *squared = packed->squared + packed->total;
    for (int64_t i = 0; i < count; i++) {
        int64_t length = 0;
        for (int64_t j = 0; j < k; j++) {
            length += (position[total + j] = position[i * k + j]) >= 0;
            squared[total + j] = squared[i * k + j];
        }
        total += packed->lengths[first + i] = (uint8_t)length;
    }
    packed->total += total;
}

/* Adds the lists of `count` points from `first` on. False, with nothing added, if they need more than floats.
 */
static bool pack_group(const SlKdLayout *tree, SlKdGroup *group, const double *x, const double *limit,
                       int64_t first, int count, int32_t *found, int32_t *query, SlKdPacked *packed) {
    const SlKdKernel *kernel = sl_kd_kernel();
    const int d = tree->dimension;
    int64_t rows[GROUP], total = packed->total;
    uint8_t lengths[GROUP] = {0};
    for (int q = 0; q < count; q++)
        if (limit[rows[q] = first + q] == INFINITY)
            return false;
    kernel->walk_from(group, x, limit, rows, count);
    const int64_t listed = kernel->shortlist(group, found, query);
    for (int64_t i = 0; i < listed; i++) {
        const double *later = tree->x + (int64_t)found[sl_min(i + AHEAD, listed - 1)] * d;
        __builtin_prefetch(later);
        __builtin_prefetch(later + d - 1);
        const int64_t row = first + query[i];
        const double squared = sl_squared_distance(x + row * d, tree->x + (int64_t)found[i] * d, d);
        if (squared <= limit[row])
            packed->position[total] = found[i], packed->squared[total++] = squared, lengths[query[i]]++;
    }
    packed->total = total;
    sl_copy(packed->lengths + first, lengths, count, 1);
    return listed >= 0;
}

bool sl_kd_nearest_packed(const SlKdTree *view, const double *x, const double *limit, int64_t count, int k,
                          SlKdPacked *packed) {
    const SlKdLayout tree = sl_kd_layout(view);
    const int64_t room = (int64_t)GROUP * k + KEY_SLACK;
    const bool grouped = sl_kd_groups_serve(&tree, k);
    SlKdGroup *group = grouped ? sl_kd_kernel()->new_group(&tree, k) : NULL;
    int32_t *scratch = sl_alloc_unset(2 * room, sizeof *scratch);
    bool ok = scratch;
    packed->total = 0;
    for (int64_t first = 0; ok && first < count; first += GROUP) {
        const int size = (int)sl_min(GROUP, count - first);
        if (group && pack_group(&tree, group, x, limit, first, size, scratch, scratch + room, packed))
            continue;
        ok = sl_kd_nearest_within(view, x + first * tree.dimension, limit + first, size, k,
                                  packed->position + packed->total, packed->squared + packed->total);
        if (ok)
            sl_kd_pack_lists(first, size, k, packed);
    }
    free(group);
    free(scratch);
    return ok;
}

bool sl_kd_nearest(const SlKdTree *view, const double *x, int64_t count, int k, int64_t *position,
                   double *squared) {
    const SlKdLayout tree = sl_kd_layout(view);
    SlKdSearch search;
    const bool ok = sl_kd_search_start(&tree, k, &search);
    for (int64_t i = 0; ok && i < count; i++)
        search_alone(&search, x + i * tree.dimension, INFINITY, position + i * k, squared + i * k);
    sl_kd_search_free(&search);
    return ok;
}
