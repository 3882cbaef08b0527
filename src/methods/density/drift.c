#include "methods/density/drift.h"

#include "base/linear.h"
#include "base/thresholds.h"

enum { MOST = SL_SUBSPACE_MOST_DIRECTIONS, BLOCKS = SL_TRAIL_BLOCKS };

/* The covariance of the members' images, and the means of blocks of time less the mean of all. */
static void take_moments(const SlSplitSample *sample, const double *images, int64_t width, const bool *member,
                         int64_t members, double *covariance, double means[BLOCKS][MOST]) {
    double mean[MOST] = {0};
    for (int64_t i = 0; i < sample->search_count; i++)
        for (int64_t c = 0; member[i] && c < width; c++)
            mean[c] += images[i * width + c] / (double)members;
    for (int64_t i = 0, seen = 0; i < sample->search_count; seen += member[i++])
        for (int64_t a = 0; member[i] && a < width; a++) {
            const double share = (images[i * width + a] - mean[a]) / (double)members;
            means[seen * BLOCKS / members][a] += BLOCKS * share;
            for (int64_t b = 0; b <= a; b++)
                covariance[a * width + b] += share * (images[i * width + b] - mean[b]);
        }
}

bool sl_find_drift(const SlSplitSample *sample, const double *images, int width, const bool *member,
                   double *along) {
    double factor[MOST * MOST] = {0}, means[BLOCKS][MOST] = {{0}}, between[MOST * MOST] = {0};
    double shares[MOST], axes[MOST * MOST];
    int64_t members = 0;
    for (int64_t i = 0; i < sample->search_count; i++)
        members += member[i];
    if (!sample->timed || members < (int64_t)SL_SLOW_BLOCK_ROWS * BLOCKS)
        return false;
    take_moments(sample, images, width, member, members, factor, means);
    sl_cholesky(factor, width, SL_COLLINEAR_SHARE);
    for (int block = 0; block < BLOCKS; block++) {
        sl_solve_lower(factor, width, means[block]);
        for (int j = 0; j < width * width; j++)
            between[j] += means[block][j / width] * means[block][j % width] / BLOCKS;
    }
    sl_eigen(between, width, shares, axes);
    if (!(shares[width - 1] >= SL_TRAIL_MOST_DRIFT))
        return false;
    double *slowest = axes + (int64_t)(width - 1) * width;
    sl_solve_upper(factor, width, slowest);
    for (int64_t i = 0; i < sample->count; i++)
        along[i] = sl_dot(images + i * width, slowest, width);
    return true;
}
