#include "methods/adaptive/nodes/modes.h"

#include "base/collective.h"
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

typedef struct {
    bool *is_mode;
    int64_t *into; /* union-find */
} Drainage;

/* A rejected candidate drains over its lowest pass to anything lower. */
static void drain_over(void *user, const SlLinkPass *pass) {
    const Drainage *drainage = user;
    const int64_t a = sl_find_set(drainage->into, pass->basin[0]),
                  b = sl_find_set(drainage->into, pass->basin[1]);
    if (!drainage->is_mode[sl_max(a, b)])
        drainage->into[sl_max(a, b)] = sl_min(a, b);
}

static uint32_t drainage_label(void *user, int32_t basin) {
    const Drainage *drainage = user;
    const int64_t lowest = sl_find_set(drainage->into, basin);
    return sl_set_label(lowest, drainage->is_mode[lowest]);
}

/* Failing that, it drains to its elder or over its bridge. */
static void drain_the_rest(const SlGraph *graph, const bool *is_mode, int64_t *into, SlModes *modes) {
    const SlCandidates *candidates = &graph->candidates;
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

typedef struct {
    SlModes *modes;
    Joining *nodes;
    int64_t *earlier; /* continues each list of chosen passes */
    int64_t rivals;
} Choice;

/* Takes the passes that join the modes, and the lowest of their close rivals. */
static void consider(void *user, const SlLinkPass *pass) {
    Choice *choice = user;
    SlModes *modes = choice->modes;
    const int32_t one = modes->mode_of[pass->basin[0]], two = modes->mode_of[pass->basin[1]];
    const int32_t a = (int32_t)sl_min(one, two), b = (int32_t)sl_max(one, two);
    if (a == b)
        return;
    const double energy = pass->energy, met = meet(choice->nodes, a, b, energy);
    if (isfinite(met) && (choice->rivals == SL_RIVAL_PASSES_A_MODE * modes->minima.count ||
                          energy - met > SL_RIVAL_PASS_SHARE * (met - modes->minima.nodes[b].energy) ||
                          already_chosen(modes, choice->earlier, choice->nodes[b].last_chosen, a)))
        return;
    choice->rivals += isfinite(met);
    choice->earlier[modes->pass_count] = choice->nodes[b].last_chosen;
    choice->nodes[b].last_chosen = (int32_t)modes->pass_count;
    modes->passes[modes->pass_count++] = *pass;
}

static uint32_t mode_label(void *user, int32_t basin) {
    return sl_set_label(((Choice *)user)->modes->mode_of[basin], false);
}

static SublevelStatus choose_passes(Sublevel *context, const SlGraph *graph, SlModes *modes) {
    SublevelStatus status;
    const int64_t count = modes->minima.count, most = (1 + SL_RIVAL_PASSES_A_MODE) * count;
    Choice choice = {modes, sl_alloc(count, sizeof *choice.nodes), sl_alloc(most, sizeof *choice.earlier), 0};
    modes->passes = sl_alloc(most, sizeof *modes->passes);
    SL_TRY(sl_agree_allocated(context, modes->passes && choice.nodes && choice.earlier));
    for (int64_t m = 0; m < count; m++)
        choice.nodes[m] = (Joining){-1, 1, INFINITY, -1};
    status = sl_sweep_passes(&graph->cloud, &graph->candidates.passes,
                             (SlSweep){graph->candidates.count, &choice, consider, mode_label});
done:
    free(choice.nodes);
    free(choice.earlier);
    return status;
}

/* On rank 0. False if memory ran out. */
static bool list_modes(const SlGraph *graph, Drainage drainage, SlModes *modes) {
    const int32_t count = graph->candidates.count;
    const int d = modes->minima.dimension = graph->cloud.whitening.dimension;
    double *x = sl_alloc(2 * (int64_t)d, sizeof *x);
    if (!x || !(modes->lowest = sl_alloc(count, sizeof *modes->lowest))) {
        free(x);
        return false;
    }
    drain_the_rest(graph, drainage.is_mode, drainage.into, modes);
    for (int32_t c = 0; c < count; c++) {
        modes->mode_of[c] = (int32_t)modes->minima.count;
        modes->lowest[modes->minima.count] = graph->candidates.items[c].position;
        if (drainage.is_mode[c])
            add_minimum(graph, c, x, &modes->minima);
    }
    for (int32_t c = 0; c < count; c++)
        modes->mode_of[c] = modes->mode_of[sl_find_set(drainage.into, c)];
    free(x);
    return !modes->minima.failed;
}

SublevelStatus sl_modes_create(Sublevel *context, const SlGraph *graph, SlModes *modes) {
    SublevelStatus status;
    const int32_t count = graph->candidates.count, held = context->rank == 0 ? count : 0;
    Drainage drainage = {sl_alloc(held, sizeof *drainage.is_mode), sl_alloc(held, sizeof *drainage.into)};
    modes->mode_of = sl_alloc(count, sizeof *modes->mode_of);
    SL_TRY(sl_agree_allocated(context, drainage.is_mode && drainage.into && modes->mode_of));
    for (int32_t c = 0; c < held; c++)
        drainage.into[c] = c;
    if (context->rank == 0)
        mark_modes(graph, drainage.is_mode);
    SL_TRY(sl_sweep_passes(&graph->cloud, &graph->candidates.passes,
                           (SlSweep){count, &drainage, drain_over, drainage_label}));
    SL_TRY(sl_agree_allocated(context, context->rank != 0 || list_modes(graph, drainage, modes)));
    sl_broadcast(context, 0, modes->mode_of, count, sizeof *modes->mode_of);
    sl_broadcast(context, 0, &modes->strays, 1, sizeof modes->strays);
    status = choose_passes(context, graph, modes);
done:
    free(drainage.is_mode);
    free(drainage.into);
    return status;
}

void sl_modes_free(SlModes *modes) {
    sl_node_list_free(&modes->minima);
    free(modes->mode_of);
    free(modes->lowest);
    free(modes->passes);
    *modes = (SlModes){0};
}
