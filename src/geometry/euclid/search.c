#include "geometry/euclid/search.h"

#include "base/memory.h"

/* For k up to SHORT_LIST, the points found are kept sorted. For larger k they are appended unsorted, and cut
 * back to k now and then. After MAX_TIES ties with the worst point, boxes are measured in doubles, so that
 * ids can rule them out. */
enum { SHORT_LIST = 48, MAX_TIES = 64 };

typedef struct {
    SlKdSearch with;
    const double *x;
    int64_t skipped, count, ties;
    double worst; /* what a point must beat: a squared distance, and at that distance an id */
    int64_t worst_id;
    float blur, limit; /* `limit` is `worst` for floats */
} Walk;

static bool before(const SlKdLayout *tree, SlKeyed a, SlKeyed b) {
    return sl_kd_before(tree, a.key, a.index, b.key, b.index);
}

/* Quicksort that puts in order only the items from `first` to `last`. */
static void order_part(const SlKdLayout *tree, SlKeyed *items, int64_t count, int64_t first, int64_t last) {
    while (count > 1 && first < count && last >= 0) {
        const SlKeyed pivot = items[count / 2];
        int64_t i = 0, j = count - 1;
        while (i <= j) {
            while (before(tree, items[i], pivot))
                i++;
            while (before(tree, pivot, items[j]))
                j--;
            if (i <= j) {
                SlKeyed swapped = items[i];
                items[i++] = items[j], items[j--] = swapped;
            }
        }
        if (j + 1 < count - i) {
            order_part(tree, items, j + 1, first, last);
            items += i, count -= i, first -= i, last -= i;
        } else {
            order_part(tree, items + i, count - i, first - i, last - i);
            count = j + 1;
        }
    }
}

static void set_worst(Walk *walk, double squared, int64_t id) {
    walk->worst = squared, walk->worst_id = id;
    walk->limit = sl_kd_float_limit(walk->with.tree, squared, walk->blur);
}

static void keep_nearest(Walk *walk) {
    const int k = walk->with.k;
    if (k > SHORT_LIST)
        order_part(walk->with.tree, walk->with.found, walk->count, k - 1, k - 1);
    walk->count = k;
    set_worst(walk, walk->with.found[k - 1].key, walk->with.tree->id[walk->with.found[k - 1].index]);
}

static void offer(Walk *walk, int64_t position) {
    const SlKdSearch *with = &walk->with;
    const SlKdLayout *tree = with->tree;
    if ((with->set ? with->set[position] : position) == walk->skipped)
        return;
    const SlKeyed item = {sl_squared_distance(walk->x, tree->x + position * tree->dimension, tree->dimension),
                          position};
    walk->ties += item.key == walk->worst;
    if (item.key > walk->worst || (item.key == walk->worst && tree->id[position] > walk->worst_id))
        return;
    int64_t at = walk->count++;
    for (; with->k <= SHORT_LIST && at > 0 && before(tree, item, with->found[at - 1]); at--)
        with->found[at] = with->found[at - 1];
    with->found[at] = item;
    if (walk->count >= (with->k <= SHORT_LIST ? with->k : 2 * (int64_t)with->k))
        keep_nearest(walk);
}

static void scan_leaf(Walk *walk, int64_t leaf) {
    const SlKdSearch *with = &walk->with;
    const SlKdLayout *tree = with->tree;
    uint32_t hits = with->rounded ? with->kernel->within(sl_kd_leaf(tree, leaf), with->rounded,
                                                         tree->dimension, walk->limit)
                                  : UINT32_MAX >> (LEAF - sl_kd_width(tree, 0, leaf));
    for (uint32_t rest = hits & (hits - 1); rest; rest &= rest - 1)
        __builtin_prefetch(tree->x + (leaf * LEAF + __builtin_ctz(rest)) * tree->dimension);
    for (; hits; hits &= hits - 1)
        offer(walk, leaf * LEAF + __builtin_ctz(hits));
}

/* Whether floats still tell the boxes that matter from those that do not. */
static bool floats_help(const Walk *walk) {
    return walk->with.rounded && walk->ties < MAX_TIES && walk->limit > 256 * walk->blur * walk->blur;
}

/* Visits the children that are near enough, nearest first. */
static void visit(Walk *walk, int level, int64_t node) {
    const SlKdSearch *with = &walk->with;
    const SlKdLayout *tree = with->tree;
    if (level == 0) {
        scan_leaf(walk, node);
        return;
    }
    const int64_t first = node * FAN, number = tree->start[level - 1] + first;
    const bool rough = floats_help(walk);
    float rough_gap[FAN];
    uint32_t open = rough ? with->kernel->gaps(sl_kd_fan(tree, level, node), with->rounded, tree->dimension,
                                               walk->limit, rough_gap)
                          : (1U << sl_kd_width(tree, level, node)) - 1;
    double gap[FAN];
    for (uint32_t rest = open; rest; rest &= rest - 1) {
        const int i = __builtin_ctz(rest);
        gap[i] =
            rough ? rough_gap[i]
                  : sl_kd_box_gap(walk->x, walk->x, sl_kd_box(tree, level - 1, first + i), tree->dimension);
        open ^= (uint32_t)(with->node_set && with->node_set[number + i] == walk->skipped) << i;
    }
    while (open) {
        int next = __builtin_ctz(open);
        double least = gap[next];
        for (uint32_t rest = open & (open - 1); rest; rest &= rest - 1) {
            const int i = __builtin_ctz(rest);
            next = gap[i] < least ? i : next;
            least = gap[i] < least ? gap[i] : least;
        }
        if (least > (rough ? walk->limit : walk->worst))
            return;
        open ^= 1U << next;
        if (rough || least < walk->worst || tree->least_id[number + next] <= walk->worst_id)
            visit(walk, level - 1, first + next);
    }
}

/* A radix sort does most of the work, if it finds the memory. */
static void sort_found(const SlKdLayout *tree, SlKeyed *found, int64_t count) {
    const bool by_distance = sl_sort_keyed(found, count);
    for (int64_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && (!by_distance || found[end].key == found[first].key))
            end++;
        order_part(tree, found + first, end - first, 0, count);
    }
}

static Walk start_walk(const SlKdSearch *search, const double *x, int64_t skipped, double limit) {
    Walk walk = {.with = *search, .x = x, .skipped = skipped};
    if (search->rounded)
        walk.blur = sl_kd_blur(search->tree, sl_kd_round_point(search->tree, x, search->rounded));
    set_worst(&walk, limit, INT64_MAX);
    return walk;
}

static int64_t finish_walk(Walk *walk) {
    if (walk->with.k > SHORT_LIST) {
        if (walk->count > walk->with.k)
            keep_nearest(walk);
        sort_found(walk->with.tree, walk->with.found, walk->count);
    }
    return walk->count;
}

int64_t sl_kd_search(const SlKdSearch *search, const double *x, int64_t skipped, double limit) {
    if (search->tree->count == 0 || search->k == 0)
        return 0;
    Walk walk = start_walk(search, x, skipped, limit);
    visit(&walk, search->tree->top, 0);
    return finish_walk(&walk);
}

void sl_kd_search_row(const SlKdSearch *search, const double *x, int64_t skipped, const int64_t *leaves,
                      int64_t leaf_count, int64_t *position, double *squared) {
    if (search->k == 0)
        return;
    Walk walk = start_walk(search, x, skipped, INFINITY);
    if (!leaves)
        visit(&walk, search->tree->top, 0);
    for (int64_t i = 0; leaves && i < leaf_count; i++)
        scan_leaf(&walk, leaves[i]);
    for (int64_t i = 0, count = finish_walk(&walk); i < count; i++)
        position[i] = search->found[i].index, squared[i] = search->found[i].key;
}

bool sl_kd_search_start(const SlKdLayout *tree, int k, SlKdSearch *search) {
    *search = (SlKdSearch){.tree = tree,
                           .kernel = sl_kd_kernel(),
                           .k = k,
                           .found = sl_alloc(2 * (int64_t)k, sizeof *search->found),
                           .rounded = sl_alloc(tree->dimension, sizeof *search->rounded)};
    return search->found && search->rounded;
}

void sl_kd_search_free(SlKdSearch *search) {
    free(search->found);
    free(search->rounded);
}

static bool reaches(const SlKdSearch *search, const double *box, int64_t skipped, double limit, int level,
                    int64_t node) {
    const SlKdLayout *tree = search->tree;
    if ((search->node_set && search->node_set[tree->start[level] + node] == skipped) ||
        sl_kd_box_gap(box, box + tree->dimension, sl_kd_box(tree, level, node), tree->dimension) > limit)
        return false;
    if (level == 0)
        return true;
    for (int64_t child = node * FAN; child < node * FAN + sl_kd_width(tree, level, node); child++)
        if (reaches(search, box, skipped, limit, level - 1, child))
            return true;
    return false;
}

bool sl_kd_reaches(const SlKdSearch *search, const double *box, int64_t skipped, double limit) {
    return reaches(search, box, skipped, limit, search->tree->top, 0);
}
