#include <math.h>

#include "geometry/metric/index.h"

typedef struct {
    const SlMetricIndex *index;
    const SlMetricQuery *query;
    SlCode code;
    double limit;
    int reach; /* the limit, as a difference of codes */
    SlNeighbour *found;
    int count;
} Search;

static void set_limit(Search *search, double limit) {
    search->limit = limit;
    search->reach = sl_metric_code(search->index, limit) + search->index->slack;
}

/* The Chebyshev distance from the code to a box. */
static int gap_to_box(const SlCode *code, const SlCode *low, const SlCode *high) {
    int16_t gap = 0;
    for (int p = 0; p < SL_PIVOTS; p++) {
        const int16_t under = (int16_t)(low->to[p] - code->to[p]),
                      over = (int16_t)(code->to[p] - high->to[p]);
        const int16_t outside = (int16_t)(under > over ? under : over);
        gap = (int16_t)(outside > gap ? outside : gap);
    }
    return gap;
}

static bool is_nearer(SlNeighbour a, SlNeighbour b) {
    return a.distance < b.distance || (a.distance == b.distance && a.id < b.id);
}

static void offer(Search *search, SlNeighbour point) {
    const int wanted = search->query->wanted;
    if (point.distance > search->limit ||
        (search->count == wanted && !is_nearer(point, search->found[wanted - 1])))
        return;
    int at = search->count < wanted ? search->count++ : wanted - 1;
    for (; at > 0 && is_nearer(point, search->found[at - 1]); at--)
        search->found[at] = search->found[at - 1];
    search->found[at] = point;
    if (search->count == wanted)
        set_limit(search, search->found[wanted - 1].distance);
}

/* Without a block metric each distance is costly, so a point's code is tested first. */
static void scan_bucket(Search *search, const SlMetricNode *node) {
    const SlMetricIndex *index = search->index;
    const SlMetricQuery *query = search->query;
    const SlSpace *space = index->space;
    double distances[SL_BLOCK];
    if (space->blocks)
        sl_measure_block(space, query->x, index->x, index->blocks, node->first, index->count, search->limit,
                         distances);
    for (int64_t i = node->first; i < node->end; i++) {
        const bool in_reach =
            space->blocks ? distances[i - node->first] <= search->limit
                          : gap_to_box(&search->code, &index->codes[i], &index->codes[i]) <= search->reach;
        if (!in_reach || (query->point_group && query->point_group[i] == query->own_group))
            continue;
        offer(search,
              (SlNeighbour){space->blocks ? distances[i - node->first]
                                          : space->distance(space, query->x, index->x + i * space->dimension),
                            index->id[i]});
    }
}

static void visit(Search *search, int64_t at) {
    const SlMetricNode *nodes = search->index->nodes;
    if (search->query->node_group && search->query->node_group[at] == search->query->own_group)
        return;
    if (nodes[at].upper_child == 0) {
        scan_bucket(search, &nodes[at]);
        return;
    }
    const int64_t children[2] = {at + 1, nodes[at].upper_child};
    int gaps[2];
    for (int c = 0; c < 2; c++)
        gaps[c] = gap_to_box(&search->code, &nodes[children[c]].low, &nodes[children[c]].high);
    for (int turn = 0, c = gaps[1] < gaps[0]; turn < 2; turn++, c = !c)
        if (gaps[c] <= search->reach)
            visit(search, children[c]);
}

/* False as soon as one pivot shows every point to be out of reach. */
static bool encode_query(Search *search) {
    const SlMetricIndex *index = search->index;
    double distances[SL_BLOCK];
    for (int p = 0; p < index->pivot_count; p++) {
        if (p % SL_BLOCK == 0)
            sl_measure_block(index->space, search->query->x, index->pivots, index->pivot_blocks, p,
                             index->pivot_count, INFINITY, distances);
        const int16_t code = search->code.to[p] = sl_metric_code(index, distances[p % SL_BLOCK]);
        if (code - index->nodes->high.to[p] > search->reach)
            return false;
    }
    return true;
}

int sl_metric_search(const SlMetricIndex *index, const SlMetricQuery *query, SlNeighbour *found) {
    Search search = {.index = index, .query = query, .found = found};
    set_limit(&search, query->limit);
    if (query->code)
        search.code = *query->code;
    if (query->code || encode_query(&search))
        visit(&search, 0);
    return search.count;
}

static void *index_points(const SlSpace *space, const double *x, int64_t count) {
    return sl_metric_index_create(space, x, count);
}

static void release(void *index) {
    sl_metric_index_destroy(index);
}

static bool spanning_tree(const void *index, SlEdge *edges) {
    return sl_metric_spanning_tree(index, edges);
}

static bool within(const void *first, const void *second, double limit) {
    const SlMetricIndex *sets[2] = {first, second};
    const bool first_is_larger = sets[0]->count > sets[1]->count;
    const SlMetricIndex *few = sets[first_is_larger], *many = sets[!first_is_larger];
    SlMetricQuery query = {.x = few->x, .limit = sqrt(limit), .wanted = 1};
    SlNeighbour found;
    for (int64_t i = 0; i < few->count; i++, query.x += few->space->dimension)
        if (sl_metric_search(many, &query, &found) > 0)
            return true;
    return false;
}

static bool find_nearest(const void *set, const double *x, int64_t count, int64_t *nearest) {
    const SlMetricIndex *index = set;
    SlMetricQuery query = {.x = x, .limit = INFINITY, .wanted = 1};
    for (int64_t i = 0; i < count; i++, query.x += index->space->dimension) {
        SlNeighbour found = {0};
        sl_metric_search(index, &query, &found);
        nearest[i] = found.id;
    }
    return true;
}

const SlSearches sl_metric_searches = {index_points, release, spanning_tree, within, find_nearest};
