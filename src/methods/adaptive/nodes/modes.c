#include "methods/adaptive/nodes/modes.h"

#include "base/numerics.h"

static const SlVerdict *verdict_of(const SlGraph *graph, int64_t candidate) {
    const int32_t v = graph->verdicts.of[candidate];
    return v < 0 ? NULL : &graph->verdicts.items[v];
}

/* A tree of links that holds a mode has one at its lowest point. */
static void mark_modes(const SlGraph *graph, bool *is_mode) {
    is_mode[0] = true;
    for (int32_t c = 1; c < graph->candidates.count; c++)
        if (verdict_of(graph, c) && sl_verdict_margin(verdict_of(graph, c)) >= 1)
            is_mode[c] = is_mode[graph->candidates.items[c].root] = true;
}

/* A rejected candidate drains over its lowest pass to anything lower; failing that, to its elder or over its
 * bridge. */
static void drain(const SlGraph *graph, const bool *is_mode, int64_t *into, SlModes *modes) {
    const SlCandidates *candidates = &graph->candidates;

    for (int32_t c = 0; c < candidates->count; c++)
        into[c] = c;
    for (const SlLinkPass *pass = candidates->passes; pass < candidates->passes + candidates->pass_count;
         pass++) {
        const int64_t a = sl_find_set(into, pass->basin[0]), b = sl_find_set(into, pass->basin[1]);
        if (!is_mode[sl_max(a, b)])
            into[sl_max(a, b)] = sl_min(a, b);
    }
    for (int32_t c = 0; c < candidates->count; c++) {
        const SlCandidate *candidate = &candidates->items[c];
        const bool stuck = verdict_of(graph, c) && verdict_of(graph, c)->on_slope &&
                           graph->samples->row_order != SL_ROWS_ARRANGED;
        if (!is_mode[c] && (stuck || candidate->elder < 0))
            modes->strays = sl_max(modes->strays, candidate->points);
        if (is_mode[c] || into[c] != c)
            continue;
        into[c] = sl_next_lower(candidate);
    }
}

static void add_minimum(const SlGraph *graph, int32_t c, double *x, SlNodeList *minima) {
    const SlWhitening *whitening = &graph->cloud.whitening;
    const SlVerdict *verdict = verdict_of(graph, c);
    const double margin = fmax(1, sl_verdict_margin(verdict));
    SlNode node = sl_node_at(graph->candidates.items[c].energy);
    node.support = c == 0 ? 1 : sl_support(margin);
    if (!isnan(verdict->bowl.energy)) {
        node.basis = SL_FITTED;
        node.energy = verdict->bowl.energy;
        node.energy_error = verdict->bowl.error;
        node.energy_interval = (SlInterval){node.energy - verdict->bowl.half_width,
                                            fmin(node.energy + verdict->bowl.half_width, node.sample_energy)};
    }
    sl_whitening_unmap(whitening, graph->verdicts.bottoms + (int64_t)graph->verdicts.of[c] * whitening->width,
                       x + whitening->dimension, x);
    sl_node_list_add(minima, node, x);
}

/* Trees of modes as the passes join them, with no shortcuts, so that the energy at which any two met can be
 * read off. Joining by size keeps them shallow. */
typedef struct {
    int32_t parent, size;
    double joined;
    int32_t last_chosen; /* starts the list of the chosen passes to lower modes */
} Joining;

/* The energy at which two modes met; or INFINITY, having joined them at `energy`. */
static double meet(Joining *nodes, int32_t a, int32_t b, double energy) {
    double met = -INFINITY;
    while (a != b && (nodes[a].parent >= 0 || nodes[b].parent >= 0)) {
        int32_t *lower = nodes[a].joined < nodes[b].joined ? &a : &b;
        met = nodes[*lower].joined;
        *lower = nodes[*lower].parent;
    }
    if (a == b)
        return met;
    const int32_t small = nodes[a].size < nodes[b].size ? a : b, large = a + b - small;
    nodes[small].parent = large;
    nodes[small].joined = energy;
    nodes[large].size += nodes[small].size;
    return INFINITY;
}

static bool already_chosen(const SlModes *modes, const int64_t *earlier, int64_t last, int32_t other) {
    for (; last >= 0; last = earlier[last])
        if (sl_min(modes->mode_of[modes->passes[last].basin[0]],
                   modes->mode_of[modes->passes[last].basin[1]]) == other)
            return true;
    return false;
}

/* The passes that join the modes, and the lowest of their close rivals. */
static bool choose_passes(const SlGraph *graph, SlModes *modes) {
    const SlCandidates *candidates = &graph->candidates;

    const int64_t count = modes->minima.count;
    Joining *nodes = sl_alloc(count, sizeof *nodes);
    int64_t *earlier = sl_alloc((1 + SL_RIVAL_PASSES_A_MODE) * count, sizeof *earlier), rivals = 0;
    const bool good =
        (modes->passes = sl_alloc((1 + SL_RIVAL_PASSES_A_MODE) * count, sizeof *modes->passes)) && nodes &&
        earlier;
    for (int64_t m = 0; good && m < count; m++)
        nodes[m] = (Joining){-1, 1, INFINITY, -1};
    for (int64_t p = 0; good && p < candidates->pass_count; p++) {
        const SlLinkPass *pass = &candidates->passes[p];
        const int32_t one = modes->mode_of[pass->basin[0]], two = modes->mode_of[pass->basin[1]];
        const int32_t a = (int32_t)sl_min(one, two), b = (int32_t)sl_max(one, two);
        if (a == b)
            continue;
        const double energy = pass->energy, met = meet(nodes, a, b, energy);
        if (isfinite(met) && (rivals == SL_RIVAL_PASSES_A_MODE * count ||
                              energy - met > SL_RIVAL_PASS_SHARE * (met - modes->minima.nodes[b].energy) ||
                              already_chosen(modes, earlier, nodes[b].last_chosen, a)))
            continue;
        rivals += isfinite(met);
        earlier[modes->pass_count] = nodes[b].last_chosen;
        nodes[b].last_chosen = (int32_t)modes->pass_count;
        modes->passes[modes->pass_count++] = *pass;
    }
    free(nodes);
    free(earlier);
    return good;
}

bool sl_modes_create(const SlGraph *graph, SlModes *modes) {
    const int32_t count = graph->candidates.count;
    const int d = modes->minima.dimension = graph->cloud.whitening.dimension;
    bool *is_mode = sl_alloc(count, sizeof *is_mode);
    int64_t *into = sl_alloc(count, sizeof *into);
    double *x = sl_alloc(2 * (int64_t)d, sizeof *x);
    modes->mode_of = sl_alloc(count, sizeof *modes->mode_of);
    modes->lowest = sl_alloc(count, sizeof *modes->lowest);
    bool good = modes->mode_of && modes->lowest && is_mode && into && x;
    if (good) {
        mark_modes(graph, is_mode);
        drain(graph, is_mode, into, modes);
        for (int32_t c = 0; c < count; c++) {
            modes->mode_of[c] = (int32_t)modes->minima.count;
            modes->lowest[modes->minima.count] = graph->candidates.items[c].position;
            if (is_mode[c])
                add_minimum(graph, c, x, &modes->minima);
        }
        for (int32_t c = 0; c < count; c++)
            modes->mode_of[c] = modes->mode_of[sl_find_set(into, c)];
        good = !modes->minima.failed && choose_passes(graph, modes);
    }
    free(is_mode);
    free(into);
    free(x);
    return good;
}

void sl_modes_free(SlModes *modes) {
    sl_node_list_free(&modes->minima);
    free(modes->mode_of);
    free(modes->lowest);
    free(modes->passes);
    *modes = (SlModes){0};
}
