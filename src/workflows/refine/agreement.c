#include "workflows/refine/agreement.h"

#include "base/collective.h"
#include "base/numerics.h"
#include "base/sort.h"

enum { ROWS_COMPARED = 200, GRADIENTS_COMPARED = 9 };

/* This rank's position of row number `i` of `count` evenly spaced ones, or -1. */
static int64_t own_row(const SublevelSamples *samples, int64_t count, int64_t i) {
    const int64_t row = sl_part_start(samples->total, 2 * count, 2 * i + 1) - samples->first;
    return row >= 0 && row < samples->count ? row : -1;
}

static SublevelStatus match_space(Sublevel *context, const SublevelModel *model, SublevelSamples *samples) {
    if (samples->dimension != model->dimension)
        return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                       "%s has %d coordinates and the samples have %d; choose the columns with -coordinates",
                       model->name.data, model->dimension, samples->dimension);
    samples->space = model->of_spins ? SL_HAMMING : samples->space;
    for (int c = 0; c < model->dimension; c++) {
        if (samples->period[c] > 0 && fabs(samples->period[c] - model->period[c]) > 1e-4 * samples->period[c])
            return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                           "%s has period %g in the samples and %g in %s; make them agree",
                           samples->names.items[c], samples->period[c], model->period[c], model->name.data);
        samples->period[c] = model->period[c];
    }
    return SUBLEVEL_OK;
}

/* Fills in the stored energy and the model's for each row compared. */
static SublevelStatus evaluate_rows(Sublevel *context, SublevelModel *model, const SublevelSamples *samples,
                                    int64_t count, double (*energies)[2]) {
    double *x = sl_alloc(model->dimension, sizeof *x);
    for (int64_t i = 0; x && i < count; i++) {
        const int64_t row = own_row(samples, count, i);
        if (row < 0)
            continue;
        sl_copy(x, samples->x + row * model->dimension, model->dimension, sizeof *x);
        sl_model_wrap(model, x);
        energies[i][0] = samples->energy[row];
        energies[i][1] = sl_model_energy(model, x);
    }
    const SublevelStatus status = sl_agree_allocated(context, x);
    free(x);
    sl_reduce(context, energies, 2 * count, MPI_DOUBLE, MPI_SUM);
    return status == SUBLEVEL_OK ? sl_model_check(context, model) : status;
}

SublevelStatus sl_match_model(Sublevel *context, SublevelModel *model, SublevelSamples *samples) {
    SublevelStatus status;
    const int64_t count = sl_min(ROWS_COMPARED, samples->total);
    double energies[ROWS_COMPARED][2] = {{0}}, gap[ROWS_COMPARED];
    model->offset = 0;
    SL_TRY(match_space(context, model, samples));
    if (count == 0)
        return SUBLEVEL_OK;
    SL_TRY(evaluate_rows(context, model, samples, count, energies));
    for (int64_t i = 0; i < count; i++)
        gap[i] = energies[i][0] - energies[i][1];
    const double median = sl_quantile(gap, count, 0.5), offset = isfinite(median) ? median : 0;
    int64_t misfits = 0, worst = 0;
    for (int64_t i = 0; i < count; i++) {
        gap[i] = fabs(energies[i][0] - energies[i][1] - offset);
        /* Files often hold six digits. */
        misfits += gap[i] > 0.02 + 2e-5 * fabs(energies[i][0]);
        worst = gap[i] > gap[worst] ? i : worst;
    }
    if (misfits > count / 50)
        return SL_FAIL(
            context, SUBLEVEL_ERROR_INPUT,
            "%s is not the model of these samples: %lld of %lld rows differ by more than a constant, "
            "and sample %lld has energy %.7g where the model gives %.7g; check the model, and the "
            "order of -coordinates",
            model->name.data, (long long)misfits, (long long)count,
            (long long)sl_part_start(samples->total, 2 * count, 2 * worst + 1) + 1, energies[worst][0],
            energies[worst][1]);
    if (fabs(offset) > 1e-9 + 3 * sl_quantile(gap, count, 0.5)) {
        model->offset = offset;
        sl_strings_add(&samples->notes, "%.9g was added to the model's energy to match the samples'", offset);
    }
done:
    return status;
}

/* The coordinate in which the gradient is most clearly wrong at `x`, or -1. */
static int wrong_coordinate(SlSurface surface, const double *x) {
    const double step = 0.01;
    double *point = sl_take_point(&surface), *probe = sl_take_point(&surface);
    double *gradient = sl_take(&surface, surface.d), worst = 1;
    int wrong = -1;
    sl_point_from_x(surface, x, point);
    sl_evaluate(surface, point);
    if (!sl_gradient(surface, point, gradient))
        return -1;
    for (int c = 0; c < surface.d; c++) {
        double slope = 0;
        for (int sign = -1; sign <= 1; sign += 2) {
            sl_copy_point(surface, probe, point);
            probe[1 + c] += sign * step;
            slope += sign * sl_evaluate(surface, probe) / (2 * step);
        }
        const double allowed = 0.01 * (0.1 + fabs(slope)) + sl_resolution(surface, point[0]) / step;
        if (isfinite(slope) && fabs(slope - gradient[c]) / allowed > worst) {
            worst = fabs(slope - gradient[c]) / allowed;
            wrong = c;
        }
    }
    return wrong;
}

SublevelStatus sl_check_gradient(Sublevel *context, SlSurface surface, const SublevelSamples *samples) {
    int64_t wrong = 0, coordinate = -1;
    for (int64_t i = 0; surface.model->gradient && i < GRADIENTS_COMPARED; i++) {
        const int64_t row = own_row(samples, GRADIENTS_COMPARED, i);
        const int c = row < 0 ? -1 : wrong_coordinate(surface, samples->x + row * surface.d);
        wrong += c >= 0;
        coordinate = sl_max(coordinate, c);
    }
    sl_reduce(context, &coordinate, 1, MPI_INT64_T, MPI_MAX);
    if (2 * sl_total(context, wrong) > GRADIENTS_COMPARED)
        return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                       "%s: the gradient is not that of the energy, for instance in %s; correct "
                       "sublevel_user_gradient, or remove it",
                       surface.model->name.data, surface.model->names.items[coordinate]);
    return sl_model_check(context, surface.model);
}
