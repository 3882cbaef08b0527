/* bilby's results, in JSON or HDF5. The table `nested_samples` has weights and reaches the barriers, but has
 * no prior; `posterior` has equal weights. Both have derived columns beside those of search_parameter_keys.
 */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "io/read/arrays/hdf5_arrays.h"
#include "io/read/formats/bilby_emcee.h"
#include "io/read/formats/format.h"
#include "io/read/json/json_arrays.h"
#include "io/read/lookup.h"

enum { LOG_EVIDENCE, LOG_BAYES_FACTOR, USE_RATIO, WALKERS, NUMBERS, MOST_PARAMETERS = 10000 };

static const char *const number_names[NUMBERS] = {"log_evidence", "log_bayes_factor", "use_ratio",
                                                  "sampler_kwargs/nwalkers"};
static const char KEYS[] = "search_parameter_keys";

/* What the result says beside its tables. */
typedef struct {
    SlStrings sampled;
    SlStrings periodic; /* and in `periods`, the period of each */
    double periods[MOST_PARAMETERS], numbers[NUMBERS];
    char sampler[32];

    /* The prior that is being read. */
    char name[SL_JSON_BYTES];
    double minimum, maximum;
    bool wraps;
} Result;

static void end_prior(Result *result) {
    const double period = fabs(result->maximum - result->minimum);
    if (result->wraps && isfinite(period) && result->periodic.count < MOST_PARAMETERS) {
        result->periods[result->periodic.count] = period;
        sl_strings_add(&result->periodic, "%s", result->name);
    }
    result->minimum = result->maximum = NAN;
    result->wraps = false;
}

static double argument_in(const char *call, const char *name) {
    const SlJsonValue value = {.text = strstr(call, name) ? strstr(call, name) + strlen(name) : ""};
    return sl_json_value_number(&value);
}

/* NAME/kwargs/minimum and so on. Older versions have one string: Uniform(minimum=0, ... boundary='periodic').
 */
static void visit_prior(const SlJsonValue *value, void *user) {
    Result *result = user;
    const int length = (int)strcspn(value->path, "/");
    const char *item = value->path + length;
    if (strncmp(result->name, value->path, (size_t)length) != 0 || result->name[length]) {
        end_prior(result);
        snprintf(result->name, sizeof result->name, "%.*s", length, value->path);
    }
    if (strcmp(item, "/kwargs/minimum") == 0) {
        result->minimum = sl_json_value_number(value);
    } else if (strcmp(item, "/kwargs/maximum") == 0) {
        result->maximum = sl_json_value_number(value);
    } else if (strcmp(item, "/kwargs/boundary") == 0) {
        result->wraps = strcmp(value->text, "periodic") == 0;
    } else if (!*item) {
        result->minimum = argument_in(value->text, "minimum=");
        result->maximum = argument_in(value->text, "maximum=");
        result->wraps = strstr(value->text, "boundary='periodic'");
    }
}

static void visit_result(const SlJsonValue *value, void *user) {
    static const char priors[] = "priors/";
    Result *result = user;
    if (value->lists == 1 && strcmp(value->path, KEYS) == 0 && result->sampled.count <= MOST_PARAMETERS)
        sl_strings_add(&result->sampled, "%s", value->text);
    if (value->lists > 0)
        return;
    for (int n = 0; n < NUMBERS; n++)
        if (strcmp(value->path, number_names[n]) == 0)
            result->numbers[n] = sl_json_value_number(value);
    if (strcmp(value->path, "sampler") == 0)
        snprintf(result->sampler, sizeof result->sampler, "%s", value->text);
    if (strncmp(value->path, priors, strlen(priors)) == 0)
        visit_prior(&(SlJsonValue){value->path + strlen(priors), 0, -1, value->kind, value->text}, result);
}

static SublevelStatus read_texts(SlSource *source, const char *name, SlStrings *texts) {
    const SlArray *array = sl_arrays_find(&source->arrays, name);
    return array && !array->holds_numbers ? sl_hdf5_read_strings(&source->arrays.hdf5, name, texts)
                                          : SUBLEVEL_OK;
}

/* The priors are one string of JSON. */
static SublevelStatus read_hdf5(SlSource *source, Result *result) {
    SublevelStatus status;
    SlStrings priors = {0}, sampler = {0};
    SL_TRY(read_texts(source, KEYS, &result->sampled));
    SL_TRY(read_texts(source, "sampler", &sampler));
    SL_TRY(read_texts(source, "priors", &priors));
    snprintf(result->sampler, sizeof result->sampler, "%s", sampler.count == 1 ? sampler.items[0] : "");
    if (priors.count == 1 && sl_looks_like_json(priors.items[0]))
        SL_TRY(sl_json_walk_text(source->context, source->label, priors.items[0], visit_prior, result));
    for (int n = 0; n < NUMBERS; n++)
        SL_TRY(sl_hdf5_greatest(&source->arrays, number_names[n], &result->numbers[n]));
done:
    sl_strings_free(&priors);
    sl_strings_free(&sampler);
    return status;
}

static SlArray *find_column(const SlSource *source, const char *table, const char *name) {
    char path[2 * SL_JSON_BYTES];
    snprintf(path, sizeof path, "%s%s", table, name);
    SlArray *array = sl_arrays_find(&source->arrays, path);
    return array && array->holds_numbers && array->axes == 1 ? array : NULL;
}

/* The first of the columns that the table lacks, or NULL. */
static const char *lacking_in(const SlSource *source, const char *table, const Result *result,
                              const char *more) {
    const SlArray *model = find_column(source, table, "log_likelihood");
    for (int64_t p = -1; model && p < result->sampled.count; p++) {
        const char *name = p < 0 ? more : result->sampled.items[p];
        const SlArray *array = find_column(source, table, name);
        if (!array || array->extent[0] != model->extent[0])
            return name;
    }
    return model ? NULL : "log_likelihood";
}

static SublevelStatus add_columns(SlSource *source, const char *table, const Result *result) {
    SublevelStatus status = SUBLEVEL_OK;
    SlArrays *arrays = &source->arrays;
    SlColumnList *columns = &source->columns;
    sl_arrays_set_rows(arrays, find_column(source, table, "log_likelihood"), 1, 0);
    for (int64_t p = 0; p < result->sampled.count; p++)
        SL_TRY(sl_arrays_add_columns(arrays, find_column(source, table, result->sampled.items[p]),
                                     result->sampled.items[p], columns));
    SL_TRY(sl_arrays_add_group(arrays, table, "not sampled", columns));
    for (int64_t p = 0; p < result->periodic.count; p++)
        for (SlColumn *column = columns->at; column < columns->at + columns->count; column++)
            if (strcmp(column->name, result->periodic.items[p]) == 0)
                column->period = result->periods[p];
done:
    return status;
}

static bool asks_for_posterior(const SlReadSettings *settings) {
    return settings->column[SL_LOG_PRIOR] ||
           (settings->coordinates && strstr(settings->coordinates, "posterior/"));
}

static SublevelStatus choose_table(SlSource *source, const Result *result, const char *const *tables) {
    const bool weighted =
        !asks_for_posterior(source->settings) && !lacking_in(source, tables[0], result, "weights");
    const char *lacking = weighted ? NULL : lacking_in(source, tables[1], result, "log_likelihood");
    if (lacking)
        return SL_REFUSE(
            source,
            "is a result of bilby's, but its posterior has no full column of numbers %s. The run "
            "may not have finished",
            lacking);
    const SublevelStatus status = add_columns(source, tables[!weighted], result);
    sl_source_cast(source, SL_LOG_LIKELIHOOD, "log_likelihood");
    sl_source_cast(source, weighted ? SL_WEIGHT : SL_LOG_PRIOR, weighted ? "weights" : "log_prior");
    source->log_z = result->numbers[result->numbers[USE_RATIO] == 1 ? LOG_BAYES_FACTOR : LOG_EVIDENCE];
    source->log_z = isfinite(source->log_z) ? source->log_z : NAN;
    source->nested =
        weighted || (!isnan(source->log_z) && !sl_name_is(result->sampler, "ptemcee|bilbymcmc|emcee"));
    source->facts.sign_settled = true;
    const double walkers = result->numbers[WALKERS];
    if (!weighted && sl_name_is(result->sampler, "emcee"))
        source->walkers = walkers >= 1 && walkers < INT32_MAX ? (int64_t)walkers : 1;
    sl_note(source->remarks, weighted
                                 ? "read nested_samples; -log_prior log_prior reads the posterior instead"
                                 : "read the table posterior");
    if (result->numbers[USE_RATIO] == 1)
        sl_note(source->remarks, "likelihoods are ratios to that of noise, so log Z is the log Bayes factor");
    if (source->nested && !weighted)
        sl_warn(source->remarks, "posterior_rows_only",
                "bilby's posterior leaves out the points of low weight, among which the barriers lie. Its "
                "nested_samples have them, where the sampler saves those.");
    return status;
}

static SublevelStatus describe(SlSource *source) {
    static const char *const in_json[] = {"nested_samples/content/", "posterior/content/", NULL};
    static const char *const in_hdf5[] = {"nested_samples/", "posterior/"};
    const bool json = source->container == SL_IN_JSON;
    Result *result = sl_alloc(1, sizeof *result);
    SublevelStatus status = sl_agree_allocated(source->context, result);
    if (status != SUBLEVEL_OK) {
        free(result);
        return status;
    }
    for (int n = 0; n < NUMBERS; n++)
        result->numbers[n] = NAN;
    SL_TRY(json ? sl_json_list_arrays(&source->arrays, in_json, visit_result, result)
                : read_hdf5(source, result));
    end_prior(result);
    SL_TRY(sl_agree_allocated(source->context, !result->periodic.failed && !result->sampled.failed));
    if (result->sampled.count > 0 && result->sampled.count <= MOST_PARAMETERS)
        status = choose_table(source, result, json ? in_json : in_hdf5);
    else if (json)
        status =
            SL_REFUSE(source,
                      "is JSON, but has no %s as bilby's results do, and no other JSON is read. Save the "
                      "samples and their log densities as CSV, or with numpy.savez",
                      KEYS);
    else
        status = SL_REFUSE(source, "has no %s, as bilby's results do; leave out -format", KEYS);
done:
    sl_strings_free(&result->sampled);
    sl_strings_free(&result->periodic);
    free(result);
    return status;
}

static bool recognises(const SlSource *source) {
    return source->container == SL_IN_JSON || sl_arrays_find(&source->arrays, KEYS);
}

const SlFormat sl_bilby_format = {.title = "bilby result",
                                  .container = SL_IN_HDF5,
                                  .recognises = recognises,
                                  .describe = describe,
                                  .finish = sl_align_bilby_walkers,
                                  .also_json = true};
