#include "workflows/stages.h"

#include <float.h>
#include <inttypes.h>

#include "base/collective.h"
#include "base/numerics.h"
#include "samples/row_order.h"
#include "samples/weights/ladder.h"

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
            keep[i] = sl_hashed_uniform((uint64_t)settings.seed, samples->first + i) < settings.fraction;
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
    sl_warnings_add_all(&tree->warnings, &samples->warnings);
    return tree->ring_edges && !tree->names.failed;
}

SublevelStatus sl_take_samples(Sublevel *context, SublevelSamples **given, SlBuild *build) {
    SublevelSamples *samples = *given;
    *given = NULL;
    if (!samples)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "there are no samples; an earlier build takes them over");
    if ((build->tree = sl_tree_create(samples->dimension)))
        build->tree->samples = samples;
    else
        sublevel_samples_destroy(samples);
    return sl_agree_allocated(context, build->tree);
}

SublevelStatus sl_weigh_rows(Sublevel *context, const SlBuild *build) {
    SublevelStatus status;
    SublevelSamples *samples = build->tree->samples;
    sl_phase(context, "weighing samples");
    if (!build->keeps_all)
        SL_TRY(pick_fraction(context, samples));
    SL_TRY(check_samples(context, samples));
    SL_TRY(sl_find_row_order(context, samples));
    if (!samples->log_volume)
        status = sl_weigh_samples(context, samples, NULL);
done:
    return status;
}

SublevelStatus sl_deal_points(Sublevel *context, SlBuild *build) {
    SublevelStatus status;
    const SublevelSamples *samples = build->tree->samples;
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

SublevelStatus sl_label_rows(Sublevel *context, const SlBuild *build) {
    SublevelSamples *samples = build->tree->samples;
    free(samples->leaf);
    samples->leaf = sl_alloc(samples->count, sizeof *samples->leaf);
    SublevelStatus status = sl_agree_allocated(context, samples->leaf);
    return status != SUBLEVEL_OK
               ? status
               : sl_rings_label_rows(context, samples, &build->rings, build->leaf, samples->leaf);
}
