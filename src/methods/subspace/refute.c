#include "methods/subspace/refute.h"

#include "base/arena.h"
#include "base/collective.h"
#include "base/thresholds.h"
#include "samples/lowest_rows.h"

/* The lowest leaf of the same peak. */
static int32_t elder_of(SlLeafLabels labels, int32_t leaf) {
    int32_t elder = 0;
    while (labels.peak_of_leaf[elder] != labels.peak_of_leaf[leaf])
        elder++;
    return elder;
}

static void refute_those_with_no_bowl(Sublevel *context, SlLeafLabels labels, const SlUnconfirmedList *list,
                                      bool *refuted) {
    for (const SlUnconfirmed *item = list->items; item < list->items + list->count; item++) {
        int32_t leaf;
        sl_labels_of_rows(context, labels.tree->samples, labels.leaf_of_row, item->lowest, 1, &leaf);
        refuted[leaf] =
            refuted[leaf] || (item->reason == SL_NO_BOWL && elder_of(labels, leaf) != leaf &&
                              !(labels.tree->nodes[leaf].energy_error <= SL_SADDLE_EXACT_RESIDUAL));
    }
}

/* On rank 0. `leaf` has that of each row of the sample, and `member` is scratch for as many. */
static void refute_the_stuck(SlLeafLabels labels, const int32_t *leaf, bool *const member[2],
                             SlSubspace *subspace, bool *refuted) {
    const SlSplitSample *sample = &subspace->sample;
    for (int32_t own = 0; own < labels.tree->leaf_count; own++) {
        const int32_t elder = elder_of(labels, own);
        int64_t members = 0;
        if (refuted[own] || elder == own || labels.tree->nodes[own].basis != SL_SAMPLED)
            continue;
        for (int64_t i = 0; i < sample->count; i++) {
            members += member[0][i] = leaf[i] == own;
            member[1][i] = leaf[i] == elder;
        }
        if ((refuted[own] = members >= SL_CUT_FEWEST_ROWS && sl_is_seldom_crossed(sample, member[0])))
            sl_add_unconfirmed(&subspace->unconfirmed, sample, member, SL_SLOW_CHAINS);
    }
}

SublevelStatus sl_refute_leaves(Sublevel *context, SlLeafLabels labels, SlSubspace *subspace, bool *refuted) {
    SublevelStatus status;
    SlArena arena = {0};
    int64_t count = subspace->sample.count;
    sl_broadcast(context, 0, &count, 1, sizeof count);
    int64_t *rows = sl_arena_take(&arena, count, sizeof *rows);
    int32_t *leaf = sl_arena_take(&arena, count, sizeof *leaf);
    bool *const member[2] = {sl_arena_take(&arena, count, sizeof(bool)),
                             sl_arena_take(&arena, count, sizeof(bool))};
    SL_TRY(sl_agree_allocated(context, !arena.failed));
    for (int64_t i = 0; i < subspace->sample.count; i++)
        rows[i] = subspace->sample.rows[i].row;
    sl_broadcast(context, 0, rows, count, sizeof *rows);
    sl_labels_of_rows(context, labels.tree->samples, labels.leaf_of_row, rows, count, leaf);
    refute_those_with_no_bowl(context, labels, &subspace->unconfirmed, refuted);
    if (context->rank == 0)
        refute_the_stuck(labels, leaf, member, subspace, refuted);
    sl_broadcast(context, 0, refuted, labels.tree->leaf_count, sizeof *refuted);
    sl_broadcast(context, 0, &subspace->unconfirmed, 1, sizeof subspace->unconfirmed);
done:
    sl_arena_release(&arena);
    return status;
}
