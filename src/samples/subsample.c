#include "samples/subsample.h"

#include "base/collective.h"
#include "base/exact_sum.h"
#include "base/numerics.h"

enum { SUBSAMPLE_SEED = 7 };

typedef struct {
    const SublevelSamples *samples;
    const int32_t *group;
    bool by_mass;
    double *top; /* each group's highest log weight */
    SlExactSum *total;
} Picking;

static int32_t group_of(const Picking *picking, int64_t i) {
    return picking->group ? picking->group[i] : 0;
}

static double log_weight(const Picking *picking, int64_t i) {
    return picking->samples->log_volume[i] - picking->samples->energy[i];
}

static double weight(const Picking *picking, int64_t i) {
    if (!picking->by_mass)
        return 1;
    double value = log_weight(picking, i);
    return value > -INFINITY ? exp(value - picking->top[group_of(picking, i)]) : 0;
}

static void sum_weights(Sublevel *context, const Picking *picking, int32_t group_count) {
    for (int32_t g = 0; g < group_count; g++)
        picking->top[g] = -INFINITY;
    for (int64_t i = 0; picking->by_mass && i < picking->samples->count; i++) {
        int32_t g = group_of(picking, i);
        if (g >= 0 && log_weight(picking, i) > picking->top[g])
            picking->top[g] = log_weight(picking, i);
    }
    sl_reduce(context, picking->top, group_count, MPI_DOUBLE, MPI_MAX);
    for (int64_t i = 0; i < picking->samples->count; i++)
        if (group_of(picking, i) >= 0)
            sl_exact_add(&picking->total[group_of(picking, i)], weight(picking, i));
    sl_exact_reduce(context, picking->total, group_count);
}

static bool pick(const Picking *picking, int32_t group_count, int64_t most, SlSubsample *own) {
    const SublevelSamples *samples = picking->samples;
    const int d = samples->dimension;
    int64_t capacity = 0, x_capacity = 0;
    double *rate = sl_alloc(group_count, sizeof *rate);
    bool good = rate;
    for (int32_t g = 0; good && g < group_count; g++)
        rate[g] = (double)most / fmax(1, sl_exact_value(&picking->total[g]));
    for (int64_t i = 0; good && i < samples->count; i++) {
        const int32_t g = group_of(picking, i);
        const double uniform = sl_hashed_uniform(SUBSAMPLE_SEED, samples->first + i);
        double chance;
        if (g < 0 || uniform >= rate[g] || uniform >= (chance = rate[g] * weight(picking, i)))
            continue;
        good = sl_reserve(&own->rows, &capacity, own->count + 1, sizeof *own->rows) &&
               sl_reserve(&own->x, &x_capacity, (own->count + 1) * d, sizeof *own->x);
        if (!good)
            break;
        sl_copy(own->x + own->count * d, samples->x + i * d, d, sizeof *own->x);
        own->rows[own->count++] = (SlSubsampleRow){samples->first + i,
                                                   g,
                                                   samples->level ? samples->level[i] : 0,
                                                   0,
                                                   samples->energy[i],
                                                   samples->log_volume[i] - log(fmin(1, chance)),
                                                   samples->chain ? samples->chain[i] : 0};
    }
    free(rate);
    return good;
}

static bool sort_by_group(const SlSubsample *all, int d, int32_t group_count, SlSubsample *subsample) {
    subsample->count = all->count;
    subsample->rows = sl_alloc(all->count, sizeof *subsample->rows);
    subsample->x = sl_alloc(all->count * d, sizeof *subsample->x);
    int64_t *start = subsample->start = sl_alloc((int64_t)group_count + 2, sizeof *start);
    if (!subsample->rows || !subsample->x || !start)
        return false;
    for (int64_t i = 0; i < all->count; i++)
        start[all->rows[i].group + 2]++;
    for (int32_t g = 0; g < group_count; g++)
        start[g + 2] += start[g + 1];
    for (int64_t i = 0; i < all->count; i++) {
        int64_t at = start[all->rows[i].group + 1]++;
        subsample->rows[at] = all->rows[i];
        sl_copy(subsample->x + at * d, all->x + i * d, d, sizeof *all->x);
    }
    return true;
}

static bool set_times(const SlSubsample *subsample, int32_t group_count, int levels) {
    int64_t *size = sl_alloc(levels + INT64_C(1), sizeof *size);
    if (!size)
        return false;
    for (int32_t g = 0; g < group_count; g++) {
        SlSubsampleRow *first = subsample->rows + subsample->start[g],
                       *end = subsample->rows + subsample->start[g + 1];
        for (SlSubsampleRow *row = first; row < end; row++)
            row->time = (double)size[row->level]++;
        for (SlSubsampleRow *row = first; row < end; row++)
            row->time /= (double)size[row->level];
        for (SlSubsampleRow *row = first; row < end; row++)
            size[row->level] = 0;
    }
    free(size);
    return true;
}

typedef SublevelStatus Gather(Sublevel *, const void *, int64_t, size_t, void *, int64_t *);

static SublevelStatus create(Sublevel *context, Gather *gather, const SublevelSamples *samples,
                             const int32_t *group, int32_t group_count, int64_t most, bool by_mass,
                             SlSubsample *subsample) {
    SublevelStatus status;
    SlSubsample own = {0}, all = {0};
    const Picking picking = {samples, group, by_mass, sl_alloc(group_count, sizeof(double)),
                             sl_alloc(group_count, sizeof(SlExactSum))};
    SL_TRY(sl_agree_allocated(context, picking.top && picking.total));
    sum_weights(context, &picking, group_count);
    SL_TRY(sl_agree_allocated(context, pick(&picking, group_count, most, &own)));
    SL_TRY(gather(context, own.rows, own.count, sizeof *own.rows, &all.rows, &all.count));
    SL_TRY(gather(context, own.x, own.count, (size_t)samples->dimension * sizeof *own.x, &all.x, &all.count));
    status = sl_agree_allocated(context, sort_by_group(&all, samples->dimension, group_count, subsample) &&
                                             set_times(subsample, group_count, samples->ladder.count));
done:
    free(picking.top);
    free(picking.total);
    sl_subsample_free(&own);
    sl_subsample_free(&all);
    return status;
}

SublevelStatus sl_subsample_create(Sublevel *context, const SublevelSamples *samples, const int32_t *group,
                                   int32_t group_count, int64_t most, bool by_mass, SlSubsample *subsample) {
    return create(context, sl_gather_all, samples, group, group_count, most, by_mass, subsample);
}

SublevelStatus sl_subsample_on_root(Sublevel *context, const SublevelSamples *samples, const int32_t *group,
                                    int32_t group_count, int64_t most, bool by_mass, SlSubsample *subsample) {
    return create(context, sl_gather, samples, group, group_count, most, by_mass, subsample);
}

double sl_log_total_weight(Sublevel *context, const SublevelSamples *samples) {
    double top;
    SlExactSum total = {0};
    sum_weights(context, &(Picking){samples, NULL, true, &top, &total}, 1);
    return top + log(sl_exact_value(&total));
}

double sl_effective_rows(Sublevel *context, const SublevelSamples *samples) {
    double top;
    SlExactSum total = {0}, squares = {0};
    const Picking picking = {samples, NULL, true, &top, &total};
    sum_weights(context, &picking, 1);
    for (int64_t i = 0; i < samples->count; i++) {
        const double own = weight(&picking, i);
        sl_exact_add(&squares, own * own);
    }
    sl_exact_reduce(context, &squares, 1);
    return pow(sl_exact_value(&total), 2) / fmax(1, sl_exact_value(&squares));
}

void sl_subsample_free(SlSubsample *subsample) {
    free(subsample->start);
    free(subsample->rows);
    free(subsample->x);
    *subsample = (SlSubsample){0};
}
