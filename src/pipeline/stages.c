#include "pipeline/stages.h"

#include <float.h>
#include <inttypes.h>

#include "base/collective.h"
#include "base/numerics.h"
#include "evidence/evidence.h"
#include "tree/cells.h"
#include "tree/forest.h"
#include "tree/masses.h"
#include "uncertainty/uncertainty.h"
#include "weights/ladder.h"

enum { FEWEST_SAMPLES = 20 };

typedef struct {
    double fraction;
    int64_t seed;
} Settings;

static const SlOption options[] = {
    {{"-fraction", "F", "1", "use this share of the samples, picked at random"},
     SL_REAL,
     offsetof(Settings, fraction),
     DBL_MIN,
     1},
    {{"-seed", "N", "1", "the seed of all random choices"},
     SL_INTEGER,
     offsetof(Settings, seed),
     0,
     INFINITY}};

static const SlOptions *const steps[] = {&sl_ring_options, NULL};
const SlOptions sl_stage_options = {.options = options, .count = SL_LENGTH(options), .includes = steps};

static SublevelStatus pick_fraction(Sublevel *context, SublevelSamples *samples) {
    Settings settings;
    SublevelStatus status = sl_options_read(context, &sl_stage_options, &settings);
    if (status != SUBLEVEL_OK || settings.fraction == 1)
        return status;
    bool *keep = sl_alloc(samples->count, sizeof *keep);
    if ((status = sl_agree_allocated(context, keep)) == SUBLEVEL_OK) {
        const int64_t before = samples->total;
        for (int64_t i = 0; i < samples->count; i++)
            keep[i] = sl_lot((uint64_t)settings.seed, samples->first + i) < settings.fraction;
        sl_samples_keep(context, samples, keep);
        sl_strings_add(&samples->notes, "used %" PRId64 " of the %" PRId64 " rows (-fraction)",
                       samples->total, before);
    }
    free(keep);
    return status;
}

static SublevelStatus check_samples(Sublevel *context, const SublevelSamples *samples) {
    if (samples->total < FEWEST_SAMPLES)
        return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                       "too few samples: %" PRId64 "; a tree needs at least %d, and thousands to be of use",
                       samples->total, FEWEST_SAMPLES);
    int64_t weighty = 0;
    for (int64_t i = 0; i < samples->count; i++)
        weighty += !samples->log_weight || samples->log_weight[i] > -INFINITY;
    if (sl_total(context, weighty) == 0)
        return SL_FAIL(context, SUBLEVEL_ERROR_INPUT, "every sample has weight 0; check the weight column");
    return SUBLEVEL_OK;
}

/* A discrete distribution may well put all its samples on a few states. */
static SublevelStatus check_points(Sublevel *context, const SublevelSamples *samples, const SlRings *rings) {
    if (samples->space != SL_EUCLIDEAN && samples->ladder.log_z)
        return SUBLEVEL_OK;
    if (rings->ring_edge[0] == rings->ring_edge[rings->ring_count])
        return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                       "all energies are equal (%g), so there is no landscape; name the right column with "
                       "-energy or -log_density",
                       rings->ring_edge[0]);
    if (samples->space == SL_EUCLIDEAN && rings->total < FEWEST_SAMPLES)
        return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                       "too few samples: only %" PRId64
                       " differ from each other; check that the sampler moves",
                       rings->total);
    return SUBLEVEL_OK;
}

static bool describe(SublevelTree *tree, const SlRings *rings) {
    const SublevelSamples *samples = tree->samples;
    tree->space = samples->space;
    tree->sample_count = samples->total;
    tree->point_count = rings->total;
    tree->lowest_sample_energy = rings->ring_edge[0];
    tree->log_z = samples->log_z;
    tree->ring_count = rings->ring_count;
    tree->ring_edges = sl_duplicate(rings->ring_edge, rings->ring_count + 1, sizeof(double));
    sl_copy(tree->period, samples->period, samples->dimension, sizeof(double));
    sl_strings_add_all(&tree->names, &samples->names);
    sl_strings_add_all(&tree->notes, &samples->notes);
    sl_strings_add_all(&tree->warnings, &samples->warnings);
    return tree->ring_edges && !tree->names.failed;
}

SublevelStatus sl_build_start(Sublevel *context, SublevelSamples **given, SlBuild *build) {
    SublevelStatus status;
    SublevelSamples *samples = *given;
    *given = NULL;
    if (!samples)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "there are no samples; an earlier build takes them over");
    if ((build->tree = sl_tree_create(samples->dimension)))
        build->tree->samples = samples;
    else
        sublevel_samples_destroy(samples);
    SL_TRY(sl_agree_allocated(context, build->tree));
    sl_phase(context, "weighing samples");
    if (!build->keeps_all)
        SL_TRY(pick_fraction(context, samples));
    SL_TRY(check_samples(context, samples));
    if (!samples->log_volume)
        SL_TRY(sl_weigh_samples(context, samples, NULL));
    sl_phase(context, "dealing rings");
    SL_TRY(sl_rings_deal(context, samples, &build->rings));
    SL_TRY(check_points(context, samples, &build->rings));
    if (build->oracle.energy)
        SL_TRY(sl_rings_load_points(context, samples, &build->rings));
    build->leaf = sl_alloc(build->rings.count, sizeof *build->leaf);
    status = sl_agree_allocated(context, build->leaf && describe(build->tree, &build->rings));
done:
    return status;
}

static SublevelStatus label_rows(Sublevel *context, const SlBuild *build) {
    SublevelSamples *samples = build->tree->samples;
    free(samples->leaf);
    samples->leaf = sl_alloc(samples->count, sizeof *samples->leaf);
    SublevelStatus status = sl_agree_allocated(context, samples->leaf);
    return status != SUBLEVEL_OK ? status
                                 : sl_rings_fetch(context, &build->rings, build->leaf, sizeof *build->leaf,
                                                  build->rings.point_of_row, samples->count, samples->leaf);
}

/* Sets the nodes' masses, and puts the volumes on the scale that SlCell describes. */
static bool normalise(SublevelTree *tree) {
    double *mass = sl_alloc((int64_t)tree->node_count + tree->leaf_count, sizeof *mass);
    if (!mass)
        return false;
    double *basin_mass = mass + tree->node_count;
    double shift =
        (isnan(tree->log_z) ? 0 : tree->log_z) - sl_tree_masses(tree, (SlTarget){1, NAN}, mass, basin_mass);
    for (int32_t node = 0; node < tree->node_count; node++)
        tree->nodes[node].mass = mass[node];
    for (int32_t leaf = 0; leaf < tree->leaf_count; leaf++)
        tree->nodes[leaf].basin_mass = basin_mass[leaf];
    for (int64_t c = 0; c < tree->cell_count; c++)
        tree->cells[c].log_volume += shift;
    for (int64_t i = 0; i < tree->samples->count; i++)
        tree->samples->log_volume[i] += shift;
    free(mass);
    return true;
}

SublevelStatus sl_build_finish(Sublevel *context, SlBuild *build, SublevelTree **tree) {
    SublevelStatus status;
    SublevelTree *built = build->tree;
    sl_phase(context, "weighing modes");
    SL_TRY(sl_rings_load_energies(context, built->samples, &build->rings));
    SL_TRY(label_rows(context, build));
    SL_TRY(sl_tree_collect_cells(context, &build->rings, build->leaf, built));
    SL_TRY(sl_agree_allocated(context, sl_describe_forest(built)));
    SL_TRY(sl_add_evidence(context, build));
    if (build->amend_cells)
        SL_TRY(build->amend_cells(context, built, build->amend_user));
    SL_TRY(sl_agree_allocated(context, normalise(built) && !built->notes.failed && !built->warnings.failed));
    SL_TRY(sl_add_uncertainty(context, &build->rings, built));
    *tree = built;
    build->tree = NULL;
done:
    return status;
}

void sl_build_free(SlBuild *build) {
    sl_rings_free(&build->rings);
    sublevel_tree_destroy(build->tree);
    free(build->leaf);
    free(build->redundant);
    *build = (SlBuild){0};
}
