/* The checkpoint of the pilot run and of refinement: what each of their costly steps gave, in order. A
 * restart does all the cheap work again, and takes those results from the journal instead of from the model.
 *
 * A step has this form, on every rank:
 *
 *     if (!sl_journal_replays(model))
 *         ...work out a result that all ranks share...
 *     sl_journal_pass(model, result, count, size);
 *     SL_TRY(sl_journal_end_step(context, model));
 *
 * Without an open journal, a step only agrees on whether time has run out. */
#ifndef SL_MODEL_SEARCH_JOURNAL_H
#define SL_MODEL_SEARCH_JOURNAL_H

#include "model/functions/model.h"

/* Collective. Does nothing without -checkpoint. `input` is a digest of the samples that the work starts from,
 * if there are any. */
SublevelStatus sl_journal_open(Sublevel *context, SublevelModel *model, uint64_t input);

/* Local: whether the next step's result is in the journal. */
bool sl_journal_replays(const SublevelModel *model);

/* Local: copies a result out of the journal if it is there, and into it if not. */
void sl_journal_pass(SublevelModel *model, void *items, int64_t count, size_t size);

/* Collective: the same for a new array, whose pointer is at `array`. */
SublevelStatus sl_journal_pass_array(Sublevel *context, SublevelModel *model, void *array, int64_t *count,
                                     size_t size);

/* Collective: checks the model, settles its count of evaluations and `out_of_time`, and saves if that is due.
 */
SublevelStatus sl_journal_end_step(Sublevel *context, SublevelModel *model);

/* Collective: saves now, as is needed before another checkpoint that rests on these steps. */
SublevelStatus sl_journal_save(Sublevel *context, SublevelModel *model);

/* Collective; call it on every path. Saves the finished steps if `status` is a request to stop. */
SublevelStatus sl_journal_close(Sublevel *context, SublevelModel *model, SublevelStatus status);

#endif
