#include "io/read/guess.h"

#include <math.h>

#include "base/collective.h"
#include "io/read/excerpt.h"
#include "io/read/lookup.h"
#include "io/read/names.h"
#include "samples/marginal_option.h"

enum { FEWEST_TO_SEE_COUNTING = 10, MOST_ENERGIES = 8, ROWS_COMPARED = 4096 };

SublevelStatus sl_pass_over_equal_energies(SlSource *source, bool *taken) {
    const char *const *named = source->settings->column;
    int columns[MOST_ENERGIES], count = 0;
    double sign[MOST_ENERGIES];
    for (int c = 0; c < source->columns.count && count < MOST_ENERGIES; c++) {
        const SlRole role = sl_role_of_name(source->columns.at[c].name);
        sign[count] = role == SL_ENERGY ? 1 : -1;
        if ((role == SL_ENERGY || role == SL_LOG_DENSITY) && !source->columns.at[c].is_text)
            columns[count++] = c;
    }
    if (count < 2 || !source->guesses || named[SL_ENERGY] || named[SL_LOG_DENSITY])
        return SUBLEVEL_OK;
    SlExcerpt excerpt = {0};
    bool repeats[MOST_ENERGIES] = {0};
    const SublevelStatus status = sl_excerpt_of_columns(source, columns, count, ROWS_COMPARED, &excerpt);
    for (int k = 1; status == SUBLEVEL_OK && k < count; k++)
        for (int earlier = 0; earlier < k; earlier++)
            repeats[k] = repeats[k] || sl_excerpt_matches(&excerpt, k, earlier, sign[k] * sign[earlier]);
    sl_broadcast(source->context, 0, repeats, count, sizeof *repeats);
    for (int k = 0; k < count; k++)
        if ((taken[columns[k]] = repeats[k]))
            source->columns.at[columns[k]].left_out = "the energy again";
    free(excerpt.values);
    return status;
}

static bool keeps_count(const SlSource *source, int c) {
    const SlColumn *column = &source->columns.at[c];
    const SlPreview *preview = &column->preview;
    if (sl_is_counter(column->name))
        return !preview->fractional || !preview->falls;
    return c == 0 && preview->counts && preview->numbers >= FEWEST_TO_SEE_COUNTING &&
           source->space == SL_EUCLIDEAN;
}

static bool comes_from_hmc(const SlColumnList *columns) {
    for (int c = 0; c < columns->count; c++)
        if (sl_name_is(columns->at[c].name, "diverging|divergent|treedepth|energyerror"))
            return true;
    return false;
}

static bool has(const SlSource *source, SlRole role) {
    return source->selection.role[role] >= 0;
}

static const char *name_of(const SlSource *source, const int *column, SlRole role) {
    return source->columns.at[column[role]].name;
}

/* `found` holds the column for each role by name, -1 for none and -2 for several. */
static SublevelStatus guess_energy(SlSource *source, const int *found) {
    int *role = source->selection.role;
    const bool tempered = has(source, SL_TEMPERATURE) || has(source, SL_BETA) || !isnan(source->temperature);
    if (has(source, SL_ENERGY) || has(source, SL_LOG_DENSITY) || has(source, SL_LOG_LIKELIHOOD)) {
        if (!has(source, SL_ENERGY) && !has(source, SL_LOG_DENSITY) && !has(source, SL_LOG_PRIOR) &&
            found[SL_LOG_PRIOR] >= 0)
            role[SL_LOG_PRIOR] = found[SL_LOG_PRIOR];
        return SUBLEVEL_OK;
    }
    if (!tempered && sl_wants_marginal(source->context))
        return SUBLEVEL_OK;
    const bool by_energy = found[SL_ENERGY] != -1, by_density = found[SL_LOG_DENSITY] != -1;
    const SlRole best = by_energy ? SL_ENERGY : by_density ? SL_LOG_DENSITY : SL_LOG_LIKELIHOOD;
    if (has(source, SL_LOG_PRIOR) || best == SL_LOG_LIKELIHOOD) {
        role[SL_LOG_LIKELIHOOD] = (int)sl_max(found[SL_LOG_LIKELIHOOD], -1);
        role[SL_LOG_PRIOR] =
            has(source, SL_LOG_PRIOR) ? role[SL_LOG_PRIOR] : (int)sl_max(found[SL_LOG_PRIOR], -1);
        return SUBLEVEL_OK;
    }
    if ((by_energy && by_density) || found[best] < 0)
        return sl_refuse_listing_columns(
            source, "several columns could give the energy; name one with -energy or -log_density");
    if (by_energy && comes_from_hmc(&source->columns) && sl_name_is(name_of(source, found, best), "energy"))
        return sl_refuse_listing_columns(
            source,
            "beside the statistics of Hamiltonian Monte Carlo, %s is likely to include the momenta; "
            "name the right column with -log_density or -energy",
            name_of(source, found, best));
    if (found[SL_LOG_LIKELIHOOD] >= 0 && tempered)
        return SL_REFUSE(
            source,
            "the temperatures could apply to all of %s or to %s alone; give %s %s for the first, "
            "and for the second -log_likelihood %s with -log_prior",
            name_of(source, found, best), name_of(source, found, SL_LOG_LIKELIHOOD), sl_role_option(best),
            name_of(source, found, best), name_of(source, found, SL_LOG_LIKELIHOOD));
    if (found[SL_LOG_LIKELIHOOD] >= 0 && found[SL_LOG_PRIOR] < 0 &&
        sl_name_is(name_of(source, found, best), "lp|logp|lnp"))
        return SL_REFUSE(source,
                         "beside %s, %s could be the log prior or the log posterior; give -log_prior %s or "
                         "-log_density %s",
                         name_of(source, found, SL_LOG_LIKELIHOOD), name_of(source, found, best),
                         name_of(source, found, best), name_of(source, found, best));
    role[best] = found[best];
    return SUBLEVEL_OK;
}

static SublevelStatus guess_scheme(SlSource *source, const int *found) {
    int *role = source->selection.role;
    const bool tempered = has(source, SL_TEMPERATURE) || has(source, SL_BETA) || !isnan(source->temperature);
    const bool weighted = has(source, SL_WEIGHT) || has(source, SL_LOG_WEIGHT) || has(source, SL_BIAS);
    const SlRole heat = found[SL_TEMPERATURE] >= 0 ? SL_TEMPERATURE : SL_BETA;
    const SlRole guessed[] = {tempered || weighted ? SL_CHAIN : heat, weighted ? SL_CHAIN : SL_LOG_WEIGHT,
                              SL_REPEATS, SL_BIRTH, SL_CHAIN};
    for (int g = 0; g < SL_LENGTH(guessed); g++)
        if (!has(source, guessed[g]) && found[guessed[g]] >= 0)
            role[guessed[g]] = found[guessed[g]];
    source->nested =
        source->nested || has(source, SL_BIRTH) ||
        (has(source, SL_LOG_WEIGHT) && sl_name_is(name_of(source, role, SL_LOG_WEIGHT), "logwt"));
    if (found[SL_WEIGHT] < 0 || weighted || source->nested || has(source, SL_LOG_WEIGHT) ||
        has(source, SL_REPEATS))
        return SUBLEVEL_OK;
    const char *name = name_of(source, found, SL_WEIGHT);
    if (!source->settings->coordinates)
        return SL_REFUSE(source,
                         "the column %s could hold repeat counts, importance weights or a coordinate; give "
                         "-repeats %s or -weight %s, or choose -coordinates",
                         name, name, name);
    sl_warn(source->remarks, "unused_column",
            "The column %s was not used. If it weighs the rows, give -repeats %s or -weight %s.", name, name,
            name);
    return SUBLEVEL_OK;
}

static void warn_of_unused_prior(const SlSource *source, const bool *taken) {
    if (!has(source, SL_LOG_LIKELIHOOD) || has(source, SL_ENERGY) || has(source, SL_LOG_DENSITY) ||
        has(source, SL_LOG_PRIOR) || source->nested)
        return;
    for (int c = 0; c < source->columns.count; c++) {
        const char *name = source->columns.at[c].name;
        const bool prior = sl_name_is(name, "prior|lprior");
        if (!taken[c] && (prior || sl_name_is(name, "posterior|post|joint")))
            sl_warn(source->remarks, "unused_column",
                    "The energy leaves out the prior, and the column %s was not used. If that is a "
                    "logarithm, give %s %s.",
                    name, prior ? "-log_prior" : "-log_density", name);
    }
}

SublevelStatus sl_guess_roles(SlSource *source, const bool *taken) {
    int found[SL_ROLES + 1];
    for (int r = 0; r <= SL_ROLES; r++)
        found[r] = -1;
    for (int c = 0; c < source->columns.count; c++) {
        SlColumn *column = &source->columns.at[c];
        const SlRole role = sl_role_of_name(column->name);
        if (taken[c] || (column->is_text && !sl_gives_energy(role) && role != SL_CHAIN))
            continue;
        found[role] = found[role] == -1 ? c : -2;
        if (!column->left_out && (role != SL_ROLES || sl_is_statistic(column->name)))
            column->left_out = "about the sampling";
        else if (!column->left_out && sl_is_part_of_energy(column->name))
            column->left_out = "a part of the energy";
        else if (!column->left_out && keeps_count(source, c))
            column->left_out = "an index";
    }
    SublevelStatus status = guess_scheme(source, found);
    if (status == SUBLEVEL_OK && (status = guess_energy(source, found)) == SUBLEVEL_OK)
        warn_of_unused_prior(source, taken);
    return status;
}
