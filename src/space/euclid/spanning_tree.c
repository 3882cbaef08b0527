/* Boruvka's algorithm over lists of nearest neighbours. In each round every set of joined points takes its
 * shortest edge out. A point searches the tree again only when its whole list has joined its set, and an edge
 * from beyond the list could still be the shortest. */
#include "base/memory.h"
#include "base/numerics.h"
#include "space/euclid/edges.h"
#include "space/euclid/search.h"

typedef struct {
    int64_t from, to; /* places; `to` is -1 for none */
    double squared;
} Link;

typedef struct {
    const SlKdLayout *tree;
    SlKdSearch search;
    int k;
    int64_t *neighbour; /* [place][k] */
    double *squared;    /* [place][k]; once a list is used up, its last is a floor under any edge out */
    uint8_t *next;      /* [place]: the first of its list that may be in another set */
    int64_t *listed, listed_count; /* the places whose lists are not used up */
    int64_t *set, *node_set;       /* sets are numbered afresh in each round */
    int64_t sets, *parent;
    Link *shortest;  /* [set] */
    int64_t resting; /* a set that takes no edge in this round, or -1 */
    SlEdge *edges;
    int64_t edge_count;
} Forest;

static SlEdge edge_of(const Forest *forest, Link link) {
    const int64_t a = forest->tree->id[link.from], b = forest->tree->id[link.to];
    return (SlEdge){sl_min(a, b), sl_max(a, b), link.squared};
}

static void offer(const Forest *forest, Link link) {
    Link *best = &forest->shortest[forest->set[link.from]];
    if (link.squared < best->squared ||
        (link.squared == best->squared &&
         (best->to < 0 || sl_edge_before(edge_of(forest, link), edge_of(forest, *best)))))
        *best = link;
}

static void offer_listed(Forest *forest) {
    const int64_t k = forest->k;
    int64_t kept = 0;
    for (int64_t i = 0; i < forest->listed_count; i++) {
        const int64_t place = forest->listed[i], own = forest->set[place];
        const int64_t *list = forest->neighbour + place * k;
        int next = forest->next[place];
        while (next < k && forest->set[list[next]] == own)
            next++;
        forest->next[place] = (uint8_t)next;
        if (next < k) {
            forest->listed[kept++] = place;
            offer(forest, (Link){place, list[next], forest->squared[place * k + next]});
        }
    }
    forest->listed_count = kept;
}

static void label_nodes(const Forest *forest) {
    const SlKdLayout *tree = forest->tree;
    for (int level = 0; level <= tree->top; level++) {
        const int64_t *below = level ? forest->node_set + tree->start[level - 1] : forest->set;
        const int64_t width = level ? FAN : LEAF, count = level ? tree->nodes[level - 1] : tree->count;
        for (int64_t node = 0; node < tree->nodes[level]; node++) {
            int64_t differs = 0;
            for (int64_t i = node * width; i < sl_min(count, (node + 1) * width); i++)
                differs |= below[i] ^ below[node * width];
            forest->node_set[tree->start[level] + node] = differs ? -1 : below[node * width];
        }
    }
}

static void search_from(const Forest *forest, int64_t place) {
    const int64_t own = forest->set[place], last = (place + 1) * forest->k - 1;
    const double limit = forest->shortest[own].squared;
    if (forest->next[place] < forest->k || own == forest->resting || forest->squared[last] > limit)
        return;
    forest->squared[last] = limit;
    if (sl_kd_search(&forest->search, forest->tree->x + place * forest->tree->dimension, own, limit)) {
        forest->squared[last] = forest->search.found[0].key;
        offer(forest, (Link){place, forest->search.found[0].index, forest->search.found[0].key});
    }
}

static void offer_unlisted(const Forest *forest) {
    const SlKdLayout *tree = forest->tree;
    label_nodes(forest);
    for (int64_t leaf = 0; leaf < tree->nodes[0]; leaf++) {
        const int64_t own = forest->node_set[leaf];
        if (own >= 0 && (own == forest->resting || !sl_kd_reaches(&forest->search, sl_kd_box(tree, 0, leaf),
                                                                  own, forest->shortest[own].squared)))
            continue;
        for (int64_t place = leaf * LEAF; place < sl_min(tree->count, (leaf + 1) * LEAF); place++)
            search_from(forest, place);
    }
}

/* The largest set would search most, and need not: the others' edges halve the number of sets as well. */
static void choose_resting(Forest *forest) {
    int64_t *size = forest->parent;
    for (int64_t s = 0; s < forest->sets; s++)
        size[s] = 0;
    for (int64_t place = 0; place < forest->tree->count; place++)
        size[forest->set[place]]++;
    forest->resting = 0;
    for (int64_t s = 0; s < forest->sets; s++)
        forest->resting = size[s] > size[forest->resting] ? s : forest->resting;
}

static void join_sets(Forest *forest) {
    int64_t *parent = forest->parent, sets = 0;
    for (int64_t s = 0; s < forest->sets; s++)
        parent[s] = s;
    for (int64_t s = 0; s < forest->sets; s++) {
        if (s == forest->resting)
            continue;
        const int64_t a = sl_find_set(parent, s),
                      b = sl_find_set(parent, forest->set[forest->shortest[s].to]);
        if (a != b)
            forest->edges[forest->edge_count++] = edge_of(forest, forest->shortest[s]);
        parent[sl_max(a, b)] = sl_min(a, b);
    }
    /* A parent comes before its children, so it has its new number by then. */
    for (int64_t s = 0; s < forest->sets; s++)
        parent[s] = parent[s] == s ? sets++ : parent[parent[s]];
    for (int64_t place = 0; place < forest->tree->count; place++)
        forest->set[place] = parent[forest->set[place]];
    forest->sets = sets;
}

static void grow(Forest *forest) {
    for (int64_t place = 0; place < forest->tree->count; place++)
        forest->set[place] = forest->listed[place] = place;
    while (forest->sets > 1) {
        for (int64_t s = 0; s < forest->sets; s++)
            forest->shortest[s] = (Link){-1, -1, INFINITY};
        offer_listed(forest);
        if (forest->listed_count < forest->tree->count) {
            choose_resting(forest);
            offer_unlisted(forest);
        }
        join_sets(forest);
    }
}

static int compare_edges(const void *left, const void *right) {
    const SlEdge *e = left, *f = right;
    return sl_edge_before(*f, *e) - sl_edge_before(*e, *f);
}

static bool sort_edges(const SlEdge *edges, int64_t count, SlEdge *sorted) {
    SlKeyed *order = sl_alloc(count, sizeof *order);
    for (int64_t i = 0; order && i < count; i++)
        order[i] = (SlKeyed){edges[i].squared, i};
    const bool ok = order && sl_sort_keyed(order, count);
    for (int64_t i = 0; ok && i < count; i++)
        sorted[i] = edges[order[i].index];
    for (int64_t first = 0, end = 1; ok && first < count; first = end++) {
        while (end < count && sorted[end].squared == sorted[first].squared)
            end++;
        if (end - first > 1)
            qsort(sorted + first, (size_t)(end - first), sizeof *sorted, compare_edges);
    }
    free(order);
    return ok;
}

bool sl_kd_spanning_tree(const SlKdTree *view, SlEdge *edges) {
    const SlKdLayout tree = sl_kd_layout(view);
    const int64_t n = tree.count;
    if (n < 2)
        return true;
    SlKeyed found[2];
    Forest forest = {.tree = &tree, .k = (int)sl_min(n - 1, 6), .listed_count = n, .sets = n, .resting = -1};
    forest.neighbour = sl_alloc(n * forest.k, sizeof *forest.neighbour);
    forest.squared = sl_alloc(n * forest.k, sizeof *forest.squared);
    forest.next = sl_alloc(n, sizeof *forest.next);
    forest.listed = sl_alloc(n, sizeof *forest.listed);
    forest.set = sl_alloc(n, sizeof *forest.set);
    forest.node_set = sl_alloc(tree.start[tree.top] + 1, sizeof *forest.node_set);
    forest.parent = sl_alloc(n, sizeof *forest.parent);
    forest.shortest = sl_alloc(n, sizeof *forest.shortest);
    forest.edges = edges;
    forest.search =
        (SlKdSearch){&tree,      sl_kd_kernel(), 1, found, sl_alloc(tree.dimension, sizeof(float)),
                     forest.set, forest.node_set};
    bool ok = forest.neighbour && forest.squared && forest.next && forest.listed && forest.set &&
              forest.node_set && forest.parent && forest.shortest &&
              sl_kd_neighbours(view, 0, n, forest.k, forest.neighbour, forest.squared);
    if (ok)
        grow(&forest);
    free(forest.neighbour);
    free(forest.squared);
    free(forest.next);
    free(forest.listed);
    free(forest.set);
    free(forest.node_set);
    free(forest.parent);
    free(forest.shortest);
    free(forest.search.rounded);
    SlEdge *unsorted = ok ? sl_duplicate(edges, n - 1, sizeof *edges) : NULL;
    ok = unsorted && sort_edges(unsorted, n - 1, edges);
    free(unsorted);
    return ok;
}
