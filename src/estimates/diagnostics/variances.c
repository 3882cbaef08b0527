#include "estimates/diagnostics/variances.h"

#include <string.h>

#include "base/numerics.h"
#include "base/thresholds.h"

typedef struct {
    double count, mean, squares; /* the last about the mean */
} Moments;

static void add_value(Moments *moments, double value) {
    const double deviation = value - moments->mean;
    moments->mean += deviation / ++moments->count;
    moments->squares += deviation * (value - moments->mean);
}

void sl_measure_separation(const SublevelTree *tree, const SlSubsample *rows, int32_t leaves,
                           double *separation) {
    const int64_t d = tree->dimension;
    for (int64_t c = 0; c < d; c++) {
        Moments between = {0};
        double within = 0;
        for (int32_t leaf = 0; leaf < leaves; leaf++) {
            Moments own = {0};
            for (int64_t i = rows->start[leaf]; i < rows->start[leaf + 1]; i++)
                add_value(&own, rows->x[i * d + c]);
            if (own.count < 2)
                continue;
            add_value(&between, sl_wrap(sl_node_x(tree, leaf)[c] + own.mean - tree->x[c], tree->period[c]));
            within += own.squares / own.count;
        }
        separation[c] = between.squares > 0 ? between.squares / (between.squares + within) : 0;
    }
}

/* The chains' means scatter by chance too, and that part is taken off. */
static double r_hat_of(const Moments *chains, int count) {
    double rows = 0, used = 0, mean = 0, within = 0, between = 0;
    for (const Moments *chain = chains; chain < chains + count; chain++) {
        if (chain->count < SL_R_HAT_FEWEST_ROWS)
            continue;
        used++;
        rows += chain->count;
        mean += chain->count * chain->mean;
        within += chain->squares;
    }
    for (const Moments *chain = chains; chain < chains + count; chain++)
        between += chain->count < SL_R_HAT_FEWEST_ROWS ? 0 : chain->count * pow(chain->mean - mean / rows, 2);
    if (used < 2 || rows < SL_R_HAT_FEWEST_IN_ALL || !(within > 0))
        return 1;
    return sqrt(1 + fmax(0, between / (used - 1) / (within / (rows - used)) - 1) * used / rows);
}

bool sl_find_disagreement(const SublevelTree *tree, const SlSubsample *rows, int32_t leaves,
                          SlDisagreement *worst) {
    const SublevelSamples *samples = tree->samples;
    const int64_t d = tree->dimension;
    Moments *chains = sl_alloc(samples->chain_count, sizeof *chains);
    int coldest = 0;
    *worst = (SlDisagreement){1, 0, 0};
    for (int level = 1; level < samples->ladder.count; level++)
        coldest = samples->ladder.temperature[level] < samples->ladder.temperature[coldest] ? level : coldest;
    for (int32_t leaf = 0; chains && leaf < leaves; leaf++) {
        for (int32_t c = 0; c < d && tree->nodes[leaf].basin_mass >= SL_COUNTS_LEAST_MASS; c++) {
            memset(chains, 0, (size_t)samples->chain_count * sizeof *chains);
            for (int64_t i = rows->start[leaf]; i < rows->start[leaf + 1]; i++)
                if (rows->rows[i].level == coldest)
                    add_value(&chains[rows->rows[i].chain], rows->x[i * d + c]);
            const double r_hat = r_hat_of(chains, samples->chain_count);
            if (r_hat > worst->r_hat)
                *worst = (SlDisagreement){r_hat, leaf, c};
        }
    }
    const bool good = chains;
    free(chains);
    return good;
}
