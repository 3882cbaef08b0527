#include "space/euclid/search.h"

#include <float.h>

#include "base/memory.h"

/* Up to SHORT_LIST points are kept in order as they come. More are heaped up, and cut back to k now and then.
 * After MAX_MISLED points that floats let through in vain, boxes are measured in doubles. */
enum { SHORT_LIST = 48, MAX_MISLED = 64 };

typedef struct {
    SlKdSearch with;
    const double *x;
    int64_t skipped, count, misled;
    double worst; /* what a point must beat: a squared distance, and at that distance an id */
    int64_t worst_id;
    float blur, limit; /* `limit` is `worst` for floats */
} Walk;

/* The squared distance between two boxes, rounded so that no two of their points are nearer. */
static double box_gap(const double *low, const double *high, const double *box, int dimension) {
    double sum = 0;
    for (int c = 0; c < dimension; c++) {
        double below = box[c] - high[c], above = low[c] - box[dimension + c];
        double gap = below > above ? below : above;
        gap = gap > 0 ? gap : 0;
        sum += gap * gap;
    }
    return sum;
}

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
    const SlKdLayout *tree = walk->with.tree;
    const double reach = (sqrt(squared) * tree->frame->scale + walk->blur) * sl_kd_stretch(tree);
    walk->worst = squared, walk->worst_id = id;
    walk->limit = reach < 0x1p63 && tree->frame->scale > 0 ? (float)(reach * reach) : FLT_MAX;
}

static void keep_nearest(Walk *walk) {
    const int k = walk->with.k;
    if (k > SHORT_LIST)
        order_part(walk->with.tree, walk->with.found, walk->count, k - 1, k - 1);
    walk->count = k;
    set_worst(walk, walk->with.found[k - 1].key, walk->with.tree->id[walk->with.found[k - 1].index]);
}

static void offer(Walk *walk, int64_t place) {
    const SlKdSearch *with = &walk->with;
    const SlKdLayout *tree = with->tree;
    if ((with->set ? with->set[place] : place) == walk->skipped)
        return;
    const SlKeyed item = {sl_kd_squared(walk->x, tree->x + place * tree->dimension, tree->dimension), place};
    walk->misled += item.key == walk->worst;
    if (item.key > walk->worst || (item.key == walk->worst && tree->id[place] > walk->worst_id))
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
                                  : UINT32_MAX >> (LEAF - sl_min(LEAF, tree->count - leaf * LEAF));
    for (; hits; hits &= hits - 1)
        offer(walk, leaf * LEAF + __builtin_ctz(hits));
}

/* Whether floats still tell the boxes that matter from those that do not. */
static bool floats_help(const Walk *walk) {
    return walk->with.rounded && walk->misled < MAX_MISLED && walk->limit > 256 * walk->blur * walk->blur;
}

static void visit(Walk *walk, int level, int64_t node) {
    const SlKdSearch *with = &walk->with;
    const SlKdLayout *tree = with->tree;
    if (level == 0) {
        scan_leaf(walk, node);
        return;
    }
    const int64_t first = node * FAN, children = sl_min(FAN, tree->nodes[level - 1] - first);
    const int64_t number = tree->start[level - 1] + first;
    const bool rough = floats_help(walk);
    float rough_gap[FAN];
    if (rough)
        with->kernel->gaps(sl_kd_fan(tree, level, node), with->rounded, tree->dimension, rough_gap);
    double gap[FAN];
    int near[FAN], count = 0;
    for (int i = 0; i < children; i++) {
        gap[count] = rough
                         ? rough_gap[i]
                         : box_gap(walk->x, walk->x, sl_kd_box(tree, level - 1, first + i), tree->dimension);
        near[count] = i;
        count += (gap[count] <= (rough ? walk->limit : walk->worst)) &
                 !(with->node_set && with->node_set[number + i] == walk->skipped);
    }
    while (count > 0) {
        int next = 0;
        double least = gap[0];
        for (int i = 1; i < count; i++) {
            next = gap[i] < least ? i : next;
            least = gap[i] < least ? gap[i] : least;
        }
        if (least > (rough ? walk->limit : walk->worst))
            return;
        const int child = near[next];
        count--, gap[next] = gap[count], near[next] = near[count];
        if (rough || least < walk->worst || tree->least_id[number + child] <= walk->worst_id)
            visit(walk, level - 1, first + child);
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

int64_t sl_kd_search(const SlKdSearch *search, const double *x, int64_t skipped, double limit) {
    const SlKdLayout *tree = search->tree;
    Walk walk = {.with = *search, .x = x, .skipped = skipped};
    if (tree->count == 0 || search->k == 0)
        return 0;
    float norm = 0;
    for (int c = 0; search->rounded && c < tree->dimension; c++) {
        search->rounded[c] = sl_kd_to_float(tree->frame, c, x[c]);
        norm += search->rounded[c] * search->rounded[c];
    }
    walk.blur = sl_kd_blur(tree, sqrtf(norm));
    set_worst(&walk, limit, INT64_MAX);
    visit(&walk, tree->top, 0);
    if (search->k > SHORT_LIST) {
        if (walk.count > search->k)
            keep_nearest(&walk);
        sort_found(tree, search->found, walk.count);
    }
    return walk.count;
}

static bool reaches(const SlKdSearch *search, const double *box, int64_t skipped, double limit, int level,
                    int64_t node) {
    const SlKdLayout *tree = search->tree;
    if ((search->node_set && search->node_set[tree->start[level] + node] == skipped) ||
        box_gap(box, box + tree->dimension, sl_kd_box(tree, level, node), tree->dimension) > limit)
        return false;
    if (level == 0)
        return true;
    for (int64_t child = node * FAN; child < sl_min(tree->nodes[level - 1], (node + 1) * FAN); child++)
        if (reaches(search, box, skipped, limit, level - 1, child))
            return true;
    return false;
}

bool sl_kd_reaches(const SlKdSearch *search, const double *box, int64_t skipped, double limit) {
    return reaches(search, box, skipped, limit, search->tree->top, 0);
}
