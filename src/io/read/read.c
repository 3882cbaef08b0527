/* Reading: each file becomes rows in turn, and the rows of all become samples. */
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include "base/collective.h"
#include "io/read/chains.h"
#include "io/read/choose.h"
#include "io/read/derived/derived.h"
#include "io/read/formats/format.h"
#include "io/read/interpret.h"
#include "io/read/levels.h"
#include "io/read/lookup.h"
#include "io/read/nested.h"
#include "io/read/states.h"

static const char IN_MEMORY[] = "in memory";

typedef struct {
    Sublevel *context;
    SlReadSettings settings;
    const char *const *paths;
    int path_count;
    SlRemarks choices, remarks; /* the notes on the choice of columns come first */
    SlRows rows;

    /* The first file, which the others must match. */
    const char *first_label, *title;
    SlColumnList coordinates;
    SlStrings derived; /* the columns that its others were found to determine */
    SlSpaceKind space;
    SlEnergyFacts facts;
    SlStated stated;
    bool nested, spelt_out;

    int files;
    SlLadder ladder;
    int64_t chain_count, warm_up, trimmed;
    bool chains_known;
    double log_z; /* the mean over the files, weighted by their rows */
} Reading;

/* Collective: the first of the paths before `end` that is the same file as `path`, or -1. */
static int find_path(const Reading *reading, const char *path, int end) {
    struct stat wanted, other;
    int found = -1;
    for (int p = end - 1; reading->context->rank == 0 && p >= 0 && stat(path, &wanted) == 0; p--)
        if (stat(reading->paths[p], &other) == 0 && other.st_dev == wanted.st_dev &&
            other.st_ino == wanted.st_ino)
            found = p;
    sl_broadcast(reading->context, 0, &found, 1, sizeof found);
    return found;
}

static bool adopt_first(Reading *reading, SlSource *source) {
    const SlSelection *selection = &source->selection;
    reading->first_label = source->label;
    reading->space = source->space;
    reading->facts = source->facts;
    reading->stated = source->stated;
    source->stated = (SlStated){0};
    reading->nested = source->nested;
    reading->spelt_out = selection->states >= 0;
    for (int j = 0; j < selection->dimension + reading->spelt_out; j++) {
        const SlColumn *column = &source->columns.at[selection->coordinates[j]];
        SlColumn *copy = sl_columns_add(&reading->coordinates, column->name, (int64_t)strlen(column->name));
        if (!copy)
            return false;
        copy->period = column->period;
    }
    return sl_list_derived_columns(&source->columns, &reading->derived);
}

/* Puts the file's coordinates in the order of the first file's. */
static SublevelStatus match_coordinates(const Reading *reading, SlSource *source) {
    SlSelection *selection = &source->selection;
    if (source->space != reading->space || source->nested != reading->nested)
        return SL_REFUSE(source, "holds another kind of samples than %s; read them apart",
                         reading->first_label);
    if (reading->space == SL_SEGMENTATION || (reading->spelt_out && selection->states >= 0))
        return SUBLEVEL_OK;
    bool alike = selection->dimension == reading->coordinates.count && !reading->spelt_out;
    for (int j = 0; alike && j < selection->dimension; j++) {
        const SlColumn *wanted = &reading->coordinates.at[j];
        int k = j;
        while (k < selection->dimension &&
               strcmp(source->columns.at[selection->coordinates[k]].name, wanted->name) != 0)
            k++;
        if (!(alike = k < selection->dimension))
            break;
        const int column = selection->coordinates[k];
        selection->coordinates[k] = selection->coordinates[j];
        selection->coordinates[j] = column;
    }
    return alike ? SUBLEVEL_OK
                 : sl_refuse_listing_columns(
                       source, "has other coordinates than %s; choose those they share with -coordinates",
                       reading->first_label);
}

static SublevelStatus match_rows(const Reading *reading, const SlSource *source, const SlRows *rows) {
    const SlRows *all = &reading->rows;
    const char *what = NULL;
    if (!rows->role[SL_LOG_WEIGHT] != !all->role[SL_LOG_WEIGHT])
        what = "only one has weights";
    else if (!rows->role[SL_TEMPERED_ENERGY] != !all->role[SL_TEMPERED_ENERGY])
        what = "only one has its likelihood alone tempered";
    else if (reading->space == SL_HAMMING && rows->dimension != all->dimension)
        what = "their states differ in length";
    return what ? SL_REFUSE(source, "cannot be joined to %s, as %s; read them apart", reading->first_label,
                            what)
                : SUBLEVEL_OK;
}

static bool is_warm_up(const SlRows *rows, int64_t row, void *source) {
    return rows->first + row < ((const SlSource *)source)->warm_up;
}

static SublevelStatus take_rows(Reading *reading, const SlFormat *format, SlSource *source, SlRows *rows) {
    SublevelStatus status;
    int64_t chain_count = 0;
    bool chains_known = false;
    SL_TRY((format->load ? format->load : sl_source_load)(source, rows));
    if (source->warm_up > 0)
        reading->warm_up += sl_rows_drop(reading->context, rows, is_warm_up, source);
    if (format->finish)
        SL_TRY(format->finish(source, rows));
    if (source->nested)
        SL_TRY(sl_weigh_nested(source, rows));
    SL_TRY(sl_check_states(reading->context, source->label, source->space, rows));
    SL_TRY(sl_interpret_rows(source, rows));
    SL_TRY(sl_number_chains(source, rows, &chain_count, &chains_known));
    SL_TRY(sl_trim_chains(source, chain_count, rows, &reading->trimmed));
    sl_drop_unusable_rows(source, rows);
    if (rows->total == 0) {
        status = SL_REFUSE(source,
                           "has no rows that can be used: there are none%s, or each has a value that is "
                           "missing or not finite",
                           source->warm_up > 0 ? " after the warm-up" : "");
        goto done;
    }
    if (reading->files == 0)
        SL_TRY(sl_drop_derived_columns(source, rows));
    SL_TRY(sl_note_choice(source, &reading->choices));
    SL_TRY(sl_doubt_coordinates(source, rows));
    SL_TRY(sl_join_ladder(source, rows, &reading->ladder));
    for (int64_t i = 0; reading->chain_count > 0 && i < rows->count; i++)
        rows->role[SL_CHAIN][i] += (double)reading->chain_count;
    reading->chain_count += chain_count;
    reading->chains_known = reading->chains_known || chains_known || reading->files > 0;
done:
    return status;
}

static SublevelStatus pass_companion(const Reading *reading, const SlSource *source) {
    if (find_path(reading, source->read_with.data, reading->path_count) >= 0)
        return SUBLEVEL_OK;
    return SL_REFUSE(source, "holds only %s; give %s", source->holds_only, source->read_with.data);
}

static int whole_energy_column(const SlSource *source) {
    return (int)sl_max(source->selection.role[SL_ENERGY], source->selection.role[SL_LOG_DENSITY]);
}

/* Also brings what the format knows of the energy into line with the options. */
static SublevelStatus choose_columns(SlSource *source) {
    const char *const *named = source->settings->column;
    const int own = whole_energy_column(source);
    const SublevelStatus status = sl_choose_columns(source);
    if (whole_energy_column(source) != own) {
        source->facts = (SlEnergyFacts){0};
        sl_stated_free(&source->stated);
    }
    source->facts.sign_settled |= named[SL_ENERGY] || named[SL_LOG_DENSITY] || named[SL_LOG_LIKELIHOOD];
    source->facts.lacks_prior |= whole_energy_column(source) < 0 && source->selection.role[SL_LOG_PRIOR] < 0;
    return status;
}

static SublevelStatus read_file(Reading *reading, int file) {
    SublevelStatus status;
    Sublevel *context = reading->context;
    const SlFormat *format = NULL;
    SlSource source = {0};
    SlRows rows = {0};
    double temperature;
    if (find_path(reading, reading->paths[file], file) >= 0)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "%s: is given twice", reading->paths[file]);
    SL_TRY(sl_listed_temperature(context, &reading->settings, file, reading->path_count, &temperature));
    SL_TRY(sl_source_open(context, reading->paths[file], &reading->settings, &reading->remarks, &source));
    source.alone = reading->path_count == 1;
    SL_TRY(sl_find_format(&source, &format));
    SL_TRY(format->describe(&source));
    if (source.unwritten)
        goto done;
    if (source.read_with.length > 0) {
        status = pass_companion(reading, &source);
        goto done;
    }
    source.temperature = isnan(temperature) ? source.temperature : temperature;
    sl_leave_out_derived_columns(&reading->derived, &source.columns);
    SL_TRY(choose_columns(&source));
    if (reading->files > 0)
        SL_TRY(sl_agree(context, match_coordinates(reading, &source)));
    SL_TRY(take_rows(reading, format, &source, &rows));
    SL_TRY(reading->files++ > 0 ? match_rows(reading, &source, &rows)
                                : sl_agree_allocated(context, adopt_first(reading, &source)));
    if (source.nested && reading->path_count > 1)
        sl_normalise_run(context, &rows);
    const char *title = format == &sl_hdf5_format && source.arrays.hdf5.held ? IN_MEMORY : format->title;
    reading->title = reading->title && reading->title != title ? "several formats" : title;
    reading->log_z +=
        (source.log_z - reading->log_z) * ((double)rows.total / (double)(rows.total + reading->rows.total));
    status = sl_rows_append(context, &reading->rows, &rows);
done:
    sl_rows_free(&rows);
    return sl_source_close(&source, status);
}

static void note_totals(const Reading *reading, SublevelSamples *samples) {
    SlText text = {0};
    const SlLadder *ladder = &samples->ladder;
    sl_text_add(&text, "read %" PRId64 " rows", samples->total);
    if (samples->chain_count > 1)
        sl_text_add(&text, " in %d %s", samples->chain_count, samples->nested ? "runs" : "chains");
    sl_text_add(&text, " from %s", reading->first_label);
    if (reading->files > 1)
        sl_text_add(&text, " and %d more file%s", reading->files - 1, reading->files > 2 ? "s" : "");
    sl_strings_add(&samples->notes, "%s (%s)", text.failed ? "" : text.data, reading->title);
    sl_text_free(&text);
    sl_strings_add_all(&samples->notes, &reading->choices.notes);
    sl_strings_add_all(&samples->notes, &reading->remarks.notes);
    sl_warnings_add_all(&samples->warnings, &reading->remarks.warnings);
    if (reading->warm_up > 0)
        sl_strings_add(&samples->notes, "left out %" PRId64 " rows of warm-up", reading->warm_up);
    if (reading->trimmed > 0)
        sl_strings_add(&samples->notes, "left out %" PRId64 " rows (-burn_in and -thin)", reading->trimmed);
    double coldest = INFINITY, hottest = 0;
    for (int j = 0; j < ladder->count; j++) {
        coldest = fmin(coldest, ladder->temperature[j]);
        hottest = fmax(hottest, ladder->temperature[j]);
    }
    if (ladder->count > 0)
        sl_strings_add(&samples->notes, "drawn at %d level%s, from T = %g to %g", ladder->count,
                       ladder->count > 1 ? "s" : "", coldest, hottest);
    if (ladder->count > 0 && coldest > 1.5)
        sl_warnings_add(&samples->warnings, "ladder_misses_target",
                        "The coldest rows were drawn at T = %g, so masses at T = 1 rest on few of them. "
                        "Temperatures must be in "
                        "the units of the energy; -kt %g gives the landscape at the coldest.",
                        coldest, coldest * (isnan(reading->settings.kt) ? 1 : reading->settings.kt));
}

static void name_coordinates(const Reading *reading, SublevelSamples *samples) {
    const SlColumn *named = reading->coordinates.at;
    const SlReals *period = &reading->settings.period;
    for (int j = 0; j < samples->dimension; j++) {
        if (reading->spelt_out || j >= reading->coordinates.count)
            sl_strings_add(&samples->names, "%s[%d]", named[0].name, j);
        else
            sl_strings_add(&samples->names, "%s", named[j].name);
        if (samples->space != SL_EUCLIDEAN)
            continue;
        samples->period[j] = period->count > 0 ? period->values[j] : named[j].period;
        if (samples->period[j] > 0)
            sl_strings_add(&samples->notes, "%s has period %g", named[j].name, samples->period[j]);
    }
}

static double *take_role(SlRows *rows, SlRole role) {
    double *values = rows->role[role];
    rows->role[role] = NULL;
    return values;
}

static bool take_whole_numbers(SlRows *rows, SlRole role, int32_t **column) {
    double *values = take_role(rows, role);
    *column = values ? sl_alloc(rows->count, sizeof **column) : NULL;
    for (int64_t i = 0; values && *column && i < rows->count; i++)
        (*column)[i] = (int32_t)values[i];
    const bool good = !values || *column;
    free(values);
    return good;
}

/* The samples take over the rows' arrays. */
static bool hand_over(Reading *reading, SublevelSamples *samples) {
    SlRows *rows = &reading->rows;
    free(samples->x);
    free(samples->energy);
    samples->x = rows->x;
    rows->x = NULL;
    samples->energy = take_role(rows, SL_ENERGY);
    samples->repeats = take_role(rows, SL_REPEATS);
    samples->log_weight = take_role(rows, SL_LOG_WEIGHT);
    samples->tempered_energy = take_role(rows, SL_TEMPERED_ENERGY);
    samples->first = rows->first;
    samples->count = rows->count;
    samples->total = rows->total;
    samples->space = reading->space;
    samples->facts = reading->facts;
    samples->stated = reading->stated;
    reading->stated = (SlStated){0};
    samples->nested = reading->nested;
    samples->log_z = isnan(reading->settings.kt) || reading->settings.kt == 1 ? reading->log_z : NAN;
    samples->ladder = reading->ladder;
    reading->ladder = (SlLadder){0};
    if (reading->chains_known && (!reading->nested || reading->chain_count > 1))
        samples->chain_count = (int)reading->chain_count;
    else
        sl_rows_forget(rows, SL_CHAIN);
    note_totals(reading, samples);
    name_coordinates(reading, samples);
    return take_whole_numbers(rows, SL_LEVEL, &samples->level) &&
           take_whole_numbers(rows, SL_CHAIN, &samples->chain) && !samples->names.failed &&
           !samples->notes.failed && !sl_warnings_failed(&samples->warnings);
}

static SublevelStatus check_periods(const Reading *reading) {
    const int count = reading->settings.period.count, dimension = reading->rows.dimension;
    if (count > 0 && reading->space != SL_EUCLIDEAN)
        return SL_FAIL(reading->context, SUBLEVEL_ERROR_USAGE, "-period applies only to -space euclidean");
    if (count > 0 && count != dimension)
        return SL_FAIL(reading->context, SUBLEVEL_ERROR_USAGE,
                       "-period lists %d for %d coordinate%s; give one for each, with 0 for none", count,
                       dimension, dimension == 1 ? "" : "s");
    return SUBLEVEL_OK;
}

SublevelStatus sublevel_samples_read(Sublevel *context, const char *const *paths, int path_count,
                                     SublevelSamples **samples) {
    SublevelStatus status;
    SublevelSamples *made = NULL;
    Reading reading = {.context = context, .paths = paths, .path_count = path_count};
    *samples = NULL;
    sl_phase(context, "reading");
    SL_TRY(sl_read_settings(context, &reading.settings));
    for (int file = 0; file < path_count; file++) {
        SL_TRY(read_file(&reading, file));
        if (reading.files > 0)
            SL_TRY(check_periods(&reading));
    }
    if (reading.files == 0)
        SL_TRY(SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       path_count > 0 ? "the files of samples are empty; give the coldest chain too"
                                      : "no file of samples was given"));
    SL_TRY(sl_complete_ladder(context, &reading.rows, &reading.ladder));
    SL_TRY(sl_rows_arrange(context, &reading.rows));
    SL_TRY(sl_samples_create(context, reading.rows.dimension, 0, 0, &made));
    SL_TRY(sl_agree_allocated(context, hand_over(&reading, made)));
    *samples = made;
    made = NULL;
done:
    sublevel_samples_destroy(made);
    sl_strings_free(&reading.derived);
    sl_strings_free(&reading.choices.notes);
    sl_strings_free(&reading.remarks.notes);
    sl_warnings_free(&reading.remarks.warnings);
    sl_rows_free(&reading.rows);
    sl_columns_free(&reading.coordinates);
    sl_ladder_free(&reading.ladder);
    sl_stated_free(&reading.stated);
    return status;
}
