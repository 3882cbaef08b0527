#include "model/sampling/landmarks.h"

#include "base/collective.h"
#include "base/linear.h"
#include "base/sort.h"
#include "model/search/journal.h"

/* Leaps into a valley that is level in several directions are seldom accepted, so few of those are kept. */
enum { MOST_VALLEYS = 8 };
enum { MOST_LANDMARKS = 1024, MOST_VALUES = 1 << 22, WIDTH_HALVINGS = 24 };

/* A minimum with e to the minus this of the heaviest one's weight is of no concern to a sampler. */
static const double negligible = 50;

double sl_laplace_log_weight(const SlSurvey *survey, int64_t minimum) {
    const SlArrival *kind = &survey->atlas.about[minimum].kind;
    const int d = survey->surface.d;
    const bool measured = sl_is_recognisable(kind->floor);
    double log_width = measured ? -kind->log_stiffness / 2 : 0;
    for (int c = 0; !measured && c < d; c++)
        log_width += log(survey->surface.unit[c]);
    return d * log(2 * M_PI) / 2 + log_width - sl_point_at(&survey->atlas.minima, minimum)[0];
}

/* Fills in the positions of at most `most` minima, the heaviest first. Returns their number, or -1 if memory
 * ran out. */
static int64_t choose_heaviest(const SlSurvey *survey, int64_t most, int64_t *minima) {
    const int64_t known = survey->atlas.minima.count;
    SlKeyed *order = sl_alloc(known, sizeof *order);
    for (int64_t m = 0; order && m < known; m++)
        order[m] = (SlKeyed){-sl_laplace_log_weight(survey, m), m};
    int64_t count = order && sl_sort_keyed(order, known) ? 0 : -1;
    for (int64_t i = 0, valleys = 0; count >= 0 && count < most && i < known; i++)
        if (order[i].key <= order[0].key + negligible &&
            (survey->atlas.flat_directions[order[i].index] < 2 || ++valleys <= MOST_VALLEYS))
            minima[count++] = order[i].index;
    free(order);
    return count;
}

/* The distance along a direction, on its gentler side, at which the energy has risen by about 1/2. */
static double measure_width(SlSurface surface, const double *point, const double *direction) {
    double *probe = sl_take_point(&surface), width = 4096;
    for (int i = 0; i < WIDTH_HALVINGS; i++, width /= 2)
        for (int sign = -1; sign <= 1; sign += 2)
            if (sl_move(surface, point, sign * width, direction, probe) < point[0] + 0.7 &&
                sl_separation(surface, point, probe) > 0.9 * width)
                return width;
    return sl_is_spent(surface) ? 1 : width;
}

/* Fills in the Hessian's lower triangle. A mode whose curvature does not give its width, being soft or held
 * by a bound, is measured. */
static bool add_modes(SlSurface surface, const double *point, double *hessian) {
    const int64_t d = surface.d;
    const SlNormalModes modes = sl_take_modes(&surface);
    if (!sl_find_modes(surface, point, modes))
        return false;
    for (int64_t m = 0; m < d; m++) {
        const double *mode = modes.modes + m * d;
        const bool tells =
            modes.curvature[m] > 1e-3 && fabs(modes.curvature[m] / SL_HELD_CURVATURE - 1) > 1e-12;
        const double curvature = tells ? modes.curvature[m] : pow(measure_width(surface, point, mode), -2);
        for (int64_t a = 0; a < d; a++)
            for (int64_t b = 0; b <= a; b++)
                hessian[a * d + b] += curvature * mode[a] * mode[b];
    }
    return true;
}

void sl_measure_landmark(SlSurface surface, const double *point, SlFloor floor, SlLandmark *landmark) {
    const int64_t d = surface.d;
    double *lower = sl_take(&surface, d * d), *factor = landmark->values + d;
    for (int64_t i = 0; i < d * d; i++)
        lower[i] = 0;
    const bool measured = sl_is_recognisable(floor) && add_modes(surface, point, lower) &&
                          sl_cholesky(lower, surface.d, 0) == d;
    *landmark = (SlLandmark){.energy = point[0], .is_strict = measured && floor == SL_ISOLATED};
    sl_point_to_x(surface, point, landmark->values);
    for (int64_t a = 0; a < d; a++) {
        for (int64_t b = 0; b < d; b++)
            factor[a * d + b] = (b < a ? 0 : measured ? lower[b * d + a] : a == b) / surface.unit[b];
        landmark->log_width -= log(factor[a * d + a]);
    }
}

/* Half of the odds follow the weights at T = 1, a quarter those at T = 4, and a quarter are even. */
static void set_odds(const SlLandmarks *landmarks) {
    static const double temperatures[] = {1, 1, 4};
    for (int64_t m = 0; m < landmarks->count; m++)
        sl_landmark(landmarks, m)->odds = 0.25 / (double)landmarks->count;
    for (int t = 0; t < SL_LENGTH(temperatures); t++) {
        double log_total = -INFINITY;
        for (int64_t m = 0; m < landmarks->count; m++) {
            const SlLandmark *landmark = sl_landmark(landmarks, m);
            log_total = sl_log_add(log_total, landmark->log_width - landmark->energy / temperatures[t]);
        }
        for (int64_t m = 0; m < landmarks->count; m++) {
            SlLandmark *landmark = sl_landmark(landmarks, m);
            landmark->odds +=
                0.25 * exp(landmark->log_width - landmark->energy / temperatures[t] - log_total);
        }
    }
}

SublevelStatus sl_set_landmarks(Sublevel *context, const SlSurvey *survey, SlLandmarks *landmarks) {
    SublevelStatus status;
    SlSurface surface = survey->surface;
    SublevelModel *model = surface.model;
    const int64_t d = surface.d, most = sl_max(2, sl_min(MOST_LANDMARKS, MOST_VALUES / (d * d)));
    const size_t size = sl_landmark_bytes(d);
    sl_landmarks_free(landmarks);
    landmarks->dimension = surface.d;
    landmarks->minima = sl_alloc(most, sizeof *landmarks->minima);
    const int64_t count = landmarks->minima ? choose_heaviest(survey, most, landmarks->minima) : -1;
    landmarks->items = sl_alloc(sl_max(count, 0), size);
    SL_TRY(sl_agree_allocated(context, count >= 0 && landmarks->items));
    landmarks->count = count;
    const int64_t allowance = sl_survey_left(context, survey) / 4 / sl_max(1, count);
    for (int64_t m = context->rank; m < count && !sl_journal_replays(model); m += context->size) {
        const int64_t minimum = landmarks->minima[m];
        surface.limit = model->evaluations + allowance;
        sl_measure_landmark(surface, sl_point_at(&survey->atlas.minima, minimum),
                            survey->atlas.about[minimum].kind.floor, sl_landmark(landmarks, m));
    }
    sl_reduce(context, landmarks->items, count * (int64_t)(size / sizeof(double)), MPI_DOUBLE, MPI_SUM);
    sl_journal_pass(model, landmarks->items, count, size);
    SL_TRY(sl_journal_end_step(context, model));
    set_odds(landmarks);
done:
    return status;
}

void sl_landmarks_free(SlLandmarks *landmarks) {
    free(landmarks->minima);
    free(landmarks->items);
    *landmarks = (SlLandmarks){0};
}

/* Row `a` of R, from its diagonal on. */
static const double *row_of(const SlLandmark *landmark, int64_t d, int64_t a) {
    return landmark->values + d + a * d + a;
}

void sl_landmark_whiten(const SlLandmark *landmark, int64_t dimension, double *vector) {
    for (int64_t a = 0; a < dimension; a++)
        vector[a] = sl_dot(row_of(landmark, dimension, a), vector + a, dimension - a);
}

void sl_landmark_colour(const SlLandmark *landmark, int64_t dimension, double *vector) {
    for (int64_t a = dimension - 1; a >= 0; a--) {
        const double *row = row_of(landmark, dimension, a);
        vector[a] = (vector[a] - sl_dot(row + 1, vector + a + 1, dimension - a - 1)) / row[0];
    }
}

void sl_landmark_pull_back(const SlLandmark *landmark, int64_t dimension, double *vector) {
    for (int64_t a = 0; a < dimension; a++) {
        const double *row = row_of(landmark, dimension, a), value = vector[a] /= row[0];
        for (int64_t b = 1; b < dimension - a; b++)
            vector[a + b] -= row[b] * value;
    }
}

int64_t sl_nearest_landmark(const SlLandmarks *landmarks, const double *period, const double *x,
                            double *scratch) {
    const int64_t d = landmarks->dimension;
    int64_t nearest = 0;
    double lowest = INFINITY;
    for (int64_t m = 0; landmarks->count > 1 && m < landmarks->count; m++) {
        const SlLandmark *landmark = sl_landmark(landmarks, m);
        double height = landmark->energy;
        for (int64_t a = d - 1; a >= 0 && height < lowest; a--) {
            scratch[a] = sl_wrap(x[a] - landmark->values[a], period[a]);
            const double offset = sl_dot(row_of(landmark, d, a), scratch + a, d - a);
            height += offset * offset / 2;
        }
        if (height < lowest) {
            lowest = height;
            nearest = m;
        }
    }
    return nearest;
}

int64_t sl_draw_landmark(const SlLandmarks *landmarks, int64_t except, SlRandom *random) {
    double lot = sl_random_uniform(random) * (1 - (except < 0 ? 0 : sl_landmark(landmarks, except)->odds));
    int64_t drawn = 0;
    for (int64_t m = 0; m < landmarks->count && lot >= 0; m++)
        if (m != except)
            lot -= sl_landmark(landmarks, drawn = m)->odds;
    return drawn;
}
