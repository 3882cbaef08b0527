/* A plain kd-tree: median splits and tight boxes. Node i has children 2i and 2i + 1. */
#include "space/kd_tree.h"

#include "base/memory.h"
#include "base/numerics.h"

enum { LEAF = 24 };

typedef struct {
    int64_t node, first, end;
} Span;

static Span child(Span span, int side) {
    int64_t middle = (span.first + span.end) / 2;
    return side ? (Span){2 * span.node + 1, middle, span.end} : (Span){2 * span.node, span.first, middle};
}

static int64_t node_count(int64_t count) {
    int64_t leaves = 1;
    while (leaves * LEAF < count)
        leaves *= 2;
    return 2 * leaves;
}

size_t sl_kd_bytes(int64_t count, int dimension) {
    return (size_t)(count * (dimension + 1) + node_count(count) * 2 * dimension + 7) / 8 * 64;
}

SlKdTree sl_kd_view(void *block, int64_t count, int dimension) {
    return (SlKdTree){dimension, count, block, (int64_t *)block + count * dimension, block};
}

static double *box_of(const SlKdTree *tree, int64_t node) {
    return (double *)(tree->id + tree->count) + node * 2 * tree->dimension;
}

static void swap_points(const SlKdTree *tree, int64_t i, int64_t j) {
    int d = tree->dimension;
    for (int c = 0; c < d; c++) {
        double value = tree->x[i * d + c];
        tree->x[i * d + c] = tree->x[j * d + c];
        tree->x[j * d + c] = value;
    }
    int64_t id = tree->id[i];
    tree->id[i] = tree->id[j];
    tree->id[j] = id;
}

static void build(const SlKdTree *tree, Span span) {
    int d = tree->dimension, axis = 0;
    double *low = box_of(tree, span.node), *high = low + d;
    for (int c = 0; c < d; c++) {
        low[c] = INFINITY, high[c] = -INFINITY;
        for (int64_t i = span.first; i < span.end; i++) {
            double value = tree->x[i * d + c];
            low[c] = value < low[c] ? value : low[c];
            high[c] = value > high[c] ? value : high[c];
        }
        axis = high[c] - low[c] > high[axis] - low[axis] ? c : axis;
    }
    if (span.end - span.first <= LEAF)
        return;
    int64_t middle = child(span, 0).end;
    for (int64_t left = span.first, right = span.end - 1; left < right;) {
        double pivot = tree->x[(left + right) / 2 * d + axis];
        int64_t i = left, j = right;
        while (i <= j) {
            while (tree->x[i * d + axis] < pivot)
                i++;
            while (tree->x[j * d + axis] > pivot)
                j--;
            if (i <= j)
                swap_points(tree, i++, j--);
        }
        left = j < middle ? i : left;
        right = middle < i ? j : right;
    }
    build(tree, child(span, 0));
    build(tree, child(span, 1));
}

bool sl_kd_build(const SlKdTree *tree, const SlTeam *team) {
    if (team)
        team->meet(team->user);
    if (!team || team->member == 0)
        build(tree, (Span){1, 0, tree->count});
    if (team)
        team->meet(team->user);
    return true;
}

bool sl_kd_create(const double *x, int64_t count, int dimension, SlKdTree *tree) {
    void *block = aligned_alloc(64, sl_kd_bytes(count, dimension));
    *tree = (SlKdTree){0};
    if (!block)
        return false;
    *tree = sl_kd_view(block, count, dimension);
    sl_copy(tree->x, x, count * dimension, sizeof *x);
    for (int64_t i = 0; i < count; i++)
        tree->id[i] = i;
    return sl_kd_build(tree, NULL);
}

void sl_kd_free(SlKdTree *tree) {
    free(tree->block);
    *tree = (SlKdTree){0};
}

/* The k best so far are a heap with the worst on top. */
typedef struct {
    const SlKdTree *tree;
    const double *x;
    const int64_t *group; /* of each place, or NULL for each its own */
    const int64_t *node_group;
    int64_t skipped;
    int k;
    int64_t *place;
    double *squared;
} Search;

static bool before(const Search *s, double squared, int64_t place, int slot) {
    if (squared != s->squared[slot])
        return squared < s->squared[slot];
    return place >= 0 && (s->place[slot] < 0 || s->tree->id[place] < s->tree->id[s->place[slot]]);
}

static void sink(const Search *s, int count, double squared, int64_t place) {
    int at = 0;
    for (int next = 1; next < count; at = next, next = 2 * at + 1) {
        next += next + 1 < count && before(s, s->squared[next], s->place[next], next + 1);
        if (!before(s, squared, place, next))
            break;
        s->squared[at] = s->squared[next], s->place[at] = s->place[next];
    }
    s->squared[at] = squared, s->place[at] = place;
}

static double box_gap(const Search *s, int64_t node) {
    int d = s->tree->dimension;
    const double *low = box_of(s->tree, node), *high = low + d;
    double sum = 0;
    for (int c = 0; c < d; c++) {
        double near = s->x[c] < low[c] ? low[c] : s->x[c];
        double gap = (near > high[c] ? high[c] : near) - s->x[c];
        sum += gap * gap;
    }
    return sum;
}

static void search(const Search *s, Span span) {
    int d = s->tree->dimension;
    if (s->node_group && s->node_group[span.node] == s->skipped)
        return;
    if (span.end - span.first > LEAF) {
        double gap[2] = {box_gap(s, 2 * span.node), box_gap(s, 2 * span.node + 1)};
        int near = gap[1] < gap[0];
        if (gap[near] <= s->squared[0])
            search(s, child(span, near));
        if (gap[!near] <= s->squared[0])
            search(s, child(span, !near));
        return;
    }
    for (int64_t i = span.first; i < span.end; i++) {
        double sum = 0;
        for (int c = 0; c < d; c++)
            sum += (s->x[c] - s->tree->x[i * d + c]) * (s->x[c] - s->tree->x[i * d + c]);
        if ((s->group ? s->group[i] : i) != s->skipped && before(s, sum, i, 0))
            sink(s, s->k, sum, i);
    }
}

static void find(const Search *s, double limit) {
    for (int i = 0; i < s->k; i++)
        s->squared[i] = limit, s->place[i] = -1;
    if (s->k > 0)
        search(s, (Span){1, 0, s->tree->count});
    for (int last = s->k - 1; last > 0; last--) {
        double squared = s->squared[0];
        int64_t place = s->place[0];
        sink(s, last, s->squared[last], s->place[last]);
        s->squared[last] = squared, s->place[last] = place;
    }
}

bool sl_kd_neighbours(const SlKdTree *tree, int64_t first, int64_t count, int k, int64_t *place,
                      double *squared) {
    for (int64_t i = 0; i < count; i++)
        find(&(Search){tree, tree->x + (first + i) * tree->dimension, NULL, NULL, first + i, k, place + i * k,
                       squared + i * k},
             INFINITY);
    return true;
}

bool sl_kd_nearest(const SlKdTree *tree, const double *x, int64_t count, int k, int64_t *place,
                   double *squared) {
    for (int64_t i = 0; i < count; i++)
        find(&(Search){tree, x + i * tree->dimension, NULL, NULL, -1, k, place + i * k, squared + i * k},
             INFINITY);
    return true;
}

static int compare_edges(const void *left, const void *right) {
    const SlEdge *e = left, *f = right;
    if (e->squared != f->squared)
        return SL_COMPARE(e->squared, f->squared);
    return e->a != f->a ? SL_COMPARE(e->a, f->a) : SL_COMPARE(e->b, f->b);
}

static int64_t label(const int64_t *group, int64_t *node_group, Span span) {
    int64_t common = group[span.first];
    if (span.end - span.first > LEAF) {
        int64_t left = label(group, node_group, child(span, 0));
        common = label(group, node_group, child(span, 1)) == left ? left : -1;
    } else {
        for (int64_t i = span.first; i < span.end; i++)
            common = group[i] == common ? common : -1;
    }
    return node_group[span.node] = common;
}

bool sl_kd_spanning_tree(const SlKdTree *tree, SlEdge *edges) {
    int64_t n = tree->count, found = 0;
    int64_t *group = sl_alloc(2 * n + node_count(n), sizeof *group);
    SlEdge *best = sl_alloc(n, sizeof *best);
    bool ok = group && best;
    for (int64_t i = 0; ok && i < n; i++)
        group[i] = i;
    while (ok && found < n - 1) {
        int64_t *partner = group + n, *node_group = partner + n;
        for (int64_t i = 0; i < n; i++)
            group[i] = sl_find_set(group, i), best[i] = (SlEdge){INT64_MAX, INT64_MAX, INFINITY},
            partner[i] = -1;
        label(group, node_group, (Span){1, 0, n});
        for (int64_t i = 0; i < n; i++) {
            int64_t j = -1, own = group[i];
            SlEdge edge = {0};
            find(&(Search){tree, tree->x + i * tree->dimension, group, node_group, own, 1, &j, &edge.squared},
                 best[own].squared);
            if (j < 0)
                continue;
            edge.a = sl_min(tree->id[i], tree->id[j]), edge.b = sl_max(tree->id[i], tree->id[j]);
            if (compare_edges(&edge, &best[own]) < 0)
                best[own] = edge, partner[own] = j;
        }
        for (int64_t i = 0; i < n; i++)
            if (partner[i] >= 0 && sl_find_set(group, i) != sl_find_set(group, partner[i])) {
                group[sl_find_set(group, i)] = sl_find_set(group, partner[i]);
                edges[found++] = best[i];
            }
    }
    if (found > 1)
        qsort(edges, (size_t)found, sizeof *edges, compare_edges);
    free(group);
    free(best);
    return ok;
}

SlEdge sl_kd_closest_pair(const SlKdTree *first, const SlKdTree *second, double limit, bool any) {
    SlEdge best = {-1, -1, limit};
    for (int64_t i = 0; i < first->count && !(any && best.a >= 0); i++) {
        int64_t j = -1;
        SlEdge edge = {.a = first->id[i]};
        find(&(Search){second, first->x + i * first->dimension, NULL, NULL, -1, 1, &j, &edge.squared},
             best.squared);
        if (j < 0)
            continue;
        edge.b = second->id[j];
        if (best.a < 0 || compare_edges(&edge, &best) < 0)
            best = edge;
    }
    return best;
}
