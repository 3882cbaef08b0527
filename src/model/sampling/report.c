#include "model/sampling/report.h"

#include "base/collective.h"
#include "samples/weights/ladder.h"

/* Above this, half a chain holds only one or two independent draws. */
static const double unsettled_r_hat = 1.3;

typedef struct {
    SlTally moves, exchanges;
} Tallies;

static double rate(SlTally tally) {
    return tally.tried > 0 ? (double)tally.accepted / (double)tally.tried : 0;
}

static void count_moves(Sublevel *context, const SlRun *run, Tallies *levels) {
    for (int64_t number = run->first; number < run->first + run->count; number++) {
        const SlChain *chain = sl_run_chain(run, number);
        Tallies *level = &levels[sl_run_level(run, number)];
        level->moves.tried += chain->moves.tried;
        level->moves.accepted += chain->moves.accepted;
        level->exchanges.tried += chain->exchanges.tried;
        level->exchanges.accepted += chain->exchanges.accepted;
    }
    sl_reduce(context, levels, run->plan.ladder->count * (int64_t)(sizeof *levels / sizeof(int64_t)),
              MPI_INT64_T, MPI_SUM);
}

/* R-hat of the energy, over the halves of the coldest chains. `halves` has room for two numbers for each. */
static double compare_halves(Sublevel *context, const SlRun *run, double (*halves)[2]) {
    const int64_t length = sl_run_recorded(run, 0) / 2, count = 2 * run->plan.copies;
    for (int64_t half = 0; half < count; half++) {
        const int64_t chain = half / 2 * run->plan.ladder->count, first = half % 2 * length;
        for (int64_t i = 0; sl_run_owner(context, run, chain) == context->rank && i < length; i++) {
            const double step = *sl_run_draw(run, chain, first + i) - halves[half][0];
            halves[half][0] += step / (double)(i + 1);
            halves[half][1] += step * step * (double)i / (double)(i + 1);
        }
    }
    sl_reduce(context, halves, 2 * count, MPI_DOUBLE, MPI_SUM);
    double mean = 0, between = 0, within = 0;
    for (int64_t half = 0; half < count; half++)
        mean += halves[half][0] / (double)count;
    for (int64_t half = 0; half < count; half++) {
        between += pow(halves[half][0] - mean, 2) / (double)(count - 1);
        within += halves[half][1] / (double)(length * count);
    }
    return sqrt(1 + between / within);
}

static void tabulate(const SlLadder *ladder, const Tallies *levels, const double *overlap, SlStrings *notes) {
    sl_strings_add(notes, "level  temperature  truncation  accepted  exchanged  overlap");
    for (int j = 0; j < ladder->count; j++) {
        SlText row = {0};
        sl_text_add(&row, "%5d  %11.4g", j, ladder->temperature[j]);
        if (isfinite(ladder->truncation[j]))
            sl_text_add(&row, "  %10.6g", ladder->truncation[j]);
        else
            sl_text_add(&row, "  %10s", "-");
        sl_text_add(&row, "  %7.0f%%", 100 * rate(levels[j].moves));
        if (j + 1 < ladder->count)
            sl_text_add(&row, "  %8.0f%%  %7.2f", 100 * rate(levels[j].exchanges), overlap[j]);
        notes->failed |= row.failed;
        sl_strings_add(notes, "%s", row.failed ? "" : row.data);
        sl_text_free(&row);
    }
}

static void report(const SlRun *run, const Tallies *levels, const double *overlap, bool in_full,
                   SublevelSamples *samples) {
    const SlPlan *plan = &run->plan;
    const int count = plan->ladder->count;
    double moved = 1, exchanged = 1, least_overlap = 1;
    for (int j = 0; j < count; j++) {
        moved = fmin(moved, rate(levels[j].moves));
        exchanged = fmin(exchanged, j + 1 < count ? rate(levels[j].exchanges) : 1);
        least_overlap = fmin(least_overlap, j + 1 < count ? overlap[j] : 1);
    }
    sl_strings_add(
        &samples->notes,
        "drawn from %s by %s%s: levels %d, up to T = %.4g; copies %lld; draws %lld; thin %lld; seed %llu",
        run->model->name.data, plan->sampler->name, plan->moves.hamiltonian ? " with Hamiltonian moves" : "",
        count, plan->ladder->temperature[count - 1], (long long)plan->copies,
        (long long)sl_run_recorded(run, 0), (long long)plan->thin, (unsigned long long)plan->seed);
    if (in_full)
        tabulate(plan->ladder, levels, overlap, &samples->notes);
    else if (count > 1)
        sl_strings_add(&samples->notes,
                       "at the worst level: %.0f%% of steps accepted, %.0f%% of exchanges, overlap %.2f",
                       100 * moved, 100 * exchanged, least_overlap);
    if (moved < 0.02)
        sl_warnings_add(
            &samples->warnings, "low_acceptance",
            "One level accepted only %.1f%% of its steps, so its draws say little. Raise -thin, "
            "which also lengthens the tuning, or give the model coordinates of a more even scale.",
            100 * moved);
}

SublevelStatus sl_run_report(Sublevel *context, const SlRun *run, bool in_full, SublevelSamples *samples) {
    SublevelStatus status;
    Tallies *levels = sl_alloc(run->plan.ladder->count, sizeof *levels);
    double *overlap = sl_alloc(run->plan.ladder->count, sizeof *overlap);
    double(*halves)[2] = sl_alloc(2 * run->plan.copies, sizeof *halves);
    SL_TRY(sl_agree_allocated(context, levels && overlap && halves));
    SL_TRY(sl_weigh_samples(context, samples, overlap));
    count_moves(context, run, levels);
    report(run, levels, overlap, in_full, samples);
    const double r_hat = compare_halves(context, run, halves);
    if (r_hat > unsettled_r_hat && !run->model->of_spins)
        sl_warnings_add(
            &samples->warnings, "chains_not_settled",
            "The coldest chains have not settled: R-hat is %.2f for their energy. Raise -draws or -thin, "
            "or give the model coordinates of a more even scale.",
            r_hat);
    status = sl_agree_allocated(context, !samples->notes.failed && !sl_warnings_failed(&samples->warnings));
done:
    free(levels);
    free(overlap);
    free(halves);
    return status;
}
