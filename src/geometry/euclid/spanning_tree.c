/* Boruvka's algorithm over lists of nearest neighbours. In each round every set, or connected component,
 * takes its shortest edge out. A point is looked at only if an edge from it could still be the shortest, and
 * it searches the tree only if its whole list has joined its set. */
#include "base/memory.h"

#include "geometry/euclid/all_pairs.h"
#include "geometry/euclid/edges.h"

/* In low dimension lists are cheap, and are used up sooner. */
enum { LONG_LIST = 9, SHORT_LIST = 6, CHUNK = 512, FEW_SEARCHES = 6 };

typedef struct {
    int64_t from, to; /* positions; `to` is -1 for none */
    double squared;
} Link;

typedef struct {
    const SlKdLayout *tree;
    SlKdSearch search;
    int k;
    int64_t *neighbour;      /* [position][k] */
    double *floor;           /* [position]: no edge from it out of its set is shorter */
    double *leaf_floor;      /* [leaf]: nor from any of its points */
    int64_t *used_up;        /* [leaf]: a bit for each point whose list has joined its set */
    int64_t *set, *node_set; /* sets are numbered afresh in each round */
    int64_t sets, *parent, *size;
    Link *shortest; /* [set] */
    /* The largest set, which takes no edge in this round. Its searches would cost most, and the number of
     * sets still nearly halves without them. */
    int64_t largest_set;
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

/* A bit for each point of a leaf that could have its set's shortest edge. */
static uint32_t contenders(const Forest *forest, int64_t leaf) {
    const int64_t own = forest->node_set[leaf], *set = forest->set + leaf * LEAF;
    if (own >= 0 && (own == forest->largest_set || forest->leaf_floor[leaf] > forest->shortest[own].squared))
        return 0;
    const double *floor = forest->floor + leaf * LEAF;
    uint32_t points = 0;
    double least = INFINITY;
    for (int64_t i = sl_kd_width(forest->tree, 0, leaf) - 1; i >= 0; i--) {
        points = 2 * points + (floor[i] <= forest->shortest[set[i]].squared);
        least = floor[i] < least ? floor[i] : least;
    }
    forest->leaf_floor[leaf] = least;
    return points;
}

static bool still_contends(const Forest *forest, int64_t position) {
    const int64_t own = forest->set[position];
    return forest->floor[position] <= forest->shortest[own].squared && own != forest->largest_set;
}

/* First finds all the leaf's candidates and then offers them, so that the finding needs no branch. */
static void offer_listed(const Forest *forest, int64_t leaf) {
    const int64_t *set = forest->set, k = forest->k;
    const int d = forest->tree->dimension;
    const double *x = forest->tree->x;
    const uint32_t points =
        (uint32_t)~forest->used_up[leaf] ? contenders(forest, leaf) & (uint32_t)~forest->used_up[leaf] : 0;
    int64_t other[LEAF], used_up = 0;
    for (uint32_t rest = points; rest; rest &= rest - 1) {
        const int64_t i = __builtin_ctz(rest), position = leaf * LEAF + i,
                      *list = forest->neighbour + position * k;
        uint32_t outside = 0;
        for (int64_t j = k - 1; j >= 0; j--)
            outside = 2 * outside + (set[list[j]] != set[position]);
        other[i] = list[__builtin_ctz(outside | 1U << (k - 1))];
        used_up |= (int64_t)(outside == 0) << i;
        forest->floor[position] = sl_squared_distance(x + position * d, x + other[i] * d, d);
    }
    forest->used_up[leaf] |= used_up;
    for (uint32_t rest = points & (uint32_t)~used_up; rest; rest &= rest - 1) {
        const int64_t i = __builtin_ctz(rest), position = leaf * LEAF + i;
        offer(forest, (Link){position, other[i], forest->floor[position]});
    }
}

/* Gives points and nodes their sets' new numbers. */
static void renumber(const Forest *forest, const int64_t *number) {
    const SlKdLayout *tree = forest->tree;
    for (int level = 0; level <= tree->top; level++)
        for (int64_t node = 0; node < tree->nodes[level]; node++) {
            int64_t *below =
                level ? forest->node_set + tree->start[level - 1] + node * FAN : forest->set + node * LEAF;
            int64_t *own = forest->node_set + tree->start[level] + node, differs = 0;
            const int64_t width = sl_kd_width(tree, level, node);
            if (level == 0 && *own >= 0) {
                const int64_t set = *own = number[*own];
                for (int64_t i = 0; i < width; i++)
                    below[i] = set;
                continue;
            }
            for (int64_t i = 0; level == 0 && i < width; i++)
                below[i] = number[below[i]];
            for (int64_t i = 0; i < width; i++)
                differs |= below[i] ^ below[0];
            *own = differs ? -1 : below[0];
        }
}

static void search_from(const Forest *forest, int64_t position) {
    const int64_t own = forest->set[position];
    const SlKeyed *found = forest->search.found;
    forest->floor[position] = forest->shortest[own].squared;
    if (sl_kd_search(&forest->search, forest->tree->x + position * forest->tree->dimension, own,
                     forest->floor[position])) {
        forest->floor[position] = found->key;
        offer(forest, (Link){position, found->index, found->key});
    }
}

static void offer_unlisted(const Forest *forest, int64_t leaf) {
    uint32_t points = forest->used_up[leaf] ? contenders(forest, leaf) & (uint32_t)forest->used_up[leaf] : 0;
    const int64_t own = forest->node_set[leaf];
    /* One test of the leaf's box may spare many searches. */
    if (own >= 0 && __builtin_popcount(points) > FEW_SEARCHES &&
        !sl_kd_reaches(&forest->search, sl_kd_box(forest->tree, 0, leaf), own, forest->shortest[own].squared))
        return;
    for (; points; points &= points - 1)
        if (still_contends(forest, leaf * LEAF + __builtin_ctz(points)))
            search_from(forest, leaf * LEAF + __builtin_ctz(points));
}

/* Points each set at the one its edge leads to. Edges are strictly ordered, so the only cycles are two sets
 * that took the same edge; the first of those becomes a root. */
static void take_edges(Forest *forest) {
    int64_t *parent = forest->parent, count = forest->edge_count;
    const int64_t sets = forest->sets;
    for (int64_t s = 0; s < sets; s++)
        parent[s] = s == forest->largest_set ? s : forest->set[forest->shortest[s].to];
    for (int64_t s = 0; s < sets; s++) {
        if (s == forest->largest_set)
            continue;
        const int64_t root = (parent[parent[s]] == s) & (s < parent[s]);
        forest->edges[count] = edge_of(forest, forest->shortest[s]);
        count += 1 - root, parent[s] += (s - parent[s]) & -root;
    }
    forest->edge_count = count;
}

static void join_sets(Forest *forest) {
    take_edges(forest);
    int64_t *parent = forest->parent, *size = forest->size, joined = 0;
    const int64_t sets = forest->sets;
    for (int64_t moved = 1; moved;) {
        moved = 0;
        for (int64_t s = 0; s < sets; s++) {
            const int64_t above = parent[parent[s]];
            parent[s] = parent[above], moved |= above ^ parent[above];
        }
    }
    /* `shortest` is no longer needed in this round, so its memory is reused. */
    int64_t *number = (int64_t *)forest->shortest, *old_size = number + sets;
    for (int64_t s = 0; s < sets; s++) {
        number[s] = joined, joined += parent[s] == s;
        old_size[s] = size[s], size[s] = 0;
    }
    for (int64_t s = 0; s < sets; s++)
        size[parent[s] = number[parent[s]]] += old_size[s];
    renumber(forest, parent);
    forest->sets = joined, forest->largest_set = 0;
    for (int64_t s = 0; s < joined; s++)
        forest->largest_set = size[s] > size[forest->largest_set] ? s : forest->largest_set;
}

/* Also finds each point's shortest edge, for the first round. All pairs can serve only the whole tree at
 * once. */
static bool make_lists(const SlKdTree *view, const Forest *forest) {
    const int64_t n = view->count, k = forest->k;
    const int64_t chunk = view->dimension >= ALL_PAIRS_DIMENSION ? n : sl_min(n, CHUNK);
    double *squared = sl_alloc(chunk * k, sizeof *squared);
    bool ok = squared;
    for (int64_t first = 0; ok && first < n; first += chunk) {
        const int64_t count = sl_min(chunk, n - first);
        ok = sl_kd_neighbours(view, first, count, forest->k, forest->neighbour + first * k, squared);
        for (int64_t i = 0, position = first; i < count; i++, position++) {
            forest->set[position] = position, forest->size[position] = 1;
            forest->shortest[position] = (Link){position, forest->neighbour[position * k], squared[i * k]};
            forest->floor[position] = squared[i * k];
        }
    }
    free(squared);
    return ok;
}

static void grow(Forest *forest) {
    const int64_t leaves = forest->tree->nodes[0];
    for (int64_t leaf = 0; leaf < leaves; leaf++)
        forest->node_set[leaf] = -1;
    for (join_sets(forest); forest->sets > 1; join_sets(forest)) {
        for (int64_t s = 0; s < forest->sets; s++)
            forest->shortest[s] = (Link){-1, -1, INFINITY};
        for (int64_t leaf = 0; leaf < leaves; leaf++)
            offer_listed(forest, leaf);
        for (int64_t leaf = 0; leaf < leaves; leaf++)
            offer_unlisted(forest, leaf);
    }
}

static int compare_edges(const void *left, const void *right) {
    const SlEdge *e = left, *f = right;
    return sl_edge_before(*f, *e) - sl_edge_before(*e, *f);
}

/* `order` is scratch. */
static bool sort_edges(const SlEdge *edges, int64_t count, SlKeyed *order, SlEdge *sorted) {
    for (int64_t i = 0; i < count; i++)
        order[i] = (SlKeyed){edges[i].squared, i};
    if (!sl_sort_keyed(order, count))
        return false;
    for (int64_t i = 0; i < count; i++)
        sorted[i] = edges[order[i].index];
    for (int64_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && sorted[end].squared == sorted[first].squared)
            end++;
        if (end - first > 1)
            qsort(sorted + first, (size_t)(end - first), sizeof *sorted, compare_edges);
    }
    return true;
}

/* One allocation for all arrays takes fewer page faults. Free `neighbour`. */
static bool allocate(Forest *forest) {
    const int64_t n = forest->tree->count, numbers = forest->tree->start[forest->tree->top] + 1;
    const int64_t words =
        n * (forest->k + 4 + (int64_t)((sizeof(Link) + sizeof(SlEdge)) / sizeof(int64_t))) + 3 * numbers;
    if (!(forest->neighbour = sl_alloc(words, sizeof(int64_t))))
        return false;
    sl_prefer_huge_pages(forest->neighbour, (size_t)words * sizeof(int64_t));
    forest->used_up = forest->neighbour + n * forest->k;
    forest->set = forest->used_up + numbers;
    forest->parent = forest->set + n;
    forest->size = forest->parent + n;
    forest->node_set = forest->size + n;
    forest->floor = (double *)(forest->node_set + numbers);
    forest->leaf_floor = forest->floor + n;
    forest->shortest = (Link *)(forest->leaf_floor + numbers);
    forest->edges = (SlEdge *)(forest->shortest + n);
    return true;
}

bool sl_kd_spanning_tree(const SlKdTree *view, SlEdge *edges) {
    const SlKdLayout tree = sl_kd_layout(view);
    const int64_t n = tree.count;
    if (n < 2)
        return true;
    Forest forest = {.tree = &tree,
                     .k = (int)sl_min(n - 1, tree.dimension < 4 ? LONG_LIST : SHORT_LIST),

                     .sets = n,
                     .largest_set = -1};
    bool ok = sl_kd_search_start(&tree, 1, &forest.search) && allocate(&forest) && make_lists(view, &forest);
    if (ok) {
        forest.search.set = forest.set, forest.search.node_set = forest.node_set;
        grow(&forest);
        ok = sort_edges(forest.edges, n - 1, (SlKeyed *)forest.shortest, edges);
    }
    free(forest.neighbour);
    sl_kd_search_free(&forest.search);
    return ok;
}
