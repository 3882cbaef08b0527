#include "methods/marginal/continuity.h"

#include <inttypes.h>
#include <math.h>

#include "base/collective.h"
#include "base/thresholds.h"

typedef struct {
    int64_t atom_row; /* -1 if there is none; likewise the next */
    int64_t discrete_column;
    double atom_share;
} Findings;

static void find_atom(const SlSplitSample *sample, Findings *found) {
    double total = 0, heaviest = 0;
    int64_t row = -1;
    for (const SlSplitRow *at = sample->rows; at < sample->rows + sample->count; at++) {
        total += at->weight;
        row = at->weight > heaviest ? at->row : row;
        heaviest = fmax(heaviest, at->weight);
    }
    found->atom_share = heaviest / total;
    found->atom_row =
        found->atom_share >= SL_MARGINAL_ATOM_SHARE && heaviest >= SL_MARGINAL_ATOM_ROWS ? row : -1;
}

static int64_t find_discrete_column(const SlSubspace *subspace) {
    const SlSplitSample *sample = &subspace->sample;
    for (int64_t c = 0; c < sample->dimension; c++) {
        double low = INFINITY, high = -INFINITY;
        for (int64_t i = 0; i < sample->count; i++) {
            low = fmin(low, sample->x[i * sample->dimension + c]);
            high = fmax(high, sample->x[i * sample->dimension + c]);
        }
        if (high > low && high - low < SL_MARGINAL_FEWEST_STEPS * subspace->projection.features[c].step)
            return c;
    }
    return -1;
}

void sl_check_continuity(Sublevel *context, const SlSubspace *subspace, SublevelTree *tree) {
    Findings found = {0};
    if (context->rank == 0) {
        find_atom(&subspace->sample, &found);
        found.discrete_column = find_discrete_column(subspace);
    }
    sl_broadcast(context, 0, &found, 1, sizeof found);
    if (found.atom_row >= 0)
        sl_warnings_add(&tree->warnings, "not_continuous",
                        "%.0f%% of the weight lies at one point, that of row %" PRId64
                        ". A density cannot show that as a mode, so it is counted with the nearest one. "
                        "Leave out those rows, and treat them as a mode of their own",
                        100 * found.atom_share, found.atom_row);
    if (found.discrete_column >= 0)
        sl_warnings_add(
            &tree->warnings, "not_continuous",
            "%s takes only two or three values, which are spread out until they touch, so they are no modes "
            "and its locations mean little. Leave it out with -coordinates, or make a tree for each value",
            tree->samples->names.items[found.discrete_column]);
}
