#include "tree/findings.h"

static const char *const misses_name = "modes/unconfirmed", *const separation_name = "modes/separation";

enum { MASS, REASON, ROW, COLUMNS };

const char *const sl_shortfall_words[SL_SHORTFALL_COUNT][2] = {
    [SL_TOO_FEW_ROWS] = {"few_samples", "too few samples show the gap"},
    [SL_SLOW_CHAINS] = {"slow_chains", "its chains move so slowly that the gap may be chance"},
    [SL_NO_ENERGY_RISE] = {"no_energy_rise", "the energy is not seen to rise across the gap"},
    [SL_NO_BOWL] = {"no_bowl", "its chains stay put where the energy has no bowl"}};

bool sl_store_near_misses(SublevelTree *tree, const SlNearMiss *misses, int count) {
    double *table = count > 0 || sl_tree_extra(tree, misses_name)
                        ? sl_tree_add_extra(tree, misses_name, count, COLUMNS)
                        : NULL;
    for (int64_t m = 0; table && m < count; m++) {
        table[m * COLUMNS + MASS] = misses[m].mass;
        table[m * COLUMNS + REASON] = misses[m].reason;
        table[m * COLUMNS + ROW] = (double)misses[m].row;
    }
    return table || count == 0;
}

int sl_load_near_misses(const SublevelTree *tree, SlNearMiss misses[SL_MOST_UNCONFIRMED]) {
    const SlExtra *table = sl_tree_extra(tree, misses_name);
    int count = 0;
    for (int64_t m = 0; table && table->columns == COLUMNS && m < sl_min(table->rows, SL_MOST_UNCONFIRMED);
         m++) {
        const double *entry = table->values + m * COLUMNS;
        if (entry[REASON] >= 0 && entry[REASON] < SL_SHORTFALL_COUNT && entry[ROW] >= 0 &&
            entry[ROW] < 0x1p62)
            misses[count++] = (SlNearMiss){entry[MASS], (SlShortfall)entry[REASON], (int64_t)entry[ROW]};
    }
    return count;
}

double *sl_add_separation(SublevelTree *tree) {
    return sl_tree_add_extra(tree, separation_name, tree->dimension, 1);
}

const double *sl_tree_separation(const SublevelTree *tree) {
    const SlExtra *table = sl_tree_extra(tree, separation_name);
    return table && table->rows == tree->dimension && table->columns == 1 ? table->values : NULL;
}
