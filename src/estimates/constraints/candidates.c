#include "estimates/constraints/candidates.h"

#include "base/sort.h"
#include "base/thresholds.h"
#include "estimates/consistency/edges.h"

typedef struct {
    double mean, deviation, skewness;
} Moments;

/* What the values at one end of a variable show. */
typedef struct {
    double extreme, wall; /* the wall is NaN if there is none */
    bool stops_at_zero;
} End;

static Moments moments_of(const double *values, int64_t count) {
    double mean = 0, second = 0, third = 0;
    for (int64_t i = 0; i < count; i++)
        mean += values[i] / (double)count;
    for (int64_t i = 0; i < count; i++) {
        const double offset = values[i] - mean;
        second += offset * offset / (double)count;
        third += offset * offset * offset / (double)count;
    }
    return (Moments){mean, sqrt(second), second > 0 ? third / pow(second, 1.5) : 0};
}

/* Whether values of this spread would have crossed zero, had nothing stopped them. The last condition tells a
 * tail that runs up to zero from several modes that each keep clear of it. */
static bool stops_at_zero(const double *sorted, int64_t count, int side) {
    const Moments moments = moments_of(sorted, count);
    const int64_t inner = count / SL_CONSTRAINT_TAIL_ONE_IN;
    const double extreme = -side * sorted[side < 0 ? 0 : count - 1];
    const double tail = -side * sorted[side < 0 ? inner : count - 1 - inner] - extreme;
    return extreme >= 0 &&
           (double)count * erfc(fabs(moments.mean) / moments.deviation * M_SQRT1_2) / 2 >
               SL_CONSTRAINT_CROSSINGS &&
           extreme < tail;
}

/* The number with the fewest digits that lies beyond `extreme` by at most `reach`. */
static double roundest_beyond(double extreme, double reach, int side) {
    for (int power = (int)ceil(log10(fabs(extreme) + reach)) + 1;; power--) {
        const double unit = pow(10, abs(power)),
                     steps = ceil(side * (power < 0 ? extreme * unit : extreme / unit));
        const double bound = side * (power < 0 ? steps / unit : steps * unit) + 0.0;
        if (!(fabs(bound - extreme) > reach))
            return bound;
    }
}

static void look_at_end(const double *sorted, int64_t count, int side, double extreme, End *end) {
    const double gap = sl_gap_at_wall(sorted, count, side);
    end->stops_at_zero = end->stops_at_zero || stops_at_zero(sorted, count, side);
    if (gap > 0 && isfinite(fabs(extreme) + 2 * SL_CONSTRAINT_WALL_GAPS * gap) &&
        fabs(end->extreme - extreme) <= SL_CONSTRAINT_WALL_GAPS * gap)
        end->wall = roundest_beyond(end->extreme, SL_CONSTRAINT_WALL_GAPS * gap, side);
}

/* Whether every row rises along the variable, and whether a step's spread proves that it must. */
static bool is_ordered(const SlPicked *picked, const SlVariable *variable, double *values, bool *proven) {
    for (int c = variable->first + 1; c < variable->end; c++) {
        for (int64_t i = 0; i < picked->count; i++)
            if ((values[i] = picked->x[i * picked->d + c] - picked->x[i * picked->d + c - 1]) < 0)
                return *proven = false;
        sl_sort_doubles(values, picked->count);
        *proven = *proven || stops_at_zero(values, picked->count, -1);
    }
    return variable->end > variable->first + 1;
}

static void add(SlVariable *variable, SlConstraint constraint, bool unusual, bool unlikely) {
    for (int k = 0; k < variable->count; k++) {
        const SlConstraint listed = variable->candidates[k].constraint;
        if (listed.kind == constraint.kind && listed.low == constraint.low && listed.high == constraint.high)
            return;
    }
    if (variable->count < SL_MOST_CANDIDATES)
        variable->candidates[variable->count++] = (SlCandidate){constraint, unusual, unlikely, false, 0};
}

static void add_bounds(SlVariable *variable, End low, End high, double lowest, double highest) {
    const bool positive = low.extreme >= 0, negative = high.extreme <= 0;
    const bool misses_low =
        (positive && low.stops_at_zero && lowest < 0) || (!isnan(low.wall) && lowest != low.wall);
    const bool misses_high =
        (negative && high.stops_at_zero && highest > 0) || (!isnan(high.wall) && highest != high.wall);
    const bool common = (lowest == -INFINITY && highest == INFINITY) ||
                        (lowest == 0 && (highest == 1 || highest == INFINITY));
    const bool shown = lowest == low.wall || highest == high.wall || (highest == 0 && high.stops_at_zero);
    if (lowest <= low.extreme && highest >= high.extreme)
        add(variable, sl_bounds(lowest, highest), !common && !shown, misses_low || misses_high);
}

static double total_skewness(const SlPicked *picked, const SlVariable *variable, SlConstraint constraint,
                             double *values) {
    double total = 0;
    for (int c = variable->first; c < variable->end; c++) {
        const SlConstraint own = sl_constraint_of_element(constraint, c - variable->first);
        for (int64_t i = 0; i < picked->count; i++)
            values[i] = sl_unconstrained_value(own, picked->x + i * picked->d + c);
        total += fabs(moments_of(values, picked->count).skewness);
    }
    return total;
}

static void put_first(SlVariable *variable, int k) {
    const SlCandidate chosen = variable->candidates[k];
    variable->candidates[k] = variable->candidates[0];
    variable->candidates[0] = chosen;
}

/* An order that is not proven is no frame for the others: its steps move several columns at once. */
static void choose_frame(const SlPicked *picked, SlVariable *variable, bool proven_order, double *values) {
    int best = 0;
    double least = INFINITY;
    for (int k = 0; variable->count > 1 && k < variable->count; k++) {
        const SlCandidate *candidate = &variable->candidates[k];
        if (candidate->unlikely || candidate->unusual ||
            (candidate->constraint.kind == SL_ORDERED && !proven_order))
            continue;
        const double skewness = total_skewness(picked, variable, candidate->constraint, values);
        best = skewness < least ? k : best;
        least = fmin(least, skewness);
    }
    put_first(variable, best);
}

bool sl_list_candidates(const SlPicked *picked, const double *low, const double *high, SlVariable *variable) {
    double *values = sl_alloc(picked->count, sizeof *values);
    End ends[2] = {{INFINITY, NAN, false}, {-INFINITY, NAN, false}};
    bool proven_order = false, first_stops = false;
    if (!values)
        return false;
    for (int c = variable->first; c < variable->end; c++) {
        ends[0].extreme = fmin(ends[0].extreme, low[c]);
        ends[1].extreme = fmax(ends[1].extreme, high[c]);
    }
    for (int c = variable->first; c < variable->end; c++) {
        for (int64_t i = 0; i < picked->count; i++)
            values[i] = picked->x[i * picked->d + c];
        sl_sort_doubles(values, picked->count);
        look_at_end(values, picked->count, -1, low[c], &ends[0]);
        look_at_end(values, picked->count, 1, high[c], &ends[1]);
        first_stops = c == variable->first ? ends[0].stops_at_zero : first_stops;
    }
    const bool ordered = is_ordered(picked, variable, values, &proven_order), positive = ends[0].extreme >= 0;
    const double pairs[][2] = {{-INFINITY, INFINITY},        {0, INFINITY},     {0, 1},
                               {ends[0].wall, ends[1].wall}, {0, ends[1].wall}, {ends[0].wall, INFINITY},
                               {-INFINITY, ends[1].wall},    {-1, 1},           {-INFINITY, 0}};
    for (int p = 0; !proven_order && p < SL_LENGTH(pairs); p++)
        add_bounds(variable, ends[0], ends[1], pairs[p][0], pairs[p][1]);
    if (ordered)
        add(variable, (SlConstraint){.kind = SL_ORDERED, .low = -INFINITY, .high = INFINITY}, false,
            positive && first_stops);
    if (ordered && positive)
        add(variable, (SlConstraint){.kind = SL_ORDERED, .low = 0, .high = INFINITY}, false, false);
    choose_frame(picked, variable, proven_order, values);
    free(values);
    return true;
}

/* Among those that the evidence allows, it takes this much chi-squared to prefer one with more bounds. */
static double score(const SlCandidate *candidate) {
    const SlConstraint constraint = candidate->constraint;
    const int bounds =
        isfinite(constraint.low) + isfinite(constraint.high) + 2 * (constraint.kind == SL_ORDERED);
    return candidate->chi_squared + SL_CONSTRAINT_PRICE_OF_A_BOUND * bounds;
}

static int standing(const SlCandidate *candidate) {
    return 2 * candidate->unlikely + candidate->unusual;
}

void sl_settle_variable(SlVariable *variable) {
    SlCandidate *candidates = variable->candidates;
    double least = INFINITY;
    int best_standing = 3, kept = 0, best = 0;
    for (int k = 0; k < variable->count; k++)
        least = candidates[k].misfits ? least : fmin(least, candidates[k].chi_squared);
    /* If none fits, that leaves all, and the samples' spread chooses. */
    for (int k = 0; k < variable->count; k++)
        if (candidates[k].chi_squared < least + SL_CONSTRAINT_RULED_OUT)
            best_standing = (int)sl_min(best_standing, standing(&candidates[k]));
    for (int k = 0; k < variable->count; k++) {
        if (candidates[k].chi_squared >= least + SL_CONSTRAINT_RULED_OUT ||
            standing(&candidates[k]) > best_standing)
            continue;
        best = kept > 0 && score(&candidates[k]) < score(&candidates[best]) ? kept : best;
        candidates[kept++] = candidates[k];
    }
    variable->count = kept;
    put_first(variable, best);
    if (variable->state == SL_AMONG_CANDIDATES && least == INFINITY)
        variable->state = SL_NONE_FITS;
}
