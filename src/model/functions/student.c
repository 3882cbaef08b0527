/* The posterior of the location of multivariate t data (section 4.1). */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/numerics.h"
#include "model/functions/catalogue.h"

static const double degrees_of_freedom = 5;

typedef struct {
    int p;
    int64_t n;
    double y[]; /* n by p */
} Observations;

/* Equation 5. Terms are multiplied for as long as is safe, which saves most of the logarithms. */
static double student_energy(void *data, const double *x) {
    const Observations *seen = data;
    double sum = 0, product = 1;
    for (int64_t i = 0; i < seen->n; i++) {
        product *= 1 + sl_squared_distance(x, seen->y + i * seen->p, seen->p) / degrees_of_freedom;
        if (product > 1e100) {
            sum += log(product);
            product = 1;
        }
    }
    return (degrees_of_freedom + seen->p) / 2 * (sum + log(product));
}

static void student_gradient(void *data, const double *x, double *gradient) {
    const Observations *seen = data;
    memset(gradient, 0, (size_t)seen->p * sizeof *gradient);
    for (const double *y = seen->y; y < seen->y + seen->n * seen->p; y += seen->p) {
        double pull =
            (degrees_of_freedom + seen->p) / (degrees_of_freedom + sl_squared_distance(x, y, seen->p));
        for (int c = 0; c < seen->p; c++)
            gradient[c] += pull * (x[c] - y[c]);
    }
}

/* Runs start in the box that the observations span. */
static SublevelStatus make_posterior(const double *y, int64_t n, int p, SublevelModel *model) {
    Observations *seen = sl_alloc(1, sizeof *seen + (size_t)(n * p) * sizeof *y);
    model->energy = student_energy;
    model->gradient = student_gradient;
    model->release = free;
    model->data = seen;
    if (!seen || !sl_model_shape(model, p))
        return SUBLEVEL_ERROR_MEMORY;
    *seen = (Observations){.p = p, .n = n};
    sl_copy(seen->y, y, n * p, sizeof *y);
    for (int c = 0; c < p; c++) {
        model->box_lower[c] = model->box_upper[c] = y[c];
        for (int64_t i = 1; i < n; i++) {
            model->box_lower[c] = fmin(model->box_lower[c], y[i * p + c]);
            model->box_upper[c] = fmax(model->box_upper[c], y[i * p + c]);
        }
        sl_strings_add(&model->names, "mu%d", c + 1);
    }
    return SUBLEVEL_OK;
}

/* Equation 6, with the ladder of section 4.1 from `lowest_truncation` up. */
static SublevelStatus make_example(double a1, double a2, double a3, double lowest_truncation,
                                   SublevelModel *model) {
    enum { N = 6, P = 6, LEVELS = 10 };
    const double A = 40;
    /* clang-format off */
    const double y[N * P] = {A,  A,  a1, a1, 0,  0,
                             A,  A,  0,  0,  a1, a1,
                             a2, a2, A,  A,  0,  0,
                             0,  0,  A,  A,  a2, a2,
                             a3, a3, 0,  0,  A,  A,
                             0,  0,  a3, a3, A,  A};
    /* clang-format on */
    model->paper_draws = 200000;
    if (!sl_ladder_create(&model->paper_ladder, LEVELS))
        return SUBLEVEL_ERROR_MEMORY;
    for (int level = 0; level < LEVELS; level++) {
        double share = level / (LEVELS - 1.0);
        model->paper_ladder.temperature[level] = 0.2 * pow(4 / 0.2, share);
        model->paper_ladder.truncation[level] = lowest_truncation * pow(220 / lowest_truncation, share);
    }
    return make_posterior(y, N, P, model);
}

SublevelStatus sl_make_t_symmetric(Sublevel *context, const SlModelSettings *settings, SublevelModel *model) {
    (void)context, (void)settings;
    return make_example(4, 4, 4, 166, model);
}

SublevelStatus sl_make_t_asymmetric(Sublevel *context, const SlModelSettings *settings,
                                    SublevelModel *model) {
    (void)context, (void)settings;
    return make_example(2, 3, 4, 160, model);
}

typedef struct {
    const char *path;
    int64_t line, width;
    double *values;
    int64_t count, capacity;
} DataFile;

static SublevelStatus read_observation(Sublevel *context, const char *text, DataFile *file) {
    static const char separators[] = " ,\t\r\n";
    const int64_t before = file->count;
    for (text += strspn(text, separators); *text && *text != '#'; text += strspn(text, separators)) {
        char *end;
        int length = (int)strcspn(text, separators);
        double value = strtod(text, &end);
        if (end != text + length || !isfinite(value))
            return SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                           "%s, line %lld: '%.*s' is not a number; start a heading with #", file->path,
                           (long long)file->line, (int)sl_min(length, 40), text);
        if (!sl_reserve(&file->values, &file->capacity, file->count + 1, sizeof value))
            return SUBLEVEL_ERROR_MEMORY;
        file->values[file->count++] = value;
        text = end;
    }
    const int64_t width = file->count - before;
    file->width = file->width ? file->width : width;
    if (width == 0 || width == file->width)
        return SUBLEVEL_OK;
    return SL_FAIL(
        context, SUBLEVEL_ERROR_INPUT,
        "%s, line %lld: %lld numbers where earlier lines have %lld; give one whole observation a line",
        file->path, (long long)file->line, (long long)width, (long long)file->width);
}

SublevelStatus sl_make_t_from_file(Sublevel *context, const SlModelSettings *settings, SublevelModel *model) {
    if (!settings->t_data)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "-model t needs its observations: add -t_data FILE");
    DataFile file = {.path = settings->t_data};
    FILE *stream = fopen(file.path, "r");
    if (!stream)
        return SL_FAIL(context, SUBLEVEL_ERROR_IO, "%s cannot be read: %s; check -t_data", file.path,
                       strerror(errno));
    SublevelStatus status = SUBLEVEL_OK;
    char *text = NULL;
    size_t capacity = 0;
    for (file.line = 1; getline(&text, &capacity, stream) >= 0; file.line++)
        SL_TRY(read_observation(context, text, &file));
    if (ferror(stream) || file.width == 0)
        status =
            SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                    "%s: no observations could be read; give a text file with one on each line", file.path);
    else
        status = make_posterior(file.values, file.count / file.width, (int)file.width, model);
done:
    fclose(stream);
    free(text);
    free(file.values);
    return status;
}
