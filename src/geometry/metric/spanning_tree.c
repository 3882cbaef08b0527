/* Boruvka's algorithm: in each round every component takes its shortest edge to another. */
#include <math.h>

#include "base/memory.h"
#include "base/numerics.h"
#include "geometry/metric/index.h"

/* Each point lists this many of its nearest first, itself included, which spares most later searches. */
enum { LISTED = 6 };

typedef struct {
    double distance;
    int64_t a, b; /* ids, a < b; a is negative for none */
} Link;

/* Components are named by a point's id. */
typedef struct {
    const SlMetricIndex *index;
    int64_t *parent, *size; /* by id */
    Link *shortest;         /* of each component */
    int64_t *point_group, *node_group;
    SlNeighbour (*nearest)[LISTED]; /* in the index's order */
    SlNeighbour *outsider; /* in the index's order: the nearest point of another component; if that has since
                                  joined, or the id is negative, a lower bound on the distance to one */
} Forest;

static void consider(Forest *forest, int64_t position) {
    const int64_t own = forest->index->id[position], other = forest->outsider[position].id;
    const Link link = {forest->outsider[position].distance, sl_min(own, other), sl_max(own, other)};
    Link *best = &forest->shortest[forest->point_group[position]];
    if (link.distance != best->distance ? link.distance < best->distance
        : link.a != best->a             ? link.a < best->a
                                        : link.b < best->b)
        *best = link;
}

/* Returns the largest component. */
static int64_t name_groups(Forest *forest) {
    const SlMetricIndex *index = forest->index;
    int64_t largest = 0;
    for (int64_t i = 0; i < index->count; i++) {
        forest->point_group[i] = sl_find_set(forest->parent, index->id[i]);
        forest->shortest[i] = (Link){INFINITY, -1, -1};
        largest = forest->size[i] > forest->size[largest] ? i : largest;
    }
    for (int64_t at = index->node_count - 1; at >= 0; at--) {
        const SlMetricNode *node = &index->nodes[at];
        int64_t group = forest->point_group[node->first];
        if (node->upper_child == 0)
            for (int64_t i = node->first; i < node->end; i++)
                group = forest->point_group[i] == group ? group : -1;
        else if (forest->node_group[at + 1] != group || forest->node_group[node->upper_child] != group)
            group = -1;
        forest->node_group[at] = group;
    }
    return largest;
}

static void find_outsider(Forest *forest, int64_t position) {
    const SlMetricIndex *index = forest->index;
    const SlMetricQuery query = {.x = index->x + position * index->space->dimension,
                                 .code = &index->codes[position],
                                 .limit = forest->shortest[forest->point_group[position]].distance,
                                 .wanted = 1,
                                 .point_group = forest->point_group,
                                 .node_group = forest->node_group,
                                 .own_group = forest->point_group[position]};
    if (forest->outsider[position].distance > query.limit)
        return;
    if (sl_metric_search(index, &query, &forest->outsider[position]) > 0)
        consider(forest, position);
    else
        forest->outsider[position].distance = nextafter(query.limit, INFINITY);
}

/* Forgets an outsider that has joined the point's component, and takes the next from the list, if any. */
static void renew_outsider(Forest *forest, int64_t position) {
    SlNeighbour *outsider = &forest->outsider[position];
    if (outsider->id < 0 || sl_find_set(forest->parent, outsider->id) != forest->point_group[position])
        return;
    for (int n = 0; n < sl_min(LISTED, forest->index->count); n++) {
        const SlNeighbour listed = forest->nearest[position][n];
        *outsider = (SlNeighbour){fmax(outsider->distance, listed.distance), -1};
        if (sl_find_set(forest->parent, listed.id) != forest->point_group[position]) {
            *outsider = listed;
            return;
        }
    }
}

/* The largest component need not search: the others will find it. */
static void find_shortest_links(Forest *forest) {
    const int64_t largest = name_groups(forest), count = forest->index->count;
    for (int64_t i = 0; i < count; i++) {
        renew_outsider(forest, i);
        if (forest->outsider[i].id >= 0 && forest->point_group[i] != largest)
            consider(forest, i);
    }
    for (int64_t i = 0; i < count; i++)
        if (forest->outsider[i].id < 0 && forest->point_group[i] != largest)
            find_outsider(forest, i);
}

static int64_t add_links(Forest *forest, SlEdge *edges) {
    int64_t added = 0;
    for (const Link *link = forest->shortest; link < forest->shortest + forest->index->count; link++) {
        if (link->a < 0)
            continue;
        const int64_t a = sl_find_set(forest->parent, link->a), b = sl_find_set(forest->parent, link->b);
        if (a == b)
            continue;
        forest->parent[b] = a;
        forest->size[a] += forest->size[b];
        edges[added++] = (SlEdge){link->a, link->b, link->distance * link->distance};
    }
    return added;
}

static int compare_edges(const void *first, const void *second) {
    const SlEdge *x = first, *y = second;
    return 4 * SL_COMPARE(x->squared, y->squared) + 2 * SL_COMPARE(x->a, y->a) + SL_COMPARE(x->b, y->b);
}

bool sl_metric_spanning_tree(const SlMetricIndex *index, SlEdge *edges) {
    const int64_t count = index->count;
    Forest forest = {.index = index,
                     .parent = sl_alloc(count, sizeof(int64_t)),
                     .size = sl_alloc(count, sizeof(int64_t)),
                     .shortest = sl_alloc(count, sizeof(Link)),
                     .point_group = sl_alloc(count, sizeof(int64_t)),
                     .node_group = sl_alloc(index->node_count, sizeof(int64_t)),
                     .nearest = sl_alloc(count, sizeof *forest.nearest),
                     .outsider = sl_alloc(count, sizeof(SlNeighbour))};
    const bool allocated = forest.parent && forest.size && forest.shortest && forest.point_group &&
                           forest.node_group && forest.nearest && forest.outsider;
    if (allocated) {
        for (int64_t i = 0; i < count; i++) {
            forest.parent[i] = i;
            forest.size[i] = 1;
            const SlMetricQuery query = {.x = index->x + i * index->space->dimension,
                                         .code = &index->codes[i],
                                         .limit = INFINITY,
                                         .wanted = LISTED};
            sl_metric_search(index, &query, forest.nearest[i]);
            forest.outsider[i] = forest.nearest[i][0];
        }
        for (int64_t found = 0; found < count - 1; found += add_links(&forest, edges + found))
            find_shortest_links(&forest);
        qsort(edges, (size_t)(count - 1), sizeof *edges, compare_edges);
    }
    free(forest.parent);
    free(forest.size);
    free(forest.shortest);
    free(forest.point_group);
    free(forest.node_group);
    free(forest.nearest);
    free(forest.outsider);
    return allocated;
}
