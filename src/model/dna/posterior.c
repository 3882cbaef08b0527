#include "model/dna/posterior.h"

#include <inttypes.h>
#include <math.h>

#include "base/collective.h"
#include "model/dna/draw.h"

enum { BASES_A_SEGMENT = 100, MOST_USUAL_CUTS = 50, MOST_CUTS = 200, PAPER_LEVELS = 10 };
enum { RANKING_JOB, MARGINALS_JOB, FIRST_LEVEL_JOB };

typedef struct {
    int64_t most_cuts, draws, seed;
    double dirichlet;
    SlReals temperatures;
} Settings;

static const SlOption options[] = {
    {{"-max_change_points", "N", NULL,
      "the most change points; if not given, L/100 - 1, held between 1 and 50"},
     SL_INTEGER,
     offsetof(Settings, most_cuts),
     1,
     MOST_CUTS},
    {{"-dirichlet", "A", "1", "the parameter of the Dirichlet prior on a segment's composition"},
     SL_REAL,
     offsetof(Settings, dirichlet),
     SL_LEAST_DIRICHLET,
     SL_MOST_DIRICHLET},
    {{"-temperatures", "T1,T2,...", NULL,
      "the ladder; if not given, 10 levels from 0.5 to 2 in equal ratios"},
     SL_REALS,
     offsetof(Settings, temperatures),
     SL_COLDEST_DNA_TEMPERATURE,
     1e6},
    {{"-draws", "N", "50000", "draws at each temperature"}, SL_INTEGER, offsetof(Settings, draws), 20, 1e9},
    {{"-seed", "N", "1", "the seed of all random choices"},
     SL_INTEGER,
     offsetof(Settings, seed),
     0,
     INFINITY}};

const SlOptions sl_posterior_options = {.options = options, .count = SL_LENGTH(options)};

static SublevelStatus read_settings(Sublevel *context, int64_t length, Settings *settings) {
    SublevelStatus status = sl_options_read(context, &sl_posterior_options, settings);
    if (status != SUBLEVEL_OK)
        return status;
    if (settings->most_cuts >= length)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "%" PRId64 " bases have room for %" PRId64 " change points; lower -max_change_points",
                       length, length - 1);
    if (settings->most_cuts < 0)
        settings->most_cuts = sl_max(1, sl_min(length / BASES_A_SEGMENT - 1, MOST_USUAL_CUTS));
    if (settings->temperatures.count == 0) {
        settings->temperatures.count = PAPER_LEVELS;
        for (int level = 0; level < PAPER_LEVELS; level++)
            settings->temperatures.values[level] = 0.5 * pow(4, level / (PAPER_LEVELS - 1.0));
    }
    return SUBLEVEL_OK;
}

/* Runs of jobs go to rising ranks, so the levels' rows stand in order. */
static int owner_of(const Sublevel *context, const Settings *settings, int job) {
    return (int)((int64_t)job * context->size / (FIRST_LEVEL_JOB + settings->temperatures.count));
}

static bool find_best(SlPosterior *posterior) {
    if ((posterior->ranking = sl_ranking_create(&posterior->model)))
        sl_best_segmentation(posterior->ranking, posterior->best);
    return posterior->ranking != NULL;
}

static bool find_marginals(const SlSequence *sequence, SlPosterior *posterior) {
    const SlDnaModel *model = &posterior->model;
    SlDnaModel reversed = {0};
    SlForward forward = {0}, backward = {0};
    const bool good = sl_dna_model_create(sequence, model->most_cuts, model->dirichlet, true, &reversed) &&
                      sl_forward_create(model, 1, &forward) && sl_forward_create(&reversed, 1, &backward);
    if (good) {
        sl_change_point_probabilities(&forward, &backward, posterior->change_point_at);
        for (int cuts = 0; cuts <= model->most_cuts; cuts++)
            posterior->cut_count_is[cuts] = exp(sl_log_weight_of_cuts(&forward, cuts) - forward.log_z);
        posterior->samples->log_z = forward.log_z;
    }
    sl_forward_free(&forward);
    sl_forward_free(&backward);
    sl_dna_model_free(&reversed);
    return good;
}

/* Fills this rank's rows from `row` on. */
static bool draw_level(const Settings *settings, int level, int64_t row, SlPosterior *posterior) {
    SublevelSamples *samples = posterior->samples;
    const int d = samples->dimension;
    SlForward forward = {0};
    int32_t *states = sl_alloc(settings->draws * d, sizeof *states);
    const bool good =
        states && sl_forward_create(&posterior->model, settings->temperatures.values[level], &forward) &&
        sl_draw_segmentations(&forward, (uint64_t)settings->seed, (uint64_t)level, settings->draws, states);
    for (int64_t i = 0; good && i < settings->draws; i++, row++) {
        sl_point_of_state(states + i * d, d, samples->x + row * d);
        samples->energy[row] = sl_dna_energy(&posterior->model, states + i * d);
        samples->level[row] = level;
    }
    samples->ladder.log_z[level] = forward.log_z;
    sl_forward_free(&forward);
    free(states);
    return good;
}

static bool do_own_jobs(Sublevel *context, const SlSequence *sequence, const Settings *settings,
                        SlPosterior *posterior) {
    bool good =
        (owner_of(context, settings, RANKING_JOB) != context->rank || find_best(posterior)) &&
        (owner_of(context, settings, MARGINALS_JOB) != context->rank || find_marginals(sequence, posterior));
    int64_t row = 0;
    for (int level = 0; good && level < settings->temperatures.count; level++) {
        if (owner_of(context, settings, FIRST_LEVEL_JOB + level) != context->rank)
            continue;
        good = draw_level(settings, level, row, posterior);
        sl_progress(context, row += settings->draws, posterior->samples->count);
    }
    return good;
}

static void share_results(Sublevel *context, const Settings *settings, SlPosterior *posterior) {
    const SlDnaModel *model = &posterior->model;
    const int owner = owner_of(context, settings, MARGINALS_JOB);
    sl_broadcast(context, owner_of(context, settings, RANKING_JOB), posterior->best, model->most_cuts,
                 sizeof(int32_t));
    sl_broadcast(context, owner, posterior->change_point_at, model->length, sizeof(double));
    sl_broadcast(context, owner, posterior->cut_count_is, model->most_cuts + 1, sizeof(double));
    sl_broadcast(context, owner, &posterior->samples->log_z, 1, sizeof(double));
    sl_reduce(context, posterior->samples->ladder.log_z, settings->temperatures.count, MPI_DOUBLE, MPI_SUM);
}

static bool describe_samples(const SlSequence *sequence, const Settings *settings, SublevelSamples *samples) {
    const SlReals *ladder = &settings->temperatures;
    double coldest = INFINITY, hottest = 0;
    if (!sl_ladder_create(&samples->ladder, ladder->count) ||
        !(samples->ladder.log_z = sl_alloc(ladder->count, sizeof(double))))
        return false;
    for (int level = 0; level < ladder->count; level++) {
        samples->ladder.temperature[level] = ladder->values[level];
        coldest = fmin(coldest, ladder->values[level]);
        hottest = fmax(hottest, ladder->values[level]);
    }
    samples->space = SL_SEGMENTATION;
    for (int c = 1; c <= samples->dimension; c++)
        sl_strings_add(&samples->names, "%s:%d", sequence->record.items[0], c);
    int64_t unknown = 0;
    for (int64_t i = 0; i < sequence->length; i++)
        unknown += sequence->bases[i] == SL_UNKNOWN_BASE;
    sl_strings_add(&samples->notes,
                   "segmented %s:%" PRId64 "-%" PRId64 " (%" PRId64 " bases, %" PRId64
                   " of them unknown) with at most %d "
                   "change points and a Dirichlet parameter of %g",
                   sequence->record.items[0], sequence->start, sequence->start + sequence->length - 1,
                   sequence->length, unknown, samples->dimension, settings->dirichlet);
    sl_strings_add(&samples->notes,
                   "drew %" PRId64 " independent samples at each of %d temperatures from %g to %g",
                   settings->draws, ladder->count, coldest, hottest);
    if (coldest > 1 || hottest < 1)
        sl_warnings_add(
            &samples->warnings, "ladder_misses_target",
            "The ladder does not span T = 1, so the modes' probabilities rest on few samples. Add 1 to "
            "-temperatures.");
    return !samples->names.failed && !samples->notes.failed && !sl_warnings_failed(&samples->warnings);
}

static void warn_of_limit(const SlPosterior *posterior) {
    const int most = posterior->model.most_cuts;
    if (posterior->cut_count_is[most] > 0.25 && most + 1 < posterior->model.length)
        sl_warnings_add(
            &posterior->samples->warnings, "change_points_capped",
            "Segmentations with the most change points allowed, %d, hold %.0f%% of the probability, so the "
            "sequence may have more. Raise -max_change_points.",
            most, 100 * posterior->cut_count_is[most]);
}

SublevelStatus sl_posterior_create(Sublevel *context, const SlSequence *sequence, SlPosterior *posterior) {
    SublevelStatus status;
    Settings settings;
    SL_TRY(read_settings(context, sequence->length, &settings));
    const int most_cuts = (int)settings.most_cuts;
    int64_t rows = 0;
    for (int level = 0; level < settings.temperatures.count; level++)
        rows += owner_of(context, &settings, FIRST_LEVEL_JOB + level) == context->rank ? settings.draws : 0;
    SL_TRY(sl_samples_create(context, most_cuts, rows, SL_WITH_LEVEL, &posterior->samples));
    posterior->best = sl_alloc(most_cuts, sizeof *posterior->best);
    posterior->change_point_at = sl_alloc(sequence->length, sizeof(double));
    posterior->cut_count_is = sl_alloc(most_cuts + 1, sizeof(double));
    const bool ready =
        posterior->best && posterior->change_point_at && posterior->cut_count_is &&
        sl_dna_model_create(sequence, most_cuts, settings.dirichlet, false, &posterior->model) &&
        describe_samples(sequence, &settings, posterior->samples);
    sl_phase(context, "sampling");
    SL_TRY(sl_agree_allocated(context, ready && do_own_jobs(context, sequence, &settings, posterior)));
    share_results(context, &settings, posterior);
    warn_of_limit(posterior);
    status = sl_samples_balance(context, posterior->samples);
done:
    return status;
}

void sl_posterior_free(SlPosterior *posterior) {
    sl_ranking_destroy(posterior->ranking);
    sl_dna_model_free(&posterior->model);
    free(posterior->best);
    free(posterior->change_point_at);
    free(posterior->cut_count_is);
    sublevel_samples_destroy(posterior->samples);
}

static double of_state(void *posterior, const int32_t *state) {
    return sl_dna_energy(&((SlPosterior *)posterior)->model, state);
}

static void of_moves(void *posterior, const int32_t *state, double energy, SlMove *moves, int64_t count) {
    sl_dna_price_moves(&((SlPosterior *)posterior)->model, state, energy, moves, count);
}

static int of_slide(void *posterior, const SlJourney *journey, SlMove first, int step, int count,
                    double *energies) {
    return sl_dna_price_slide(&((SlPosterior *)posterior)->model, journey, first, step, count, energies);
}

static SlListing next_candidate(void *posterior, double window, int64_t *effort, int32_t *state) {
    return sl_ranking_next(((SlPosterior *)posterior)->ranking, window, effort, state);
}

SlEnergies sl_posterior_energies(SlPosterior *posterior) {
    return (SlEnergies){of_state, of_moves, of_slide, next_candidate, posterior};
}
