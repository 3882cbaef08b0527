#include "methods/density/confirm.h"

#include "base/numerics.h"
#include "base/sort.h"
#include "base/thresholds.h"
#include "methods/density/curvature.h"
#include "methods/density/dip.h"
#include "methods/density/drift.h"

static const double ball_shares[] = {SL_DIP_BALL_SHARES};

/* An entry for each row. */
typedef struct {
    const SlSplitSample *sample;
    const bool *member;
    double *to_peak, *to_saddle; /* squared distances */
    double *along;               /* the offset in the direction from the peak to the saddle */
} Rows;

typedef struct {
    double held;                /* the weight of its held-out rows */
    double all, energy, square; /* sums over all its rows; energies count from that of the first row */
} Ball;

int sl_dip_radius_count(void) {
    return SL_LENGTH(ball_shares);
}

static void measure_rows(const SlDipTest *test, const double *peak, const double *saddle, const Rows *rows) {
    for (int64_t i = 0; i < test->sample->count; i++) {
        const double *image = test->images + i * test->width;
        rows->to_peak[i] = sl_squared_distance(image, peak, test->width);
        rows->to_saddle[i] = sl_squared_distance(image, saddle, test->width);
        rows->along[i] = rows->to_peak[i] - rows->to_saddle[i];
    }
}

/* The squared radius round `centre` that holds a share of the group's search rows. */
static double radius_holding(const SlDipTest *test, const bool *member, const double *centre, double share) {
    int64_t members = 0;
    for (int64_t i = 0; i < test->sample->search_count; i++)
        if (member[i])
            test->scratch[members++] =
                sl_squared_distance(test->images + i * test->width, centre, test->width);
    return members > 0 ? sl_quantile(test->scratch, members, share) : 0;
}

/* The densest row is off the mode's middle by chance. A step of mean shift is taken if it tightens the ball.
 */
static void centre_peak(const SlDipTest *test, const bool *member, const double *peak, double *centre) {
    const double squared_radius = radius_holding(test, member, peak, SL_DIP_CENTRING_SHARE);
    int64_t inside = 0;
    sl_copy(centre, peak, test->width, sizeof *centre);
    for (int64_t i = 0; i < test->sample->search_count; i++) {
        const double *image = test->images + i * test->width;
        if (!member[i] || sl_squared_distance(image, peak, test->width) > squared_radius)
            continue;
        inside++;
        for (int c = 0; c < test->width; c++)
            centre[c] += (image[c] - centre[c]) / (double)inside;
    }
    if (!(radius_holding(test, member, centre, ball_shares[1]) <
          radius_holding(test, member, peak, ball_shares[1])))
        sl_copy(centre, peak, test->width, sizeof *centre);
}

/* The row at the peak's very centre was chosen for being there, so it does not count. */
static Ball fill_ball(const Rows *rows, bool at_peak, double squared_radius) {
    const SlSplitSample *sample = rows->sample;
    Ball ball = {0};
    for (int64_t i = 0; i < sample->count; i++) {
        if (at_peak ? !rows->member[i] || rows->to_peak[i] > squared_radius || rows->to_peak[i] == 0
                    : rows->to_saddle[i] > squared_radius)
            continue;
        const double weight = sample->rows[i].weight,
                     energy = sample->rows[i].energy - sample->rows[0].energy;
        ball.held += i >= sample->search_count ? weight : 0;
        ball.all += weight;
        ball.energy += weight * energy;
        ball.square += weight * energy * energy;
    }
    return ball;
}

/* From one-sided bounds on two Poisson means, each by its square root. */
static double least_dip(double peak, double saddle) {
    const double half_z = SL_Z_90 / 2;
    return fmax(0, 2 * log(fmax(0, sqrt(peak) - half_z) / (sqrt(saddle + 1) + half_z)));
}

/* Whether the energy rises toward the saddle, or else the dip is deep and the energies allow that it rises as
 * much. The mean energy in a small region is its lowest plus a constant, by equipartition in the other
 * directions. The held-out rows have already shown a dip, so all rows may judge its kind.
 */
static bool energies_agree(Ball peak, Ball saddle, double worth) {
    const bool deep =
        sl_dip_evidence(worth * peak.all, worth * saddle.all, SL_DIP_DEEP_RATIO) >= SL_DIP_DEEP_EVIDENCE;
    if (saddle.all == 0)
        return deep;
    const double mean = peak.energy / peak.all, rise = saddle.energy / saddle.all - mean;
    const double error =
        sqrt(fmax(0, peak.square / peak.all - mean * mean) * (1 / peak.all + 1 / saddle.all) / worth);
    return rise >= fmax(SL_DIP_LEAST_RISE, SL_DIP_RISE_ERRORS * error) ||
           (deep && rise + SL_DIP_RISE_ERRORS * error >= least_dip(worth * peak.all, worth * saddle.all));
}

SlDipVerdict sl_test_dip(const SlDipTest *test, const bool *member, const double *peak,
                         const double *saddle) {
    const SlSplitSample *sample = test->sample;
    const int64_t n = sample->count;
    const Rows rows = {sample, member, test->scratch, test->scratch + n, test->scratch + 2 * n};
    double *sorted = test->scratch + 3 * n;
    SlDipVerdict verdict = {.reason = SL_TOO_FEW_ROWS};
    int64_t members = 0;
    double centre[2 * SL_SUBSPACE_MOST_DIRECTIONS];
    centre_peak(test, member, peak, centre);
    measure_rows(test, centre, saddle, &rows);

    const bool stuck = sl_is_seldom_crossed(sample, member);
    if (stuck)
        sl_purify_direction(sample, member, rows.along);
    double worth = sl_held_out_worth(sample, member, rows.along);
    /* With energies, sl_lacks_bowl does this better. */
    if (!test->has_energies && sl_find_drift(sample, test->images, test->width, member, sorted))
        worth = fmin(worth, sl_held_out_worth(sample, member, sorted));
    for (int64_t i = 0; i < sample->search_count; i++)
        if (member[i])
            sorted[members++] = rows.to_peak[i];

    for (int b = 0; members > 0 && b < SL_LENGTH(ball_shares); b++) {
        const double squared_radius = sl_quantile(sorted, members, ball_shares[b]);
        const Ball at_peak = fill_ball(&rows, true, squared_radius),
                   at_saddle = fill_ball(&rows, false, squared_radius);
        const double counted =
            sl_dip_evidence(at_peak.held, at_saddle.held, SL_DIP_LEAST_RATIO) / test->critical;
        verdict.radius = b == 0 ? sqrt(squared_radius) : verdict.radius;
        verdict.dip = fmax(verdict.dip, least_dip(worth * at_peak.held, worth * at_saddle.held));
        verdict.suggestive = verdict.suggestive || counted >= SL_UNCONFIRMED_LEAST_MARGIN;
        if (worth * counted >= 1 && test->has_energies && !energies_agree(at_peak, at_saddle, worth))
            verdict.reason = SL_NO_ENERGY_RISE;
        else
            verdict.margin = fmax(verdict.margin, worth * counted);
        if (counted >= 1 && verdict.reason == SL_TOO_FEW_ROWS && sl_is_slow(sample, worth))
            verdict.reason = SL_SLOW_CHAINS;
    }
    if (verdict.margin >= 1 && test->has_energies && stuck &&
        sl_lacks_bowl(sample, member, rows.along, worth)) {
        verdict.margin = 0;
        verdict.reason = SL_NO_BOWL;
    }
    return verdict;
}
