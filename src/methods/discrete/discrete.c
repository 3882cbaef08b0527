#include "methods/discrete/discrete.h"

#include <math.h>
#include <stdio.h>

#include "base/collective.h"
#include "methods/discrete/flooded_tree.h"
#include "methods/discrete/sampled_tree.h"

enum { MOST_SYMBOLS = 1024, USUAL_BUDGET = 500000, USUAL_DIMENSION = 64 };

/* Energies that are equal in exact arithmetic may differ by rounding. A minimum must be deeper than that. */
static const double LEAST_DEPTH = 1e-7;

static const SlOption options[] = {
    {{"-leaf_window", "E", "8", "discrete spaces: leaves lie within this of the lowest energy"},
     SL_REAL,
     offsetof(SlLeafRules, window),
     0,
     1e9},
    {{"-leaf_depth", "D", "0.1", "discrete spaces and -metric: leaves are deeper than this"},
     SL_REAL,
     offsetof(SlLeafRules, depth),
     0,
     1e9},
    {{"-max_leaves", "N", "2000", "discrete spaces: keep at most this many leaves, the lowest"},
     SL_INTEGER,
     offsetof(SlLeafRules, most),
     1,
     100000},
    {{"-flood_budget", "N", NULL, "discrete spaces: states to flood for exact barriers; 500000 if not given"},
     SL_INTEGER,
     offsetof(SlLeafRules, budget),
     0,
     1e9}};

const SlOptions sl_discrete_options = {.options = options, .count = SL_LENGTH(options)};

/* Adds a value to a rising list, unless it is there or the list is over-full. */
static void add_symbol(int32_t *symbols, int64_t *count, int32_t value) {
    int64_t at = 0;
    while (at < *count && symbols[at] < value)
        at++;
    if (*count > MOST_SYMBOLS || (at < *count && symbols[at] == value))
        return;
    sl_copy(symbols + at + 1, symbols + at, (*count)++ - at, sizeof *symbols);
    symbols[at] = value;
}

/* Every value that any site takes in any sample. `symbols` has room for MOST_SYMBOLS + 1. */
static SublevelStatus find_symbols(Sublevel *context, const SlRings *rings, int32_t *symbols,
                                   int64_t *count) {
    int32_t *all = NULL;
    int64_t total = 0;
    for (int64_t i = 0; i < rings->count * rings->dimension; i++)
        add_symbol(symbols, count, (int32_t)rings->x[i]);
    SublevelStatus status = sl_gather_all(context, symbols, *count, sizeof *symbols, &all, &total);
    for (int64_t i = 0; status == SUBLEVEL_OK && i < total; i++)
        add_symbol(symbols, count, all[i]);
    free(all);
    if (status == SUBLEVEL_OK && *count > MOST_SYMBOLS)
        return SL_FAIL(
            context, SUBLEVEL_ERROR_INPUT,
            "the samples hold more than %d different values, too many to try at every site; leave out "
            "-model to build the tree from the samples alone",
            MOST_SYMBOLS);
    return status;
}

typedef struct {
    SlOracle oracle;
    int dimension;
    double *x;
} Adapter;

static double oracles_energy(void *user, const int32_t *state) {
    const Adapter *adapter = user;
    sl_point_of_state(state, adapter->dimension, adapter->x);
    return adapter->oracle.energy(adapter->oracle.user, adapter->x);
}

static SublevelStatus link_with_energies(Sublevel *context, const SlSpace *space, const SlLeafRules *rules,
                                         SlBuild *build) {
    SublevelStatus status;
    SlLandscape landscape = {0};
    Adapter adapter = {build->oracle, space->dimension, sl_alloc(space->dimension, sizeof(double))};
    int32_t symbols[MOST_SYMBOLS + 1];
    int64_t symbol_count = 0;
    const bool hamming = build->tree->space == SL_HAMMING;
    if (hamming)
        SL_TRY(find_symbols(context, &build->rings, symbols, &symbol_count));
    const bool made = hamming ? sl_hamming_landscape(space, symbols, (int)symbol_count, &landscape)
                              : sl_segmentation_landscape(space, &landscape);
    SL_TRY(sl_agree_allocated(context, made && adapter.x));
    landscape.energies =
        build->energies ? *build->energies : (SlEnergies){.of_state = oracles_energy, .user = &adapter};
    status = sl_flooded_tree(context, &landscape, rules, build);
done:
    sl_landscape_free(&landscape);
    free(adapter.x);
    return status;
}

SublevelStatus sl_discrete_link(Sublevel *context, const SlSpace *space, SlBuild *build) {
    SlLeafRules rules;
    SublevelStatus status = sl_options_read(context, &sl_discrete_options, &rules);
    if (status != SUBLEVEL_OK)
        return status;
    rules.depth = fmax(rules.depth, LEAST_DEPTH);
    if (rules.budget < 0) /* longer states get the same memory */
        rules.budget = (int64_t)USUAL_BUDGET * USUAL_DIMENSION / sl_max(space->dimension, USUAL_DIMENSION);
    snprintf(build->tree->method, sizeof build->tree->method, "adaptive");
    if (build->tree->space != SL_CUSTOM_METRIC && (build->energies || build->oracle.energy))
        return link_with_energies(context, space, &rules, build);
    return sl_sampled_tree(context, space, rules.depth, build);
}
