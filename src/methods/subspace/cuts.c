#include "methods/subspace/cuts.h"

#include "base/arena.h"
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
    for (int64_t i = 0; i < count; i++)
        values[i] = columns.values[rows[i] * columns.stride + column];
}

void sl_most_troughed(SlMatrix columns, const int64_t *rows, int64_t row_count, double *values, int count,
                      int64_t *best) {
    double evidence[SL_CUT_COLUMNS_TESTED + 1];
    int64_t kept[SL_CUT_COLUMNS_TESTED + 1] = {0};
    for (int64_t column = 0; column < columns.columns; column++) {
        pack_column(columns, column, rows, row_count, values);
        const double found = sl_find_trough(values, row_count).evidence;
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
    group->count = group->search_count = 0;
    for (int64_t i = 0; i < groups->sample->count; i++) {
        group->side[0][i] = group->side[1][i] = false;
        if (groups->of_row[i] != number)
            continue;
        group->rows[group->count++] = i;
        group->search_count += i < groups->sample->search_count;
    }
}

static void mark_sides(const Group *group, const Cut *cut) {
    pack_column(cut->columns, cut->column, group->rows, group->count, group->packed);
    for (int64_t i = 0; i < group->count; i++) {
        const int64_t row = group->rows[i];
        group->value[row] = group->packed[i];
        group->side[1][row] = group->packed[i] > cut->trough.threshold;
        group->side[0][row] = !group->side[1][row];
    }
}

/* What a window holds of a side's held-out rows on average. A chain that seldom switches may spend no
 * held-out time at the peak that the search rows chose, but some window must hold this much. */
static double mean_window(const Group *group, const SlTrough *trough, int side) {
    double weight = 0, reach = trough->width;
    for (int64_t i = group->search_count; i < group->count; i++) {
        const int64_t row = group->rows[i];
        if (!group->side[side][row])
            continue;
        weight += group->sample->rows[row].weight;
        reach = fmax(reach, fabs(group->value[row] - trough->threshold));
    }
    return weight / ceil(reach / trough->width);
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
    pack_column(columns, column, group->rows, group->count, group->packed);
    Cut cut = {columns, column, sl_find_trough(group->packed, group->search_count), INFINITY, INFINITY};
    double weight[3] = {0};
    if (cut.trough.evidence < SL_CUT_LEAST_EVIDENCE)
        return;
    ++*tests;
    for (int64_t i = group->search_count; i < group->count; i++)
        for (int w = 0; w < 3; w++)
            if (group->packed[i] >= cut.trough.start[w] &&
                group->packed[i] < cut.trough.start[w] + cut.trough.width)
                weight[w] += group->sample->rows[group->rows[i]].weight;
    mark_sides(group, &cut);
    for (int side = 0; side < 2; side++) {
        const double counted = sl_dip_evidence(
            fmax(weight[side ? 2 : 0], mean_window(group, &cut.trough, side)), weight[1], SL_DIP_LEAST_RATIO);
        cut.counted = fmin(cut.counted, counted);
        cut.evidence = fmin(cut.evidence, counted > 0 ? counted * worth_of_side(group, side) : 0);
    }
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
    sl_most_troughed(features, group->rows, group->search_count, group->packed, chosen, columns);
    for (int c = 0; c < chosen; c++)
        try_column(group, features, columns[c], &groups->tests, &found);
    const double critical = log((double)sl_max(1, groups->tests) / SL_CUT_FALSE_ALARM_RATE);
    const Cut best = found.surest.evidence >= critical ? found.surest : found.plainest;
    if (best.counted < fmax(SL_CUT_LEAST_EVIDENCE, SL_UNCONFIRMED_LEAST_MARGIN * critical) &&
        best.evidence < critical)
        return false;
    mark_sides(group, &best);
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
