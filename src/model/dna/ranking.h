/* Segmentations by rising energy: the recursion (9) with the least in place of the sum, and a search back
 * through it that passes over any segmentation with a change point that could shift downhill. No MPI. */
#ifndef SL_MODEL_DNA_RANKING_H
#define SL_MODEL_DNA_RANKING_H

#include "model/dna/model.h"

typedef struct SlRanking SlRanking;

/* Borrows the model. NULL if memory ran out. */
SlRanking *sl_ranking_create(const SlDnaModel *model);
/* NULL is allowed. */
void sl_ranking_destroy(SlRanking *ranking);

/* Fills in a segmentation of the lowest energy. */
void sl_best_segmentation(const SlRanking *ranking, int32_t *state);

/* As next_candidate of SlEnergies. The window is the same in every call. */
SlListing sl_ranking_next(SlRanking *ranking, double window, int64_t *effort, int32_t *state);

#endif
