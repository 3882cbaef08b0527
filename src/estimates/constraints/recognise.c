#include "estimates/constraints/recognise.h"

#include "base/collective.h"
#include "base/thresholds.h"
#include "estimates/consistency/check.h"
#include "estimates/consistency/windows.h"
#include "estimates/constraints/witnesses.h"
#include "samples/transforms/variables.h"

/* Rank 0's work. */
typedef struct {
    const SublevelSamples *samples;
    const SlPicked *picked;
    const double *low, *high;
    SlConstraint *constraints;
    SlPicked frame;
    bool *redundant, *still_redundant;
    SlVariable *variables; /* room for one for each column */
    int count;
} Work;

/* `box` gets the lowest value of each column, and then the highest. */
static void find_box(Sublevel *context, const SublevelSamples *samples, double *box) {
    const int d = samples->dimension;
    for (int c = 0; c < d; c++)
        box[d + c] = -(box[c] = INFINITY);
    for (const double *x = samples->x; x < samples->x + samples->count * d; x += d)
        for (int c = 0; c < d; c++) {
            box[c] = x[c] < box[c] ? x[c] : box[c];
            box[d + c] = x[c] > box[d + c] ? x[c] : box[d + c];
        }
    sl_reduce(context, box, d, MPI_DOUBLE, MPI_MIN);
    sl_reduce(context, box + d, d, MPI_DOUBLE, MPI_MAX);
}

static SublevelStatus refuse(Sublevel *context, const Work *work, int c, const char *cause) {
    return SL_FAIL(context, SUBLEVEL_ERROR_INPUT, "%s, which runs from %g to %g, %s; correct -constraints",
                   work->samples->names.items[c], work->low[c], work->high[c], cause);
}

/* Files round their numbers, so a value may lie just beyond its bound. */
static bool is_beyond(double value, double bound, int side) {
    return side * (value - bound) > SL_CONSTRAINT_ROUNDING * fabs(bound);
}

static SublevelStatus check_declared(Sublevel *context, const Work *work) {
    const SlPicked *picked = work->picked;
    for (int c = 0; c < picked->d; c++) {
        const SlConstraint constraint = work->constraints[c];
        bool found = true;
        if (constraint.kind == SL_BOUNDS &&
            (is_beyond(work->low[c], constraint.low, -1) || is_beyond(work->high[c], constraint.high, 1)))
            return refuse(context, work, c, "does not keep to its bounds");
        for (int64_t i = 0; constraint.kind == SL_ORDERED && i < picked->count; i++)
            if (picked->x[i * picked->d + c] < picked->x[i * picked->d + c - 1])
                return refuse(context, work, c, "is not always above the element before it");
        if (constraint.kind != SL_SIMPLEX)
            continue;
        const int end = sl_variable_end(&work->samples->names, c);
        if (!sl_find_simplexes(&work->samples->names, c, end, picked->x, picked->count, constraint.map,
                               work->constraints, &found))
            return SUBLEVEL_ERROR_MEMORY;
        if (!found)
            return refuse(context, work, c, "is no part of a simplex: its vector does not sum to 1");
        c = end - 1;
    }
    return SUBLEVEL_OK;
}

static bool holds_whole_numbers(const SlPicked *picked, int c) {
    for (int64_t i = 0; i < picked->count; i++)
        if (picked->x[i * picked->d + c] != floor(picked->x[i * picked->d + c]))
            return false;
    return true;
}

static bool add_simplexes(const Work *work) {
    const SlPicked *picked = work->picked;
    for (int first = 0, end; first < picked->d; first = end) {
        bool undeclared = true, whole = true, found;
        end = sl_variable_end(&work->samples->names, first);
        for (int c = first; c < end; c++) {
            undeclared =
                undeclared && work->constraints[c].kind == SL_UNDECLARED && work->samples->period[c] == 0;
            whole = whole && holds_whole_numbers(picked, c);
        }
        if (undeclared && !whole &&
            !sl_find_simplexes(&work->samples->names, first, end, picked->x, picked->count,
                               work->samples->facts.simplex, work->constraints, &found))
            return false;
    }
    return true;
}

/* Marks the columns that are constant, or linear functions of earlier ones. */
static bool find_redundant(const SlPicked *picked, bool *redundant) {
    SlWindows whole = {0};
    const bool good =
        sl_windows_create(picked, 1, picked->count < SL_WINDOW_ROWS_A_COLUMN * (int64_t)picked->d, &whole);
    for (int c = 0; good && c < picked->d; c++)
        redundant[c] = !(sl_component_pivot(whole.components, c) > 0);
    sl_windows_free(&whole);
    return good;
}

static bool add_variable(Work *work, int first, int end) {
    SlVariable *variable = &work->variables[work->count];
    int redundant = 0, plain = 0;
    for (int c = first; c < end; c++) {
        redundant += work->redundant[c];
        plain += work->samples->period[c] > 0 || holds_whole_numbers(work->picked, c);
    }
    if (redundant == end - first || plain == end - first)
        return true;
    const bool tied = redundant || !sl_is_whole_array(&work->samples->names, first, end);
    work->count++;
    *variable =
        (SlVariable){.first = first, .end = end, .state = tied ? SL_TIED_ELEMENTS : SL_AMONG_CANDIDATES};
    if (!tied && !plain)
        return sl_list_candidates(work->picked, work->low, work->high, variable);
    variable->candidates[variable->count++].constraint = sl_bounds(-INFINITY, INFINITY);
    return true;
}

static bool list_variables(Work *work) {
    for (int first = 0, end; first < work->picked->d; first = end) {
        const int last = sl_variable_end(&work->samples->names, first);
        for (end = first; end < last && work->constraints[end].kind == SL_UNDECLARED;)
            end++;
        if (end == first)
            end++;
        else if (!add_variable(work, first, end))
            return false;
    }
    return true;
}

/* Takes each variable's first candidate, and maps the picked rows by it. */
static void adopt(const Work *work) {
    const int d = work->picked->d;
    for (const SlVariable *variable = work->variables; variable < work->variables + work->count; variable++)
        for (int c = variable->first; c < variable->end; c++)
            work->constraints[c] =
                sl_constraint_of_element(variable->candidates[0].constraint, c - variable->first);
    for (int64_t i = 0; i < work->picked->count; i++)
        sl_unconstrain(work->constraints, d, work->picked->x + i * d, work->frame.x + i * d);
}

/* The sampler lists a variance for each column but the last of each simplex. */
static bool hear_tuning(const Work *work) {
    const SublevelSamples *samples = work->samples;
    double *variance = sl_alloc(samples->dimension, sizeof *variance);
    int64_t listed = 0;
    for (int c = 0; variance && c < samples->dimension; c++) {
        variance[c] = listed < samples->stated.variance_count ? samples->stated.variances[listed] : NAN;
        listed += work->constraints[c].kind != SL_SIMPLEX || work->constraints[c].next >= 0;
    }
    if (variance && listed == samples->stated.variance_count)
        sl_weigh_by_variances(work->picked, variance, work->variables, work->count);
    const bool good = variance;
    free(variance);
    return good;
}

/* A sum of other columns is no longer one once they are mapped, and would pass for a parameter. */
static bool add_derived(Work *work) {
    bool any = false;
    for (int c = 0; c < work->picked->d; c++)
        any = any || (work->redundant[c] && work->constraints[c].kind == SL_UNDECLARED);
    if (any && !find_redundant(&work->frame, work->still_redundant))
        return false;
    for (int c = 0; any && c < work->picked->d; c++)
        if (work->redundant[c] && !work->still_redundant[c] && work->constraints[c].kind == SL_UNDECLARED)
            work->variables[work->count++] = (SlVariable){.first = c, .end = c + 1, .state = SL_DERIVED};
    return true;
}

static bool recognise_all(Work *work) {
    const SlPicked *picked = work->picked;
    work->frame = *picked;
    work->frame.x = sl_alloc(picked->count * picked->d, sizeof(double));
    work->redundant = sl_alloc(picked->d, 2 * sizeof(bool));
    if (!work->frame.x || !work->redundant || !add_simplexes(work) ||
        !find_redundant(picked, work->redundant) || !list_variables(work))
        return false;
    work->still_redundant = work->redundant + picked->d;
    adopt(work);
    if (!sl_weigh_by_energies(picked, &work->frame, work->variables, work->count) || !hear_tuning(work))
        return false;
    for (int v = 0; v < work->count; v++)
        sl_settle_variable(&work->variables[v]);
    adopt(work);
    return add_derived(work);
}

static void keep_unsettled(Work *work) {
    int kept = 0;
    for (int v = 0; v < work->count; v++)
        if (work->variables[v].count > 1 || work->variables[v].state != SL_AMONG_CANDIDATES)
            work->variables[kept++] = work->variables[v];
    for (int first = 0, end; first < work->picked->d; first = end) {
        end = sl_variable_end(&work->samples->names, first);
        if (work->constraints[first].kind == SL_SIMPLEX && work->constraints[first].map == SL_SIMPLEX_UNKNOWN)
            work->variables[kept++] = (SlVariable){.first = first, .end = end, .state = SL_UNKNOWN_SIMPLEX};
    }
    work->count = kept;
}

static SublevelStatus settle(Sublevel *context, bool recognise, Work *work) {
    SublevelStatus status = check_declared(context, work);
    if (status == SUBLEVEL_OK && recognise && work->picked->count > 1 && !recognise_all(work))
        status = SUBLEVEL_ERROR_MEMORY;
    if (status == SUBLEVEL_OK)
        keep_unsettled(work);
    free(work->frame.x);
    free(work->redundant);
    return status;
}

SublevelStatus sl_settle_constraints(Sublevel *context, const SublevelSamples *samples, bool recognise,
                                     SlConstraint *constraints, SlUnsettled *unsettled) {
    SublevelStatus status;
    const int64_t d = samples->dimension;
    const int64_t rows =
        sl_max(SL_CHECK_ROWS, sl_min(SL_CONSTRAINT_MOST_ROWS, SL_CONSTRAINT_MOST_WORK / (d * d)));
    int levels[2];
    SlPicked picked = {0};
    double *box = sl_alloc(2 * d, sizeof *box);
    unsettled->variables = sl_alloc(context->rank == 0 ? d : 0, sizeof(SlVariable));
    SL_TRY(sl_agree_allocated(context, box && unsettled->variables));
    find_box(context, samples, box);
    SL_TRY(sl_levels_to_check(context, samples, levels));
    SL_TRY(sl_picked_create(context, samples, levels[0], rows, &picked));
    Work work = {samples, &picked, box, box + d, constraints, {0}, NULL, NULL, unsettled->variables, 0};
    SL_TRY(sl_agree(context, context->rank == 0 ? settle(context, recognise, &work) : SUBLEVEL_OK));
    unsettled->count = work.count;
    sl_broadcast(context, 0, constraints, d, sizeof *constraints);
    status = sl_broadcast_array(context, 0, &unsettled->variables, &unsettled->count, sizeof(SlVariable));
done:
    free(box);
    sl_picked_free(&picked);
    return status;
}
