#include "estimates/consistency/exponent.h"

#include <math.h>

#include "base/sort.h"
#include "base/thresholds.h"
#include "estimates/consistency/edges.h"
#include "estimates/consistency/part.h"

/* The field is tapered to 0 at the lowest and highest value of each column, which may be walls. */
typedef struct {
    double low, high, ramp; /* a ramp of 0 leaves the column out */
} Taper;

/* Weighted sums over rows. The work is g . grad h and the spread div g, for the field g. */
enum { WORK, SPREAD, ENERGY_WORK, ENERGY_SPREAD, SUM_COUNT };

typedef struct {
    double batch[SL_PICKED_BATCHES][SUM_COUNT], all[SUM_COUNT];
    double mass;
    double doubt;     /* the share of the work that the misfit could account for */
    double explained; /* the share of the energies' variance that the fit has */
    double skewness;  /* of the energies */
} Tally;

static void set_tapers(const SlPicked *picked, Taper *tapers) {
    for (int c = 0; c < picked->d; c++)
        tapers[c] = (Taper){INFINITY, -INFINITY, 0};
    for (const double *x = picked->x; x < picked->x + picked->count * picked->d; x += picked->d)
        for (int c = 0; c < picked->d; c++) {
            tapers[c].low = x[c] < tapers[c].low ? x[c] : tapers[c].low;
            tapers[c].high = x[c] > tapers[c].high ? x[c] : tapers[c].high;
        }
    for (int c = 0; c < picked->d; c++)
        if (sl_picked_coarse_values(picked, c) == 0)
            tapers[c].ramp = SL_EXPONENT_RAMP_SHARE * (tapers[c].high - tapers[c].low);
}

/* Sets the ramps for one part: no longer than it is wide, and none for columns that others determine. */
static int fit_tapers(const SlPicked *picked, const SlPart *part, const Taper *common, Taper *tapers) {
    const int64_t d = picked->d;
    int live = 0;
    for (int64_t c = 0; c < d; c++)
        tapers[c] = (Taper){common[c].low, common[c].high, 0};
    for (int64_t i = 0; i < part->count; i++)
        for (int64_t c = 0; c < d; c++) {
            const double offset = picked->x[part->row[i] * d + c] - part->component->mean[c];
            tapers[c].ramp += part->weight[i] / part->mass * offset * offset;
        }
    for (int64_t c = 0; c < d; c++) {
        tapers[c].ramp =
            sl_component_pivot(part->component, c) > 0 ? fmin(common[c].ramp, sqrt(tapers[c].ramp)) : 0;
        live += tapers[c].ramp > 0;
    }
    return live;
}

static void tally_part(const SlPicked *picked, const SlPart *part, const Taper *tapers, int live,
                       Tally *tally) {
    const int64_t d = picked->d;
    double second = 0, third = 0;
    *tally = (Tally){.mass = part->mass};
    for (int64_t i = 0; i < part->count; i++) {
        const double *x = picked->x + part->row[i] * d;
        double work = 0, spread = 0;
        for (int64_t c = 0; c < d; c++) {
            if (tapers[c].ramp == 0)
                continue;
            const double below = x[c] - tapers[c].low, above = tapers[c].high - x[c];
            const double offset = x[c] - part->component->mean[c];
            const double room = (below < above ? below : above) / tapers[c].ramp, taper = room < 1 ? room : 1;
            work += offset * taper * part->slope[i * d + c];
            spread += taper * (1 + offset * part->fade[i * d + c]) +
                      (room < 1 ? (below < above ? offset : -offset) / tapers[c].ramp : 0);
        }
        const double terms[SUM_COUNT] = {work, spread, part->fitted[i] * work, part->fitted[i] * spread};
        for (int s = 0; s < SUM_COUNT; s++) {
            tally->batch[picked->batch[part->row[i]]][s] += part->weight[i] * terms[s];
            tally->all[s] += part->weight[i] * terms[s];
        }
        const double energy = part->fitted[i] + part->residual[i];
        second += part->weight[i] / part->mass * energy * energy;
        third += part->weight[i] / part->mass * energy * energy * energy;
    }
    /* A normal density with this much work has energies of variance work^2 / 2d. */
    const double variance = fmin(pow(tally->all[WORK] / part->mass, 2) / (2 * live), second - part->misfit);
    tally->doubt = variance > 0 ? part->misfit / variance : INFINITY;
    tally->explained = 1 - part->misfit / second;
    tally->skewness = third / pow(second, 1.5);
}

static double exponent_of(const double *sums) {
    return sums[SPREAD] / sums[WORK];
}

/* 0 if the second equation gives the same exponent as the first; otherwise about their ratio less 1. */
static double discord_of(const double *sums) {
    return (exponent_of(sums) * sums[ENERGY_WORK] - sums[ENERGY_SPREAD]) / sums[WORK] - 1;
}

static double jackknife_error(const Tally *tally, double (*statistic)(const double *)) {
    const double whole = statistic(tally->all);
    double squares = 0;
    for (int b = 0; b < SL_PICKED_BATCHES; b++) {
        double rest[SUM_COUNT];
        for (int s = 0; s < SUM_COUNT; s++)
            rest[s] = tally->all[s] - tally->batch[b][s];
        squares += pow(statistic(rest) - whole, 2);
    }
    return sqrt(squares);
}

static bool is_well_fitted(const Tally *tally) {
    return tally->mass > 0 && tally->doubt <= SL_EXPONENT_MOST_DOUBT;
}

/* Whether the rows thin out from a centre at which their energy is highest. */
static bool is_a_hill(const Tally *tally) {
    return tally->all[WORK] < 0 && tally->all[SPREAD] > 0 && tally->explained > SL_SIGN_LEAST_EXPLAINED;
}

static Tally pool(const Tally *tallies, int count, bool (*belongs)(const Tally *)) {
    Tally pooled = {0};
    for (const Tally *tally = tallies; tally < tallies + count; tally++) {
        if (!belongs(tally))
            continue;
        for (int s = 0; s < SUM_COUNT; s++) {
            pooled.all[s] += tally->all[s];
            for (int b = 0; b < SL_PICKED_BATCHES; b++)
                pooled.batch[b][s] += tally->batch[b][s];
        }
        pooled.mass += tally->mass;
        pooled.doubt += tally->mass * tally->doubt;
        pooled.skewness += tally->mass * tally->skewness;
    }
    pooled.doubt /= pooled.mass;
    pooled.skewness /= pooled.mass;
    return pooled;
}

/* The mass of the well fitted parts whose own exponent is nearer to `value` than to 1. */
static double mass_in_favour(const Tally *tallies, int count, double value) {
    double mass = 0;
    for (const Tally *tally = tallies; tally < tallies + count; tally++) {
        const double own = exponent_of(tally->all) / (1 + tally->doubt / 2);
        mass += is_well_fitted(tally) && fabs(own - value) < fabs(own - 1) ? tally->mass : 0;
    }
    return mass;
}

/* What a fit misses is missing from the work, which raises the exponent by up to the doubt. A single skewed
 * column can lower it as much, but among many that averages out. */
static SlExponent judge(const Tally *tallies, int count, int d) {
    const Tally pooled = pool(tallies, count, is_well_fitted);
    const double raw = exponent_of(pooled.all), noise = jackknife_error(&pooled, exponent_of);
    const double value = raw / (1 + pooled.doubt / 2), discord = discord_of(pooled.all);
    const double low = raw / (1 + pooled.doubt) - SL_EXPONENT_ERRORS * noise;
    const double high = raw + fabs(raw) * pooled.doubt / sqrt(d) + SL_EXPONENT_ERRORS * noise;
    const double discord_error = jackknife_error(&pooled, discord_of);
    SlExponent exponent = {SL_NOT_JUDGED, value, hypot(noise, value * pooled.doubt / 3), pooled.doubt};
    if (!(pooled.mass > SL_EXPONENT_LEAST_AGREEING && discord < SL_EXPONENT_MOST_DISCORD + pooled.doubt))
        return exponent;
    if (value * SL_EXPONENT_TOLERANCE > 1 && value < SL_EXPONENT_TOLERANCE &&
        (pooled.mass > 0.5 || pooled.doubt < SL_EXPONENT_SLIGHT_DOUBT))
        exponent.agreement = SL_AGREES;
    else if (mass_in_favour(tallies, count, value) <= 0.5)
        return exponent;
    else if (high < -SL_EXPONENT_NEAR_ZERO)
        exponent.agreement = SL_REVERSED;
    else if (high * SL_EXPONENT_TOLERANCE < 1 && fmax(noise, -value) < SL_EXPONENT_NEAR_ZERO &&
             (fabs(value) < SL_EXPONENT_NEAR_ZERO || discord < SL_EXPONENT_EVEN_DISCORD) &&
             (low <= 0 || discord < SL_EXPONENT_EVEN_DISCORD))
        exponent.agreement = SL_EVEN;
    else if (high * SL_EXPONENT_TOLERANCE < 1 && low > 0)
        exponent.agreement = SL_TOO_HOT;
    else if (low > SL_EXPONENT_TOLERANCE && discord - discord_error > -SL_EXPONENT_COLD_DISCORD &&
             discord + discord_error < SL_EXPONENT_COLD_DISCORD + pooled.doubt)
        exponent.agreement = SL_TOO_COLD;
    return exponent;
}

/* Fits too rough to give the exponent still show its sign. Since they can also mistake several modes for a
 * hill, the energies must have their long tail on the wrong side as well, in the parts or as a whole. */
static bool looks_reversed(const Tally *tallies, int count, double whole_skewness) {
    const Tally hills = pool(tallies, count, is_a_hill);
    const double high = exponent_of(hills.all) + SL_EXPONENT_ERRORS * jackknife_error(&hills, exponent_of);
    const bool stragglers = fmax(hills.skewness, whole_skewness) < SL_SIGN_STRAGGLERS_SKEWNESS;
    return hills.mass > SL_SIGN_LEAST_MASS && fmin(hills.skewness, whole_skewness) < 0 &&
           (high < -SL_EXPONENT_NEAR_ZERO || stragglers);
}

typedef struct {
    const SlPicked *picked;
    Taper *common, *own;
    SlExponent exponent;
    double finest;                    /* the exponent in the last windows of which most were well fitted */
    int tries, complaints, reversals; /* sets of windows; those that disagree; those that look reversed */
    double skewness;                  /* of all the energies */
    bool reversed;                    /* by the last windows that could be fitted */
} Search;

static bool try_windows(Search *search, int count, bool diagonal) {
    const SlPicked *picked = search->picked;
    SlWindows windows = {0};
    Tally *tallies = sl_alloc(count, sizeof *tallies);
    double fitted = 0;
    bool good = sl_windows_create(picked, count, diagonal, &windows) && tallies;
    for (int k = 0; good && k < count; k++) {
        SlPart part = {0};
        if ((good = sl_part_create(picked, &windows, k, &part)) && part.count > 0)
            tally_part(picked, &part, search->own, fit_tapers(picked, &part, search->common, search->own),
                       &tallies[k]);
        fitted += tallies[k].mass;
        sl_part_free(&part);
    }
    if (good && count == 1)
        search->skewness = tallies->skewness;
    if (good && fitted > SL_SIGN_LEAST_MASS)
        search->reversals += search->reversed = looks_reversed(tallies, count, search->skewness);
    const SlExponent found = good ? judge(tallies, count, picked->d) : search->exponent;
    search->tries++;
    if (good && pool(tallies, count, is_well_fitted).mass > 0.5)
        search->finest = found.value;
    search->complaints += found.agreement > SL_AGREES;
    if (found.agreement == SL_AGREES ||
        (found.agreement != SL_NOT_JUDGED && !(search->exponent.doubt <= found.doubt)))
        search->exponent = found;
    sl_windows_free(&windows);
    free(tallies);
    return good;
}

/* A wall that the tapers miss makes the rows look colder, but never hotter. Where nothing confines them, the
 * highest energies exceed any level by 1 / b or more on average. */
static bool has_tail(const SlPicked *picked, double exponent, double *scratch) {
    const double shares[] = {SL_EXPONENT_NEAR_TAIL, SL_EXPONENT_FAR_TAIL};
    sl_copy(scratch, picked->energy, picked->count, sizeof *scratch);
    for (int s = 0; s < SL_LENGTH(shares); s++) {
        const double level = sl_quantile(scratch, picked->count, 1 - shares[s]);
        double mass = 0, excess = 0;
        for (int64_t i = 0; i < picked->count; i++) {
            mass += picked->energy[i] > level ? picked->weight[i] : 0;
            excess += picked->energy[i] > level ? picked->weight[i] * (picked->energy[i] - level) : 0;
        }
        if (!(exponent * excess > SL_EXPONENT_LEAST_TAIL * mass))
            return false;
    }
    return true;
}

/* A density with poles at its walls is a hill too. */
static bool crowds_at_walls(const SlPicked *picked, double *scratch) {
    const int64_t n = picked->count, columns = sl_min(picked->d, SL_CHECK_MANY_COLUMNS);
    int64_t walled = 0;
    for (int64_t c = 0; c < columns; c++) {
        for (int64_t i = 0; i < n; i++)
            scratch[i] = picked->x[i * picked->d + c * picked->d / columns];
        sl_sort_doubles(scratch, n);
        const double crowded = SL_SIGN_CROWDED_GAP * (scratch[n - 1] - scratch[0]) / (double)n;
        const double low = sl_gap_at_wall(scratch, n, -1), high = sl_gap_at_wall(scratch, n, 1);
        walled += (low > 0 && low < crowded) || (high > 0 && high < crowded);
    }
    return 2 * walled > columns;
}

/* A disagreement must stand through all finer windows: a few far modes at different levels can pass for one
 * hot bowl. One that no other windows repeat needs close fits. */
static bool search_windows(Search *search) {
    const SlPicked *picked = search->picked;
    const bool has_covariance = picked->count >= SL_WINDOW_ROWS_A_COLUMN * (int64_t)picked->d;
    const bool wide = picked->d > SL_CHECK_MANY_COLUMNS;
    set_tapers(picked, search->common);
    bool good = (has_covariance && !wide) || try_windows(search, 1, true);
    if (!has_covariance || search->exponent.agreement != SL_NOT_JUDGED)
        return good;
    for (int count = 0;
         good && search->exponent.agreement != SL_AGREES && (count = sl_windows_next_count(picked, count));)
        good = try_windows(search, count, false);
    const bool lone =
        search->tries > 2 && search->complaints == 1 && search->exponent.doubt > SL_EXPONENT_LONE_DOUBT;
    const bool contradicted = search->exponent.value < 1 && search->finest > SL_EXPONENT_CONTRADICTING;
    if (search->exponent.agreement != SL_AGREES && (lone || contradicted))
        search->exponent.agreement = SL_NOT_JUDGED;
    return good;
}

bool sl_estimate_exponent(const SlPicked *picked, SlExponent *exponent) {
    Search search = {.picked = picked, .exponent = {SL_NOT_JUDGED, NAN, NAN, NAN}};
    *exponent = search.exponent;
    if (picked->count < SL_CHECK_FEWEST_ROWS)
        return true;
    double *scratch = sl_alloc(picked->count, sizeof *scratch);
    search.common = sl_alloc(picked->d, sizeof(Taper));
    search.own = sl_alloc(picked->d, sizeof(Taper));
    const bool good = scratch && search.common && search.own && search_windows(&search);
    if (good &&
        (search.exponent.agreement != SL_TOO_COLD || has_tail(picked, search.exponent.value, scratch)))
        *exponent = search.exponent;
    if (good && exponent->agreement == SL_NOT_JUDGED && search.finest <= 0 &&
        (search.reversed || 2 * search.reversals > search.tries) && !crowds_at_walls(picked, scratch))
        *exponent = (SlExponent){SL_REVERSED, -1, NAN, NAN};
    free(scratch);
    free(search.common);
    free(search.own);
    return good;
}
