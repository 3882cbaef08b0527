/* What a build learns of the modes besides the nodes, kept among the extras of its tree. All local. */
#ifndef SL_TREE_FINDINGS_H
#define SL_TREE_FINDINGS_H

#include "tree/tree.h"

/* Why a group of rows that stood apart is no mode. */
typedef enum {
    SL_TOO_FEW_ROWS,
    SL_SLOW_CHAINS,
    SL_NO_ENERGY_RISE,
    SL_NO_BOWL,
    SL_SHORTFALL_COUNT
} SlShortfall;

/* For each: a word for programs, and a phrase for people. */
extern const char *const sl_shortfall_words[SL_SHORTFALL_COUNT][2];

enum { SL_MOST_UNCONFIRMED = 16 };

typedef struct {
    double mass;
    SlShortfall reason;
    int64_t row; /* its lowest */
} SlNearMiss;

/* False if memory ran out. */
bool sl_store_near_misses(SublevelTree *tree, const SlNearMiss *misses, int count);
/* Returns their count. */
int sl_load_near_misses(const SublevelTree *tree, SlNearMiss misses[SL_MOST_UNCONFIRMED]);

/* Room for each coordinate's separation: the share of its variance that lies between the modes. NULL if
 * memory ran out. */
double *sl_add_separation(SublevelTree *tree);
/* NULL if it is not known. */
const double *sl_tree_separation(const SublevelTree *tree);

#endif
