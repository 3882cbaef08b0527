#include "io/read/fasta.h"
#include "model/dna/posterior.h"
#include "workflows/build.h"

/* What the recursions gave exactly; docs/discrete.md has the layouts. */
static bool store_extras(const SlSequence *sequence, const SlPosterior *posterior, SublevelTree *tree) {
    const SlLadder *ladder = &tree->samples->ladder;
    double *bases = sl_tree_add_extra(tree, "dna/sequence", sequence->length, 1);
    double *start = sl_tree_add_extra(tree, "dna/region_start", 1, 1);
    double *marginal = sl_tree_add_extra(tree, "dna/change_point_probability", sequence->length, 1);
    double *counts = sl_tree_add_extra(tree, "dna/change_point_count_probability", tree->dimension + 1, 1);
    double *best = sl_tree_add_extra(tree, "dna/best_segmentation", 1, tree->dimension);
    double *levels = sl_tree_add_extra(tree, "dna/ladder", ladder->count, 2);
    if (!bases || !start || !marginal || !counts || !best || !levels)
        return false;
    for (int64_t i = 0; i < sequence->length; i++)
        bases[i] = sequence->bases[i];
    *start = (double)sequence->start;
    sl_copy(marginal, posterior->change_point_at, sequence->length, sizeof *marginal);
    sl_copy(counts, posterior->cut_count_is, tree->dimension + 1, sizeof *counts);
    sl_point_of_state(posterior->best, tree->dimension, best);
    for (int64_t level = 0; level < ladder->count; level++) {
        levels[2 * level] = ladder->temperature[level];
        levels[2 * level + 1] = ladder->log_z[level];
    }
    return true;
}

SublevelStatus sublevel_segment(Sublevel *context, const char *path, SublevelTree **tree) {
    SublevelStatus status;
    SlSequence sequence = {0};
    SlPosterior posterior = {0};
    const SlEnergies energies = sl_posterior_energies(&posterior);
    SublevelTree *built = NULL;
    *tree = NULL;
    sl_phase(context, "reading");
    SL_TRY(sl_read_fasta(context, path, &sequence));
    SL_TRY(sl_posterior_create(context, &sequence, &posterior));
    const SlBuild build = {.keeps_all = true, .energies = &energies, .sequence_length = sequence.length};
    SL_TRY(sl_build_tree(context, build, NULL, &posterior.samples, &built));
    SL_TRY(sl_agree_allocated(context, store_extras(&sequence, &posterior, built)));
    *tree = built;
    built = NULL;
done:
    sublevel_tree_destroy(built);
    sl_posterior_free(&posterior);
    sl_sequence_free(&sequence);
    return status;
}
