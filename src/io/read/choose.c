#include "io/read/choose.h"

#include <math.h>
#include <string.h>

#include "io/read/guess.h"
#include "io/read/lookup.h"
#include "samples/marginal_option.h"

/* Roles of one family give the same thing, so naming one sets aside what the format chose for the others. */
static int family_of(SlRole role) {
    static const int families[SL_ROLES] = {
        [SL_ENERGY] = 1,      [SL_LOG_DENSITY] = 1, [SL_LOG_LIKELIHOOD] = 1, [SL_TEMPERED_ENERGY] = 1,
        [SL_TEMPERATURE] = 2, [SL_BETA] = 2,        [SL_LEVEL] = 2,          [SL_REPEATS] = 3,
        [SL_WEIGHT] = 3,      [SL_LOG_WEIGHT] = 3};
    return families[role];
}

static void set_aside(SlSource *source, SlRole named) {
    int *role = source->selection.role;
    for (SlRole r = 0; r < SL_ROLES; r++) {
        const bool rival =
            r == named || (family_of(r) && family_of(r) == family_of(named)) ||
            ((r == SL_LOG_PRIOR || r == SL_LOG_JACOBIAN) && (named == SL_ENERGY || named == SL_LOG_DENSITY));
        if (!rival || role[r] < 0)
            continue;
        source->columns.at[role[r]].left_out = "overruled by an option";
        role[r] = -1;
    }
}

static SublevelStatus take_named_roles(SlSource *source) {
    SublevelStatus status = SUBLEVEL_OK;
    const char *const *named = source->settings->column;
    int *role = source->selection.role;
    const int energy = role[SL_ENERGY], likelihood = role[SL_LOG_LIKELIHOOD];
    for (SlRole r = 0; r < SL_ROLES; r++)
        if (named[r])
            set_aside(source, r);
    for (SlRole r = 0; r < SL_ROLES && status == SUBLEVEL_OK; r++) {
        if (!named[r] || ((r == SL_TEMPERATURE || r == SL_BETA) && sl_lists_temperatures(named[r])))
            continue;
        int *found = NULL, count = 0;
        status = sl_look_up_columns(source, sl_role_option(r), named[r], &found, &count);
        if (status == SUBLEVEL_OK && count != 1)
            status = sl_refuse_listing_columns(source, "%s needs one column, and '%s' means %d",
                                               sl_role_option(r), named[r], count);
        role[r] = status == SUBLEVEL_OK ? found[0] : -1;
        free(found);
    }
    if (role[SL_ENERGY] != energy)
        source->energy_factor = 1;
    if (role[SL_ENERGY] != energy || role[SL_LOG_LIKELIHOOD] != likelihood)
        source->log_z = NAN;
    if (role[SL_TEMPERATURE] >= 0 || role[SL_BETA] >= 0)
        source->temperature = NAN;
    return status;
}

static void mark_taken(const SlSelection *selection, bool *taken) {
    for (int r = 0; r < SL_ROLES; r++)
        if (selection->role[r] >= 0)
            taken[selection->role[r]] = true;
    for (int j = 0; j < selection->dimension + (selection->states >= 0); j++)
        taken[selection->coordinates[j]] = true;
}

/* A column that spells states looks like text, or like a number when its symbols are digits. */
static bool could_spell_states(const SlSource *source, const SlColumn *column) {
    if (source->container != SL_IN_TEXT || source->space == SL_EUCLIDEAN)
        return false;
    return source->space == SL_SEGMENTATION || column->is_text || column->preview.width > 1 ||
           column->preview.highest > 9;
}

static bool take_other_columns(SlSource *source, const bool *taken) {
    SlSelection *selection = &source->selection;
    if (!(selection->coordinates = sl_alloc(source->columns.count, sizeof(int))))
        return false;
    for (int c = 0; c < source->columns.count; c++) {
        const SlColumn *column = &source->columns.at[c];
        const bool all_padding = source->space == SL_SEGMENTATION && source->container == SL_IN_TEXT &&
                                 column->preview.numbers + column->preview.texts == 0;
        if (!taken[c] && (!column->left_out || all_padding))
            selection->coordinates[selection->dimension++] = c;
    }
    const bool none = selection->dimension == 0;
    for (int c = 0; none && c < source->columns.count; c++)
        if (!taken[c] && source->columns.at[c].is_text && could_spell_states(source, &source->columns.at[c]))
            selection->coordinates[selection->dimension++] = c;
    return true;
}

static bool has_energy(const SlSource *source) {
    const int *role = source->selection.role;
    return role[SL_ENERGY] >= 0 || role[SL_LOG_DENSITY] >= 0 || role[SL_LOG_LIKELIHOOD] >= 0;
}

static SublevelStatus check_choice(const SlSource *source) {
    const int *role = source->selection.role;
    const bool weighted =
        role[SL_WEIGHT] >= 0 || role[SL_LOG_WEIGHT] >= 0 || role[SL_BIAS] >= 0 || source->nested;
    const bool tempered =
        role[SL_TEMPERATURE] >= 0 || role[SL_BETA] >= 0 || role[SL_LEVEL] >= 0 || !isnan(source->temperature);
    if (!has_energy(source) && tempered && sl_wants_marginal(source->context))
        return sl_refuse_listing_columns(
            source, "rows drawn at other temperatures need their energies to be weighed, even with "
                    "-marginal; name that column with -energy or -log_density");
    if (!has_energy(source) && !sl_wants_marginal(source->context))
        return sl_refuse_listing_columns(source,
                                         "no column is known to be the energy; name it with -energy, "
                                         "or with -log_density if it is minus the energy. If there is none, "
                                         "give -marginal to estimate a free energy from the samples");
    if (source->selection.dimension == 0)
        return sl_refuse_listing_columns(source,
                                         "no column is left to be a coordinate; name them with -coordinates");
    if (tempered && source->tempered_density >= 0 &&
        sl_max(role[SL_ENERGY], role[SL_LOG_DENSITY]) == source->tempered_density)
        return SL_REFUSE(source,
                         "%s is tempered, so it is not the log density; leave out the option that names it",
                         source->columns.at[source->tempered_density].name);
    if (weighted && tempered)
        return SL_REFUSE(source, "has both weights and temperatures, but weights toward exp(-h) already "
                                 "allow for the temperature; "
                                 "give -repeats if they are counts, or leave one of them out");
    if (source->nested && !isnan(source->settings->kt))
        return SL_REFUSE(
            source, "comes from nested sampling, whose weights -kt would spoil; give -temperature instead");
    if (source->nested && (source->settings->burn_in > 0 || source->settings->thin > 1))
        return SL_REFUSE(source, "comes from nested sampling, which has no burn-in and no order to thin; "
                                 "leave out -burn_in and -thin");
    return SUBLEVEL_OK;
}

static void note_energy(const SlSource *source, SlRemarks *remarks) {
    const int *role = source->selection.role;
    const SlColumn *at = source->columns.at;
    const bool sum = role[SL_ENERGY] < 0 && role[SL_LOG_DENSITY] < 0 && role[SL_LOG_PRIOR] >= 0;
    const int first = role[role[SL_ENERGY] >= 0        ? SL_ENERGY
                           : role[SL_LOG_DENSITY] >= 0 ? SL_LOG_DENSITY
                                                       : SL_LOG_LIKELIHOOD];
    SlText text = {0};
    if (source->energy_factor != 1)
        sl_text_add(&text, "%g * ", source->energy_factor);
    sl_text_add(&text, "%s%s%s", role[SL_ENERGY] >= 0 ? "" : "-", sum ? "(" : "", at[first].name);
    if (sum)
        sl_text_add(&text, " + %s", at[role[SL_LOG_PRIOR]].name);
    if (sum && role[SL_LOG_PRIOR] == source->tempered_density)
        sl_text_add(&text, " - %s / T", at[first].name);
    if (sum && role[SL_LOG_JACOBIAN] >= 0)
        sl_text_add(&text, " - %s", at[role[SL_LOG_JACOBIAN]].name);
    sl_text_add(&text, "%s", sum ? ")" : "");
    if (!isnan(source->settings->kt))
        sl_text_add(&text, " / %g", source->settings->kt);
    if (role[SL_ENERGY] < 0 && role[SL_LOG_DENSITY] < 0 && !sum)
        sl_text_add(&text, ", which leaves out the prior");
    sl_note(remarks, "energy = %s", text.failed ? "" : text.data);
    sl_text_free(&text);
}

static void note_roles(const SlSource *source, SlRemarks *remarks) {
    static const char *const meanings[SL_ROLES] = {[SL_TEMPERATURE] = "the temperature of each row",
                                                   [SL_BETA] = "1 / temperature",
                                                   [SL_REPEATS] = "repeat counts",
                                                   [SL_WEIGHT] = "weights",
                                                   [SL_LOG_WEIGHT] = "log weights",
                                                   [SL_BIAS] =
                                                       "the bias, and weighed rows by its exponential",
                                                   [SL_TEMPERED_ENERGY] = "the tempered part of the energy"};
    const int *role = source->selection.role;
    const SlColumn *at = source->columns.at;
    if (has_energy(source))
        note_energy(source, remarks);
    for (int r = 0; r < SL_ROLES; r++)
        if (meanings[r] && role[r] >= 0)
            sl_note(remarks, "took %s as %s", at[role[r]].name, meanings[r]);
}

static void note_columns(const SlSource *source, SlRemarks *remarks, const char *what, const bool *marks) {
    SlText names = {0};
    if (sl_add_column_names(&names, &source->columns, marks, ", ") > 0 && !names.failed) {
        if (what)
            sl_note(remarks, "left out %s (%s)", names.data, what);
        else
            sl_note(remarks, "coordinates: %s", names.data);
    }
    sl_text_free(&names);
}

static const char *reason_for(const SlColumn *column) {
    return column->left_out ? column->left_out : "not in -coordinates";
}

static void note_choice(const SlSource *source, SlRemarks *remarks, bool *taken, bool *marks) {
    const SlColumnList *columns = &source->columns;
    mark_taken(&source->selection, taken);
    for (int j = 0; j < source->selection.dimension + (source->selection.states >= 0); j++)
        marks[source->selection.coordinates[j]] = true;
    note_columns(source, remarks, NULL, marks);
    note_roles(source, remarks);
    for (int c = 0; c < columns->count && !source->settings->coordinates; c++)
        if (!taken[c] && columns->at[c].is_text &&
            2 * columns->at[c].preview.numerals > columns->at[c].preview.texts)
            sl_warn(source->remarks, "unused_column",
                    "The column %s was left out, as its cells start like numbers but are not. If it is a "
                    "coordinate, save it as plain numbers; otherwise choose -coordinates.",
                    columns->at[c].name);
    for (int c = 0; c < columns->count; c++) {
        if (taken[c])
            continue;
        for (int other = 0; other < columns->count; other++) {
            marks[other] =
                !taken[other] && strcmp(reason_for(&columns->at[other]), reason_for(&columns->at[c])) == 0;
            taken[other] = taken[other] || marks[other];
        }
        note_columns(source, remarks, reason_for(&columns->at[c]), marks);
    }
}

static SublevelStatus choose(SlSource *source, bool *taken) {
    SublevelStatus status;
    SlSelection *selection = &source->selection;
    const char *coordinates = source->settings->coordinates;
    SL_TRY(take_named_roles(source));
    if (coordinates)
        SL_TRY(sl_look_up_columns(source, "-coordinates", coordinates, &selection->coordinates,
                                  &selection->dimension));
    mark_taken(selection, taken);
    if (source->guesses)
        SL_TRY(sl_guess_roles(source, taken));
    mark_taken(selection, taken);
    if (!coordinates && !take_other_columns(source, taken))
        return SUBLEVEL_ERROR_MEMORY;
    SL_TRY(check_choice(source));
    if (selection->dimension == 1 &&
        could_spell_states(source, &source->columns.at[selection->coordinates[0]])) {
        selection->states = selection->coordinates[0];
        selection->dimension = 0;
    }
done:
    return status;
}

SublevelStatus sl_choose_columns(SlSource *source) {
    if (source->settings->space >= 0)
        source->space = (SlSpaceKind)source->settings->space;
    bool *taken = sl_alloc(source->columns.count, sizeof *taken);
    SublevelStatus status;
    SL_TRY(sl_agree_allocated(source->context, taken));
    SL_TRY(sl_pass_over_equal_energies(source, taken));
    status = sl_agree(source->context, choose(source, taken));
done:
    free(taken);
    return status;
}

SublevelStatus sl_note_choice(const SlSource *source, SlRemarks *remarks) {
    bool *taken = sl_alloc(source->columns.count, 2 * sizeof *taken);
    const SublevelStatus status = sl_agree_allocated(source->context, taken);
    if (status == SUBLEVEL_OK)
        note_choice(source, remarks, taken, taken + source->columns.count);
    free(taken);
    return status;
}
