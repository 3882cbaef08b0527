#include "methods/bup/bup.h"

#include <float.h>
#include <math.h>
#include <stdio.h>

#include "base/collective.h"
#include "methods/bup/ascent.h"
#include "methods/bup/basins.h"
#include "methods/draws.h"

enum { MOST_K_MAX = 10000 };

static const SlOption options[] = {
    {{"-delta_low", "D", "0.5", "bup: the threshold for the lower bound K_L on a ring's clusters"},
     SL_REAL,
     offsetof(SlBupRules, delta_low),
     DBL_MIN,
     1},
    {{"-delta_high", "D", "0.95", "bup: the threshold for the upper bound K_H"},
     SL_REAL,
     offsetof(SlBupRules, delta_high),
     DBL_MIN,
     1},
    {{"-alpha", "A", "10", "bup: the threshold of the gap test in a discrete space"},
     SL_REAL,
     offsetof(SlBupRules, alpha),
     DBL_MIN,
     INFINITY},
    {{"-k_max", "K", "100", "bup: the most clusters in a ring"},
     SL_INTEGER,
     offsetof(SlBupRules, k_max),
     1,
     MOST_K_MAX},
    {{"-n_min", "N", "50", "bup: beyond K_L, discard clusters of at most this many samples"},
     SL_INTEGER,
     offsetof(SlBupRules, n_min),
     0,
     INFINITY},
    {{"-no_interpolation", NULL, NULL, "bup: do not use a model's energy to rescue small clusters"},
     SL_FLAG,
     offsetof(SlBupRules, no_interpolation),
     0,
     0}};

const SlOptions sl_bup_options = {.options = options, .count = SL_LENGTH(options)};

static SlOracle line_oracle(const SlBupRules *rules, const SlBuild *build) {
    return build->oracle.energy && build->tree->space == SL_EUCLIDEAN && !rules->no_interpolation
               ? build->oracle
               : (SlOracle){0};
}

/* Clusters this rank's rings, and fills their rows of `p_hat` unless it is NULL. */
static bool cluster_rings(Sublevel *context, const SlSpace *space, const SlBupRules *rules,
                          const SlBuild *build, const double *draws, SlClustering *clusterings,
                          double *p_hat) {
    const SlRings *rings = &build->rings;
    for (int ring = rings->first_ring; ring < rings->end_ring; ring++) {
        const int64_t first = rings->ring_start[ring] - rings->first;
        SlClustering *own = &clusterings[ring - rings->first_ring];
        *own = (SlClustering){.space = space,
                              .rules = rules,
                              .oracle = line_oracle(rules, build),
                              .count = rings->ring_start[ring + 1] - rings->ring_start[ring],
                              .x = rings->x + first * rings->dimension,
                              .energy = rings->energy + first,
                              .draws = draws ? draws + first : NULL,
                              .ceiling = rings->ring_edge[ring + 1]};
        if (!sl_clustering_start(own, p_hat ? p_hat + ring * rules->k_max : NULL))
            return false;
        sl_progress(context, ring + 1 - rings->first_ring, rings->end_ring - rings->first_ring);
    }
    return true;
}

static SublevelStatus record_rings(Sublevel *context, const SlClustering *clusterings, SlBuild *build) {
    const SlRings *rings = &build->rings;
    double *table = sl_tree_add_extra(build->tree, "bup/rings", rings->ring_count, SL_RING_COLUMNS);
    SublevelStatus status = sl_agree_allocated(context, table);
    if (status != SUBLEVEL_OK)
        return status;
    for (int64_t ring = rings->first_ring; ring < rings->end_ring; ring++) {
        const SlClustering *own = &clusterings[ring - rings->first_ring];
        table[ring * SL_RING_COLUMNS + SL_K_LOW] = own->bounds.low;
        table[ring * SL_RING_COLUMNS + SL_K_HIGH] = own->bounds.high;
        table[ring * SL_RING_COLUMNS + SL_CLUSTERS_KEPT] = own->cluster_count;
    }
    sl_reduce(context, table, (int64_t)rings->ring_count * SL_RING_COLUMNS, MPI_DOUBLE, MPI_SUM);
    return SUBLEVEL_OK;
}

static SublevelStatus read_rules(Sublevel *context, SlBupRules *rules) {
    SublevelStatus status = sl_options_read(context, &sl_bup_options, rules);
    if (status == SUBLEVEL_OK && rules->delta_low > rules->delta_high)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "-delta_low (%g) must not be above -delta_high (%g)",
                       rules->delta_low, rules->delta_high);
    return status;
}

SublevelStatus sl_bup_link(Sublevel *context, const SlSpace *space, SlBuild *build) {
    SublevelStatus status;
    SlBupRules rules;
    const SlRings *rings = &build->rings;
    const int own_count = rings->end_ring - rings->first_ring;
    SlClustering *clusterings = sl_alloc(own_count, sizeof *clusterings);
    double *draws = NULL;
    SL_TRY(read_rules(context, &rules));
    if (space->discrete)
        SL_TRY(sl_count_draws(context, build, &draws));
    double *p_hat =
        space->discrete ? NULL : sl_tree_add_extra(build->tree, "bup/p_hat", rings->ring_count, rules.k_max);
    SL_TRY(sl_agree_allocated(context, clusterings && (p_hat || space->discrete)));
    snprintf(build->tree->method, sizeof build->tree->method, "bup");
    if (line_oracle(&rules, build).energy)
        sl_strings_add(&build->tree->notes, "small clusters were tested by line interpolation of the energy");

    sl_phase(context, "clustering rings");
    SL_TRY(
        sl_agree_allocated(context, cluster_rings(context, space, &rules, build, draws, clusterings, p_hat)));
    if (p_hat)
        sl_reduce(context, p_hat, rings->ring_count * rules.k_max, MPI_DOUBLE, MPI_SUM);
    sl_phase(context, "linking rings");
    SL_TRY(sl_bup_ascend(context, space, &rules, line_oracle(&rules, build), clusterings, build));
    SL_TRY(record_rings(context, clusterings, build));
    sl_phase(context, "tracing basins");
    SL_TRY(sl_bup_label(context, space, clusterings, build));
    status = sl_bup_place_crossings(context, clusterings, build);
done:
    for (int r = 0; clusterings && r < own_count; r++)
        sl_clustering_free(&clusterings[r]);
    free(clusterings);
    free(draws);
    return status;
}
