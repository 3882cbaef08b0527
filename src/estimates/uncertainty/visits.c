#include "estimates/uncertainty/visits.h"

#include "base/collective.h"
#include "base/numerics.h"

static const char *const visits_name = "uncertainty/visits", *const count_name = "uncertainty/chain_count";

static bool store(SublevelTree *tree, const uint64_t *seen, int64_t words) {
    const int64_t chains = tree->samples->chain_count;
    int64_t count = 0;
    for (int64_t w = 0; w < words; w++)
        count += __builtin_popcountll(seen[w]);
    double *pair = sl_tree_add_extra(tree, visits_name, count, 2),
           *chain_count = sl_tree_add_extra(tree, count_name, 1, 1);
    if (!pair || !chain_count)
        return false;
    *chain_count = (double)chains;
    for (int64_t w = 0; w < words; w++)
        for (uint64_t bits = seen[w]; bits; bits &= bits - 1) {
            const int64_t at = 64 * w + __builtin_ctzll(bits), leaf = at / chains;
            *pair++ = (double)leaf;
            *pair++ = (double)(at % chains);
        }
    return true;
}

SublevelStatus sl_record_visits(Sublevel *context, SublevelTree *tree) {
    SublevelStatus status;
    const SublevelSamples *samples = tree->samples;
    if (!samples->chain)
        return SUBLEVEL_OK;
    const int64_t words = (int64_t)tree->leaf_count * samples->chain_count / 64 + 1;
    uint64_t *seen = sl_alloc(words, sizeof *seen);
    SL_TRY(sl_agree_allocated(context, seen));
    for (int64_t i = 0; i < samples->count; i++) {
        const int64_t at = (int64_t)samples->leaf[i] * samples->chain_count + samples->chain[i];
        if (samples->leaf[i] != SL_NO_NODE)
            seen[at / 64] |= UINT64_C(1) << at % 64;
    }
    sl_reduce(context, seen, words, MPI_UINT64_T, MPI_BOR);
    status = sl_agree_allocated(context, store(tree, seen, words));
done:
    free(seen);
    return status;
}

static int compare_visits(const void *first, const void *second) {
    const SlVisit *a = first, *b = second;
    return a->leaf != b->leaf ? SL_COMPARE(a->leaf, b->leaf) : SL_COMPARE(a->chain, b->chain);
}

bool sl_load_visits(const SublevelTree *tree, const int32_t *basin_of, SlVisits *visits) {
    const SlExtra *pairs = sl_tree_extra(tree, visits_name);
    const int32_t chain_count = (int32_t)sl_tree_count(tree, count_name, INT32_MAX);
    if (!pairs || pairs->columns != 2)
        return true;
    SlVisit *all = sl_alloc(pairs->rows, sizeof *all);
    if (!all)
        return false;
    size_t count = 0;
    for (const double *pair = pairs->values; pair < pairs->values + 2 * pairs->rows; pair += 2)
        if (pair[0] >= 0 && pair[0] < tree->leaf_count && pair[1] >= 0 && pair[1] < chain_count)
            all[count++] = (SlVisit){basin_of[(int32_t)pair[0]], (int32_t)pair[1]};
    qsort(all, count, sizeof *all, compare_visits);
    *visits = (SlVisits){chain_count, 0, all};
    for (size_t i = 0; i < count; i++)
        if (i == 0 || compare_visits(&all[i], &all[visits->count - 1]) != 0)
            all[visits->count++] = all[i];
    return true;
}
