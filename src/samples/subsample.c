#include "samples/subsample.h"

#include "base/collective.h"
#include "base/exact_sum.h"
#include "base/linear.h"
#include "base/numerics.h"
#include "base/route.h"
#include "base/vectorised.h"

enum { SUBSAMPLE_SEED = 7, MASK_ROWS = 64 };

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

/* The log weight of every row, as of plain draws at T = 1; NaN if they differ by more than rounding. */
static double common_log_weight(Sublevel *context, const SublevelSamples *samples) {
    enum { BLOCK = 1024 };
    const double rounding = 1e-10;
    double low = INFINITY, high = -INFINITY, values[BLOCK];
    for (int64_t first = 0; first < samples->count && high - low <= rounding; first += BLOCK) {
        const int64_t count = sl_min(BLOCK, samples->count - first);
        for (int64_t i = 0; i < count; i++)
            values[i] = samples->log_volume[first + i] - samples->energy[first + i];
        sl_widen_range(values, count, &low, &high);
    }
    double bounds[2] = {high, -low};
    sl_reduce(context, bounds, 2, MPI_DOUBLE, MPI_MAX);
    return fabs(bounds[0] + bounds[1]) <= rounding ? bounds[0] : NAN;
}

static void add_masses(Sublevel *context, const Picking *picking, int32_t group_count) {
    for (int64_t i = 0; i < picking->samples->count; i++) {
        int32_t g = group_of(picking, i);
        if (g >= 0 && log_weight(picking, i) > picking->top[g])
            picking->top[g] = log_weight(picking, i);
    }
    sl_reduce(context, picking->top, group_count, MPI_DOUBLE, MPI_MAX);
    for (int64_t i = 0; i < picking->samples->count; i++)
        if (group_of(picking, i) >= 0)
            sl_exact_add(&picking->total[group_of(picking, i)], weight(picking, i));
}

static void count_rows(const Picking *picking) {
    const int32_t *group = picking->group;
    const int64_t count = picking->samples->count;
    if (!group)
        sl_exact_add_count(picking->total, count);
    for (int64_t i = 0; group && i < count; i++)
        if (group[i] >= 0)
            sl_exact_add_count(&picking->total[group[i]], 1);
}

/* Clears `by_mass` if all rows weigh the same. */
static void sum_weights(Sublevel *context, Picking *picking, int32_t group_count) {
    const double common = picking->by_mass ? common_log_weight(context, picking->samples) : 0;
    picking->by_mass = isnan(common);
    for (int32_t g = 0; g < group_count; g++)
        picking->top[g] = picking->by_mass ? -INFINITY : common;
    if (picking->by_mass)
        add_masses(context, picking, group_count);
    else
        count_rows(picking);
    sl_exact_reduce(context, picking->total, group_count);
}

/* A bit for each row from `first` on, set at least where the row's uniform number is below `rate`. */
SL_VECTORISED static uint64_t mask_of_rows(int64_t first, double rate) {
    const int64_t limit = (int64_t)(fmin(rate, 1) * 0x1p53) + 1;
    uint64_t mask = 0;
    for (uint64_t j = 0; j < MASK_ROWS; j++)
        mask |= (sl_hashed_bits(SUBSAMPLE_SEED, first + (int64_t)j) - (uint64_t)limit) >> 63 << j;
    return mask;
}

typedef struct {
    int64_t rows, x;
} Capacity;

static bool add_row(const SublevelSamples *samples, int64_t i, int32_t group, double chance,
                    Capacity *capacity, SlSubsample *own) {
    const int d = samples->dimension;
    if (!sl_reserve(&own->rows, &capacity->rows, own->count + 1, sizeof *own->rows) ||
        !sl_reserve(&own->x, &capacity->x, (own->count + 1) * d, sizeof *own->x))
        return false;
    sl_copy(own->x + own->count * d, samples->x + i * d, d, sizeof *own->x);
    own->rows[own->count++] = (SlSubsampleRow){samples->first + i,
                                               group,
                                               samples->level ? samples->level[i] : 0,
                                               0,
                                               samples->energy[i],
                                               samples->log_volume[i] - log(fmin(1, chance)),
                                               samples->chain ? samples->chain[i] : 0};
    return true;
}

static bool pick(const Picking *picking, int32_t group_count, int64_t most, SlSubsample *own) {
    const SublevelSamples *samples = picking->samples;
    Capacity capacity = {0};
    double *rate = sl_alloc(group_count, sizeof *rate), highest_rate = 0;
    bool good = rate;
    for (int32_t g = 0; good && g < group_count; g++) {
        rate[g] = (double)most / fmax(1, sl_exact_value(&picking->total[g]));
        highest_rate = fmax(highest_rate, rate[g]);
    }
    for (int64_t first = 0; good && first < samples->count; first += MASK_ROWS) {
        for (uint64_t mask = mask_of_rows(samples->first + first, highest_rate); good && mask;
             mask &= mask - 1) {
            const int64_t i = first + __builtin_ctzll(mask);
            const int32_t g = i < samples->count ? group_of(picking, i) : -1;
            const double uniform = sl_hashed_uniform(SUBSAMPLE_SEED, samples->first + i);
            double chance;
            if (g >= 0 && uniform < rate[g] && uniform < (chance = rate[g] * weight(picking, i)))
                good = add_row(samples, i, g, chance, &capacity, own);
        }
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

typedef enum { TO_ALL, TO_ROOT, TO_OWNERS } Destination;

static SublevelStatus deal(Sublevel *context, const SlSubsample *own, size_t x_size, SlSubsample *all) {
    SublevelStatus status;
    SlRoute route = {0};
    int32_t *target = sl_alloc(own->count, sizeof *target);
    for (int64_t i = 0; target && i < own->count; i++)
        target[i] = sl_group_owner(context, own->rows[i].group);
    SL_TRY(sl_route_create(context, target, own->count, &route));
    SL_TRY(sl_route_send(context, &route, own->rows, sizeof *own->rows, &all->rows));
    SL_TRY(sl_route_send(context, &route, own->x, x_size, &all->x));
    all->count = route.arrived;
done:
    sl_route_free(&route);
    return status;
}

/* May take over `own`. */
static SublevelStatus send_rows(Sublevel *context, Destination to, SlSubsample *own, size_t x_size,
                                SlSubsample *all) {
    if (context->size == 1) {
        *all = *own;
        *own = (SlSubsample){0};
        return SUBLEVEL_OK;
    }
    if (to == TO_OWNERS)
        return deal(context, own, x_size, all);
    SublevelStatus (*gather)(Sublevel *, const void *, int64_t, size_t, void *, int64_t *) =
        to == TO_ALL ? sl_gather_all : sl_gather;
    const SublevelStatus status =
        gather(context, own->rows, own->count, sizeof *own->rows, &all->rows, &all->count);
    return status != SUBLEVEL_OK ? status : gather(context, own->x, own->count, x_size, &all->x, &all->count);
}

static SublevelStatus create(Sublevel *context, Destination to, const SublevelSamples *samples,
                             const int32_t *group, int32_t group_count, int64_t most, bool by_mass,
                             SlSubsample *subsample) {
    SublevelStatus status;
    SlSubsample own = {0}, all = {0};
    Picking picking = {samples, group, by_mass, sl_alloc(group_count, sizeof(double)),
                       sl_alloc(group_count, sizeof(SlExactSum))};
    SL_TRY(sl_agree_allocated(context, picking.top && picking.total));
    sum_weights(context, &picking, group_count);
    SL_TRY(sl_agree_allocated(context, pick(&picking, group_count, most, &own)));
    SL_TRY(send_rows(context, to, &own, (size_t)samples->dimension * sizeof *own.x, &all));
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
    return create(context, TO_ALL, samples, group, group_count, most, by_mass, subsample);
}

SublevelStatus sl_subsample_on_root(Sublevel *context, const SublevelSamples *samples, const int32_t *group,
                                    int32_t group_count, int64_t most, bool by_mass, SlSubsample *subsample) {
    return create(context, TO_ROOT, samples, group, group_count, most, by_mass, subsample);
}

SublevelStatus sl_subsample_on_owners(Sublevel *context, const SublevelSamples *samples, const int32_t *group,
                                      int32_t group_count, int64_t most, bool by_mass,
                                      SlSubsample *subsample) {
    return create(context, TO_OWNERS, samples, group, group_count, most, by_mass, subsample);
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
    Picking picking = {samples, NULL, true, &top, &total};
    sum_weights(context, &picking, 1);
    if (!picking.by_mass)
        return (double)samples->total;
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
