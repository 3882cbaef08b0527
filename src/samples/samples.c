#include "samples/samples.h"

#include <math.h>
#include <string.h>

#include "base/collective.h"
#include "base/route.h"

typedef struct {
    void *array; /* the address of the column's pointer */
    size_t size;
    unsigned flag; /* 0 for a column that is always there */
} Column;

enum { COLUMN_COUNT = 9 };

typedef struct {
    Column at[COLUMN_COUNT];
} Columns;

static Columns columns_of(SublevelSamples *samples) {
    return (Columns){{{&samples->x, (size_t)samples->dimension * sizeof(double), 0},
                      {&samples->energy, sizeof(double), 0},
                      {&samples->level, sizeof(int32_t), SL_WITH_LEVEL},
                      {&samples->chain, sizeof(int32_t), SL_WITH_CHAIN},
                      {&samples->repeats, sizeof(double), SL_WITH_REPEATS},
                      {&samples->log_weight, sizeof(double), SL_WITH_LOG_WEIGHT},
                      {&samples->tempered_energy, sizeof(double), SL_WITH_TEMPERED_ENERGY},
                      {&samples->log_volume, sizeof(double), SL_WITH_LOG_VOLUME},
                      {&samples->leaf, sizeof(int32_t), SL_WITH_LEAF}}};
}

static char *values_of(const Column *column) {
    char *values;
    memcpy(&values, column->array, sizeof values);
    return values;
}

static void set_count(Sublevel *context, SublevelSamples *samples, int64_t count) {
    samples->count = count;
    samples->first = sl_total_before(context, count);
    samples->total = sl_total(context, count);
}

static bool allocate_columns(SublevelSamples *samples, int64_t count, unsigned with) {
    Columns columns = columns_of(samples);
    for (const Column *column = columns.at; column < columns.at + COLUMN_COUNT; column++) {
        if (column->flag && !(with & column->flag))
            continue;
        void *values = sl_alloc(count, column->size);
        if (!values)
            return false;
        memcpy(column->array, &values, sizeof values);
    }
    return true;
}

SublevelStatus sl_samples_create(Sublevel *context, int dimension, int64_t count, unsigned with,
                                 SublevelSamples **samples) {
    SublevelSamples *made = sl_alloc(1, sizeof *made);
    if (made)
        *made = (SublevelSamples){.dimension = dimension,
                                  .period = sl_alloc(dimension, sizeof(double)),
                                  .facts.sign_settled = true,
                                  .log_z = NAN};
    SublevelStatus status =
        sl_agree_allocated(context, made && made->period && allocate_columns(made, count, with));
    if (status == SUBLEVEL_OK) {
        set_count(context, made, count);
    } else {
        sublevel_samples_destroy(made);
        made = NULL;
    }
    *samples = made;
    return status;
}

void sublevel_samples_destroy(SublevelSamples *samples) {
    if (!samples)
        return;
    Columns columns = columns_of(samples);
    for (int c = 0; c < COLUMN_COUNT; c++)
        free(values_of(&columns.at[c]));
    sl_strings_free(&samples->names);
    sl_strings_free(&samples->notes);
    sl_warnings_free(&samples->warnings);
    sl_ladder_free(&samples->ladder);
    sl_stated_free(&samples->stated);
    free(samples->period);
    free(samples);
}

bool sl_ladder_create(SlLadder *ladder, int count) {
    *ladder = (SlLadder){.count = count,
                         .temperature = sl_alloc(count, sizeof(double)),
                         .truncation = sl_alloc(count, sizeof(double))};
    if (!ladder->temperature || !ladder->truncation)
        return false;
    for (int j = 0; j < count; j++) {
        ladder->temperature[j] = 1;
        ladder->truncation[j] = -INFINITY;
    }
    return true;
}

void sl_ladder_free(SlLadder *ladder) {
    free(ladder->temperature);
    free(ladder->truncation);
    free(ladder->log_z);
    *ladder = (SlLadder){0};
}

void sl_stated_free(SlStated *stated) {
    sl_text_free(&stated->constraints);
    free(stated->variances);
    *stated = (SlStated){0};
}

void sl_samples_keep(Sublevel *context, SublevelSamples *samples, const bool *keep) {
    Columns columns = columns_of(samples);
    int64_t kept = 0;
    for (const Column *column = columns.at; column < columns.at + COLUMN_COUNT; column++) {
        char *values = values_of(column);
        if (!values)
            continue;
        kept = 0;
        for (int64_t i = 0; i < samples->count; i++)
            if (keep[i] && kept++ != i)
                memcpy(values + (size_t)(kept - 1) * column->size, values + (size_t)i * column->size,
                       column->size);
    }
    set_count(context, samples, kept);
}

SublevelStatus sl_samples_balance(Sublevel *context, SublevelSamples *samples) {
    SublevelStatus status;
    SlRoute route = {0};
    if (sl_total(context, samples->first != sl_part_start(samples->total, context->size, context->rank)) == 0)
        return SUBLEVEL_OK;
    int32_t *target = sl_alloc(samples->count, sizeof *target), rank = 0;
    for (int64_t i = 0; target && i < samples->count; i++) {
        while (samples->first + i >= sl_part_start(samples->total, context->size, rank + 1))
            rank++;
        target[i] = rank;
    }
    SL_TRY(sl_route_create(context, target, samples->count, &route));
    Columns columns = columns_of(samples);
    for (const Column *column = columns.at; column < columns.at + COLUMN_COUNT && !status; column++) {
        char *values = values_of(column);
        if (values)
            status = sl_route_send(context, &route, values, column->size, column->array);
        free(values);
    }
    set_count(context, samples, route.arrived);
done:
    sl_route_free(&route);
    return status;
}

char *sublevel_samples_describe(const SublevelSamples *samples) {
    SlText text = {0};
    sl_text_add(&text, "%lld samples in %d dimension%s\n", (long long)samples->total, samples->dimension,
                samples->dimension == 1 ? "" : "s");
    for (int64_t i = 0; i < samples->notes.count; i++)
        sl_text_add(&text, "%s\n", samples->notes.items[i]);
    for (int64_t i = 0; i < samples->warnings.texts.count; i++)
        sl_text_add(&text, "warning: %s\n", samples->warnings.texts.items[i]);
    if (text.failed) {
        sl_memory_ran_out(); /* reported here, so not by the next collective call */
        sl_text_free(&text);
    }
    return text.data;
}
