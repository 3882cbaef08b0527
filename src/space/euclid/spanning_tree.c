/* Boruvka's algorithm over lists of nearest neighbours. In each round every set of joined points takes its
 * shortest edge out. A point searches the tree again only when its whole list has joined its set, and an edge
 * from beyond the list could still be the shortest. */
#include "base/memory.h"
#include "base/numerics.h"
#include "space/euclid/all_pairs.h"
#include "space/euclid/edges.h"

/* In low dimension lists are cheap, and are used up sooner. */
enum { LONG_LIST = 8, SHORT_LIST = 6, CHUNK = 512 };

typedef struct {
    int64_t from, to; /* places; `to` is -1 for none */
    double squared;
} Link;

typedef struct {
    const SlKdLayout *tree;
    SlKdSearch search;
    int k;
    int64_t *neighbour;            /* [place][k] */
    double *floor;                 /* [place]: no edge out of its set, other than those listed, is shorter */
    int64_t *listed, listed_count; /* the places whose lists are not used up */
    int64_t *set, *node_set;       /* sets are numbered afresh in each round */
    int64_t sets, *parent, *size;
    Link *shortest; /* [set] */
    /* The largest set takes no edge. It would search most, and the others' edges thin out the sets as well.
     */
    int64_t resting;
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
    const int64_t *set = forest->set, k = forest->k;
    const double *x = forest->tree->x;
    const int d = forest->tree->dimension;
    int64_t kept = 0;
    for (int64_t i = 0; i < forest->listed_count; i++) {
        const int64_t place = forest->listed[i], own = set[place], *list = forest->neighbour + place * k;
        uint32_t outside = 0;
        for (int64_t j = k - 1; j >= 0; j--)
            outside = 2 * outside + (set[list[j]] != own);
        if (outside) {
            const int64_t other = list[__builtin_ctz(outside)];
            forest->listed[kept++] = place;
            offer(forest, (Link){place, other, sl_kd_squared(x + place * d, x + other * d, d)});
        }
    }
    forest->listed_count = kept;
}

static void label_nodes(const Forest *forest) {
    const SlKdLayout *tree = forest->tree;
    for (int level = 0; level <= tree->top; level++)
        for (int64_t node = 0; node < tree->nodes[level]; node++) {
            const int64_t *below =
                level ? forest->node_set + tree->start[level - 1] + node * FAN : forest->set + node * LEAF;
            int64_t differs = 0;
            for (int64_t i = 0, width = sl_kd_width(tree, level, node); i < width; i++)
                differs |= below[i] ^ below[0];
            forest->node_set[tree->start[level] + node] = differs ? -1 : below[0];
        }
}

static bool must_search(const Forest *forest, int64_t place) {
    const int64_t own = forest->set[place];
    return forest->floor[place] <= forest->shortest[own].squared && own != forest->resting;
}

static void search_from(const Forest *forest, int64_t place) {
    const int64_t own = forest->set[place];
    const SlKeyed *found = forest->search.found;
    forest->floor[place] = forest->shortest[own].squared;
    if (sl_kd_search(&forest->search, forest->tree->x + place * forest->tree->dimension, own,
                     forest->floor[place])) {
        forest->floor[place] = found->key;
        offer(forest, (Link){place, found->index, found->key});
    }
}

static void offer_unlisted(const Forest *forest) {
    const SlKdLayout *tree = forest->tree;
    bool labelled = false;
    for (int64_t leaf = 0; leaf < tree->nodes[0]; leaf++) {
        const int64_t first = leaf * LEAF, end = first + sl_kd_width(tree, 0, leaf);
        int searches = 0;
        for (int64_t place = first; place < end; place++)
            searches += must_search(forest, place);
        if (searches == 0)
            continue;
        if (!labelled)
            label_nodes(forest);
        labelled = true;
        const int64_t own = forest->node_set[leaf];
        if (own >= 0 && searches > 2 &&
            !sl_kd_reaches(&forest->search, sl_kd_box(tree, 0, leaf), own, forest->shortest[own].squared))
            continue;
        for (int64_t place = first; place < end; place++)
            if (must_search(forest, place))
                search_from(forest, place);
    }
}

static void join_sets(Forest *forest) {
    int64_t *parent = forest->parent, *size = forest->size, sets = 0;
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
    for (int64_t s = 0; s < forest->sets; s++) {
        const int64_t points = size[s];
        parent[s] = parent[s] == s ? sets++ : parent[parent[s]];
        size[s] = 0, size[parent[s]] += points;
    }
    for (int64_t place = 0, count = forest->tree->count; place < count; place++)
        forest->set[place] = parent[forest->set[place]];
    forest->sets = sets, forest->resting = 0;
    for (int64_t s = 0; s < sets; s++)
        forest->resting = size[s] > size[forest->resting] ? s : forest->resting;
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
        for (int64_t i = 0, place = first; i < count; i++, place++) {
            forest->set[place] = forest->listed[place] = place, forest->size[place] = 1;
            forest->shortest[place] = (Link){place, forest->neighbour[place * k], squared[i * k]};
            forest->floor[place] = squared[i * k + k - 1];
        }
    }
    free(squared);
    return ok;
}

static void grow(Forest *forest) {
    for (join_sets(forest); forest->sets > 1; join_sets(forest)) {
        for (int64_t s = 0; s < forest->sets; s++)
            forest->shortest[s] = (Link){-1, -1, INFINITY};
        offer_listed(forest);
        offer_unlisted(forest);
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
        n * (forest->k + 5 + (int64_t)((sizeof(Link) + sizeof(SlEdge)) / sizeof(int64_t))) + numbers;
    if (!(forest->neighbour = sl_alloc(words, sizeof(int64_t))))
        return false;
    sl_prefer_huge_pages(forest->neighbour, (size_t)words * sizeof(int64_t));
    forest->listed = forest->neighbour + n * forest->k;
    forest->set = forest->listed + n;
    forest->parent = forest->set + n;
    forest->size = forest->parent + n;
    forest->node_set = forest->size + n;
    forest->floor = (double *)(forest->node_set + numbers);
    forest->shortest = (Link *)(forest->floor + n);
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
                     .listed_count = n,
                     .sets = n,
                     .resting = -1};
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
