#include "methods/subspace/cuts.h"

#include <string.h>

#include "base/arena.h"
#include "base/linear.h"
#include "base/thresholds.h"
#include "methods/density/dip.h"
#include "methods/density/stays.h"
#include "methods/subspace/trough.h"

/* One group on trial. The arrays have room for all the sample's rows. */
typedef struct {
    const SlSplitSample *sample;
    int64_t count, search_count;
    int64_t *rows;   /* the search rows first */
    double *packed;  /* a value for each of those */
    double *value;   /* the same, by the sample's numbers */
    double *centred; /* likewise */
    bool *side[2];
} Group;

typedef struct {
    SlMatrix columns;
    int64_t column;
    SlTrough trough;
    double counted;  /* the evidence of the held-out rows, were they independent */
    double evidence; /* and as they are */
} Cut;

static void pack_column(SlMatrix columns, int64_t column, const int64_t *rows, int64_t count,
                        double *values) {
    const double *first = columns.values + column * (columns.transposed ? columns.stride : 1);
    const int64_t stride = columns.transposed ? 1 : columns.stride;
    for (int64_t i = 0; i < count; i++)
        values[i] = first[rows[i] * stride];
}

void sl_most_troughed(SlMatrix columns, const int64_t *rows, int64_t row_count, double *values, double least,
                      int count, int64_t *best) {
    double evidence[SL_CUT_COLUMNS_TESTED + 1];
    int64_t kept[SL_CUT_COLUMNS_TESTED + 1] = {0};
    for (int64_t column = 0; column < columns.columns; column++) {
        pack_column(columns, column, rows, row_count, values);
        const double to_beat = column < count ? least : fmax(least, evidence[count - 1]);
        const double found = sl_find_trough(values, row_count, to_beat).evidence;
        int64_t at = sl_min(column, count);
        for (; at > 0 && found > evidence[at - 1]; at--) {
            evidence[at] = evidence[at - 1];
            kept[at] = kept[at - 1];
        }
        evidence[at] = found;
        kept[at] = column;
    }
    sl_copy(best, kept, count, sizeof *best);
}

static void gather_group(const SlGroups *groups, int32_t number, Group *group) {
    int64_t count = 0;
    memset(group->side[0], 0, (size_t)groups->sample->count * sizeof(bool));
    memset(group->side[1], 0, (size_t)groups->sample->count * sizeof(bool));
    for (int64_t i = 0; i < groups->sample->count; i++) {
        group->rows[count] = i;
        count += groups->of_row[i] == number;
        if (i + 1 == groups->sample->search_count)
            group->search_count = count;
    }
    group->count = count;
}

/* By the values that are packed. */
static void mark_sides(const Group *group, double threshold) {
    for (int64_t i = 0; i < group->count; i++) {
        const int64_t row = group->rows[i];
        const bool above = group->packed[i] > threshold;
        group->value[row] = group->packed[i];
        group->side[1][row] = above;
        group->side[0][row] = !above;
    }
}

/* The evidence of the held-out rows on each side, were they independent. A chain that seldom switches may
 * spend no held-out time at the peak that the search rows chose, but some window must hold as much as a
 * side's windows do on average. */
static void count_held_out(const Group *group, SlTrough trough, double counted[2]) {
    const double *values = group->packed + group->search_count;
    const int64_t *rows = group->rows + group->search_count, count = group->count - group->search_count;
    double in_window[3] = {0}, on_side[2] = {0}, ends[2] = {trough.threshold, trough.threshold};
    for (int64_t i = 0; i < count; i++) {
        const double weight = group->sample->rows[rows[i]].weight, choice[2] = {0, weight};
        for (int w = 0; w < 3; w++)
            in_window[w] +=
                choice[(values[i] >= trough.start[w]) & (values[i] < trough.start[w] + trough.width)];
        on_side[0] += choice[values[i] <= trough.threshold];
        on_side[1] += choice[values[i] > trough.threshold];
    }
    sl_widen_range(values, count, &ends[0], &ends[1]);
    for (int side = 0; side < 2; side++) {
        const double windows = ceil(fmax(trough.width, fabs(ends[side] - trough.threshold)) / trough.width);
        counted[side] = sl_dip_evidence(fmax(in_window[side ? 2 : 0], on_side[side] / windows), in_window[1],
                                        SL_DIP_LEAST_RATIO);
    }
}

/* A side that holds several modes seems to drift, however well the chains mix within each. */
static double worth_of_side(const Group *group, int side) {
    const double worth = sl_held_out_worth(group->sample, group->side[side], group->value);
    if (!sl_is_slow(group->sample, worth))
        return worth;
    sl_centre_within_stays(group->sample, group->side[side], group->value, group->centred);
    return fmax(worth, sl_held_out_worth(group->sample, group->side[side], group->centred));
}

typedef struct {
    Cut surest, plainest; /* by their evidence, and by their counts alone */
} Best;

/* Tests a column, if the search rows show a trough in it.  */
static void try_column(const Group *group, SlMatrix columns, int64_t column, int64_t *tests, Best *best) {
    pack_column(columns, column, group->rows, group->search_count, group->packed);
    const SlTrough trough = sl_find_trough(group->packed, group->search_count, SL_CUT_LEAST_EVIDENCE);
    double counted[2];
    if (trough.evidence == 0)
        return;
    ++*tests;
    pack_column(columns, column, group->rows + group->search_count, group->count - group->search_count,
                group->packed + group->search_count);
    count_held_out(group, trough, counted);
    Cut cut = {columns, column, trough, fmin(counted[0], counted[1]), INFINITY};
    if (cut.counted <= best->surest.evidence) /* a row is worth one draw at most */
        return;
    mark_sides(group, trough.threshold);
    for (int side = 0; side < 2; side++)
        cut.evidence = fmin(cut.evidence, counted[side] * worth_of_side(group, side));
    if (cut.evidence > best->surest.evidence)
        best->surest = cut;
    if (cut.counted > best->plainest.counted)
        best->plainest = cut;
}

/* False if the group stays whole. */
static bool cut_group(SlGroups *groups, const Group *group, SlMatrix scores, SlMatrix features,
                      SlUnconfirmedList *unconfirmed) {
    const int chosen = (int)sl_min(features.columns, SL_CUT_COLUMNS_TESTED);
    int64_t columns[SL_CUT_COLUMNS_TESTED];
    Best found = {0};
    if (group->search_count < SL_CUT_FEWEST_ROWS)
        return false;
    for (int64_t column = 0; column < scores.columns; column++)
        try_column(group, scores, column, &groups->tests, &found);
    sl_most_troughed(features, group->rows, group->search_count, group->packed, SL_CUT_LEAST_EVIDENCE, chosen,
                     columns);
    for (int c = 0; c < chosen; c++)
        try_column(group, features, columns[c], &groups->tests, &found);
    const double critical = log((double)sl_max(1, groups->tests) / SL_CUT_FALSE_ALARM_RATE);
    const Cut best = found.surest.evidence >= critical ? found.surest : found.plainest;
    if (best.counted < fmax(SL_CUT_LEAST_EVIDENCE, SL_UNCONFIRMED_LEAST_MARGIN * critical) &&
        best.evidence < critical)
        return false;
    pack_column(best.columns, best.column, group->rows, group->count, group->packed);
    mark_sides(group, best.trough.threshold);
    if (best.evidence < critical) {
        sl_add_unconfirmed(unconfirmed, group->sample, group->side,
                           best.counted >= critical && sl_is_slow(group->sample, best.evidence / best.counted)
                               ? SL_SLOW_CHAINS
                               : SL_TOO_FEW_ROWS);
        return false;
    }
    for (int64_t i = 0; i < group->count; i++)
        if (group->side[1][group->rows[i]])
            groups->of_row[group->rows[i]] = groups->count;
    groups->count++;
    return true;
}

bool sl_cut_groups(SlGroups *groups, SlMatrix scores, SlMatrix features, SlUnconfirmedList *unconfirmed) {
    const int64_t n = groups->sample->count;
    SlArena arena = {0};
    Group group = {.sample = groups->sample,
                   .rows = sl_arena_take(&arena, n, sizeof(int64_t)),
                   .packed = sl_arena_doubles(&arena, n),
                   .value = sl_arena_doubles(&arena, n),
                   .side = {sl_arena_take(&arena, n, sizeof(bool)), sl_arena_take(&arena, n, sizeof(bool))},
                   .centred = sl_arena_doubles(&arena, n)};
    for (int32_t number = 0; !arena.failed && number < groups->count && groups->count < SL_CUT_MOST_GROUPS;) {
        gather_group(groups, number, &group);
        number += !cut_group(groups, &group, scores, features, unconfirmed);
    }
    return sl_arena_release(&arena);
}
