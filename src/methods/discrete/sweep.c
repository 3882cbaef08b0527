#include "methods/discrete/sweep.h"

#include "base/numerics.h"
#include "base/sort.h"

/* A state drawn this often, with no lower neighbour drawn, is taken for a true minimum. Such a neighbour
 * would be at least as likely at any temperature, so independent draws miss it with a chance below 2^-16. */
static const double SURE_VISITS = 16;

/* A branch with no such state needs this many points below its barrier: the paper's N_min. */
enum { FEWEST_POINTS = 50 };

typedef struct {
    int64_t upper, lower;
} Link;

/* Components and basins are named by their lowest point. */
typedef struct {
    const SlSampleGraph *graph;
    double depth;
    Link *links; /* by rising upper end, then length, then lower end */
    int64_t link_count;
    bool *is_step; /* for each link: it is of length one, in a discrete space */
    int64_t *component, *size;
    int64_t *basin; /* union-find: a point leads downhill; a rejected minimum, across its pass */
    bool *is_leaf;
    Link *passes;
    int64_t pass_count;
} Sweep;

static bool is_sure(const SlSampleGraph *graph, int64_t point) {
    return graph->space->discrete && graph->visits[point] >= SURE_VISITS;
}

static bool is_step(const SlSampleGraph *graph, double distance) {
    return graph->space->discrete && distance <= 1;
}

/* Whether the point needs links longer than one step: it has no lower neighbour at one step, and is not
 * surely a minimum. Equally near points are listed from the lowest, so such a neighbour would be listed. */
static bool needs_long_links(const SlSampleGraph *graph, int64_t point) {
    const SlNeighbour *list = graph->lists + point * graph->width;
    for (int n = 0; n < graph->width && is_step(graph, list[n].distance); n++)
        if (list[n].id < point)
            return false;
    return !is_sure(graph, point);
}

static Link link_at(const SlSampleGraph *graph, int64_t entry) {
    const int64_t from = entry / graph->width, to = graph->lists[entry].id;
    return (Link){sl_max(from, to), sl_min(from, to)};
}

static bool order_links(Sweep *sweep) {
    const SlSampleGraph *graph = sweep->graph;
    SlKeyed *order = sl_alloc(graph->count * graph->width, sizeof *order);
    int64_t count = 0;
    for (int64_t entry = 0; order && entry < graph->count * graph->width; entry++) {
        const Link link = link_at(graph, entry);
        if (link.upper != link.lower &&
            (is_step(graph, graph->lists[entry].distance) || needs_long_links(graph, link.upper)))
            order[count++] = (SlKeyed){(double)link.lower, entry};
    }
    bool good = order && sl_sort_keyed(order, count);
    for (int64_t i = 0; good && i < count; i++)
        order[i].key = graph->lists[order[i].index].distance;
    good = good && sl_sort_keyed(order, count);
    for (int64_t i = 0; good && i < count; i++)
        order[i].key = (double)link_at(graph, order[i].index).upper;
    sweep->links = sl_alloc(count, sizeof *sweep->links);
    sweep->is_step = sl_alloc(count, sizeof *sweep->is_step);
    good = good && sweep->links && sweep->is_step && sl_sort_keyed(order, count);
    for (int64_t i = 0; good && i < count; i++) {
        sweep->links[i] = link_at(graph, order[i].index);
        sweep->is_step[i] = is_step(graph, graph->lists[order[i].index].distance);
    }
    sweep->link_count = count;
    free(order);
    return good;
}

static bool stands_out(const Sweep *sweep, int64_t component) {
    return sweep->is_leaf[component] || sweep->size[component] >= FEWEST_POINTS ||
           is_sure(sweep->graph, component);
}

/* A point's first link, to its nearest lower neighbour, gives it its basin. */
static void open_link(Sweep *sweep, Link link) {
    const int64_t a = sl_find_set(sweep->component, link.upper),
                  b = sl_find_set(sweep->component, link.lower);
    const int64_t old = sl_min(a, b), young = sl_max(a, b);
    if (a == b)
        return;
    const double *energy = sweep->graph->energy;
    if (energy[link.upper] - energy[young] > sweep->depth && stands_out(sweep, young)) {
        sweep->is_leaf[young] = sweep->is_leaf[old] = true;
        sweep->passes[sweep->pass_count++] = link;
    } else {
        sweep->basin[young] = young == a ? link.lower : link.upper;
    }
    sweep->component[young] = old;
    sweep->size[old] += sweep->size[young];
}

static int64_t nearest_leaf(const SlSampleGraph *graph, const SlNodeList *minima, int64_t point) {
    const int d = graph->space->dimension;
    SlNeighbour nearest = {INFINITY, 0};
    for (int64_t m = 0; m < minima->count; m++) {
        const double distance = graph->space->distance(graph->space, graph->x + point * d, minima->x + m * d);
        nearest = distance < nearest.distance ? (SlNeighbour){distance, m} : nearest;
    }
    return nearest.id;
}

/* A component that never joined another is a tree of its own if it is large enough or surely a minimum. If
 * not, its points go to the nearest leaf. */
static void list_minima(Sweep *sweep, SlSwept *swept) {
    const SlSampleGraph *graph = sweep->graph;
    for (int64_t i = 0; i < graph->count; i++) {
        sweep->is_leaf[i] = sweep->is_leaf[i] || i == 0 || (sweep->component[i] == i && stands_out(sweep, i));
        if (!sweep->is_leaf[i])
            continue;
        SlNode node = sl_node_at(graph->energy[i]);
        node.support = is_sure(graph, i) ? 1 : NAN;
        swept->minimum[i] = (int32_t)swept->minima.count;
        sl_node_list_add(&swept->minima, node, graph->x + i * graph->space->dimension);
    }
    for (int64_t i = 0; i < graph->count; i++)
        if (sweep->basin[i] == i && !sweep->is_leaf[i])
            swept->minimum[i] = (int32_t)nearest_leaf(graph, &swept->minima, i);
    for (int64_t i = 0; i < graph->count; i++)
        swept->minimum[i] = swept->minimum[sl_find_set(sweep->basin, i)];
}

/* Unless its two minima are `joined` already. */
static void add_pass(const SlSampleGraph *graph, int64_t point, Link minima, SlBasis basis, int64_t *joined,
                     SlSwept *swept) {
    const int64_t a = sl_find_set(joined, minima.upper), b = sl_find_set(joined, minima.lower);
    if (a == b)
        return;
    joined[a] = b;
    SlNode node = sl_node_at(graph->energy[point]);
    node.basis = (int32_t)basis;
    node.sides[0] = (int32_t)minima.upper;
    node.sides[1] = (int32_t)minima.lower;
    sl_node_list_add(&swept->passes, node, graph->x + point * graph->space->dimension);
}

/* Passes come from paths of single steps, and from longer links only where there is no such path. Takes over
 * the sweep's arrays as scratch. */
static void list_passes(Sweep *sweep, SlSwept *swept) {
    const SlSampleGraph *graph = sweep->graph;
    int64_t *component = sweep->component, *held = sweep->basin, *joined = sweep->size;
    for (int64_t i = 0; i < graph->count; i++) {
        component[i] = joined[i] = i;
        held[i] = sweep->is_leaf[i] ? swept->minimum[i] : -1;
    }
    for (int64_t l = 0; l < sweep->link_count; l++) {
        const Link link = sweep->links[l];
        const int64_t a = sl_find_set(component, link.upper), b = sl_find_set(component, link.lower);
        if (!sweep->is_step[l] || a == b)
            continue;
        if (held[a] >= 0 && held[b] >= 0)
            add_pass(graph, link.upper, (Link){held[a], held[b]}, SL_UPPER_BOUND, joined, swept);
        component[a] = b;
        held[b] = held[b] >= 0 ? held[b] : held[a];
    }
    for (const Link *pass = sweep->passes; pass < sweep->passes + sweep->pass_count; pass++)
        add_pass(graph, pass->upper, (Link){swept->minimum[pass->upper], swept->minimum[pass->lower]},
                 SL_SAMPLED, joined, swept);
}

bool sl_sweep(const SlSampleGraph *graph, double depth, SlSwept *swept) {
    const int64_t count = graph->count;
    Sweep sweep = {.graph = graph,
                   .depth = depth,
                   .component = sl_alloc(count, sizeof(int64_t)),
                   .size = sl_alloc(count, sizeof(int64_t)),
                   .basin = sl_alloc(count, sizeof(int64_t)),
                   .is_leaf = sl_alloc(count, sizeof(bool)),
                   .passes = sl_alloc(count, sizeof(Link))};
    const bool good =
        sweep.component && sweep.size && sweep.basin && sweep.is_leaf && sweep.passes && order_links(&sweep);
    if (good) {
        for (int64_t i = 0; i < count; i++) {
            sweep.component[i] = sweep.basin[i] = i;
            sweep.size[i] = 1;
        }
        for (int64_t l = 0; l < sweep.link_count; l++)
            open_link(&sweep, sweep.links[l]);
        list_minima(&sweep, swept);
        list_passes(&sweep, swept);
    }
    free(sweep.links);
    free(sweep.is_step);
    free(sweep.component);
    free(sweep.size);
    free(sweep.basin);
    free(sweep.is_leaf);
    free(sweep.passes);
    return good;
}
