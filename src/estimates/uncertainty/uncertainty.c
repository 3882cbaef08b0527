#include "estimates/uncertainty/uncertainty.h"

#include <math.h>

#include "estimates/uncertainty/influence.h"
#include "estimates/uncertainty/rescaling.h"
#include "estimates/uncertainty/shrinkage.h"
#include "estimates/uncertainty/visits.h"

static void state_certainties(SublevelTree *tree) {
    for (int32_t id = 0; id < tree->node_count; id++) {
        SlNode *node = &tree->nodes[id];
        if (node->basis != SL_VERIFIED && node->basis != SL_UPPER_BOUND)
            continue;
        if (isnan(node->energy_interval.high))
            node->energy_interval =
                (SlInterval){node->basis == SL_VERIFIED ? node->energy : NAN, node->energy};
        if (id < tree->leaf_count && node->basis == SL_VERIFIED && isnan(node->support))
            node->support = 1;
    }
}

SublevelStatus sl_add_uncertainty(Sublevel *context, const SlRings *rings, const SlReweighting *reweighting,
                                  SublevelTree *tree) {
    SublevelStatus status;
    SlDeviations deviations = {0};
    sl_phase(context, "estimating errors");
    state_certainties(tree);
    SL_TRY(sl_record_visits(context, tree));
    SL_TRY(sl_find_deviations(context, rings, tree, &deviations));
    SL_TRY(sl_add_shrinkage_errors(context, tree, &deviations));
    SL_TRY(sl_add_factor_errors(context, tree, reweighting->of_leaf, true, &deviations));
    SL_TRY(sl_set_mass_intervals(context, tree, &deviations));
    status = sl_agree_allocated(context, sl_store_deviations(tree, &deviations));
done:
    free(deviations.values);
    return status;
}
