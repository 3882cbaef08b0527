#include "methods/choose_space.h"

#include <inttypes.h>

#include "base/numerics.h"
#include "geometry/metric/index.h"

enum { TRIAL_POINTS = 64, LONGEST_SEQUENCE = 2000000000 };

typedef struct {
    const char *metric;
    int64_t length;
} Settings;

static const SlOption options[] = {
    {{"-metric", "LIBRARY", NULL, "a shared library that gives the distance between two samples"},
     SL_STRING,
     offsetof(Settings, metric),
     0,
     0},
    {{"-sequence_length", "L", NULL, "for -space segmentation: the length of the sequence"},
     SL_INTEGER,
     offsetof(Settings, length),
     2,
     LONGEST_SEQUENCE}};

const SlOptions sl_space_options = {.options = options, .count = SL_LENGTH(options)};

static double users_distance(const SlSpace *space, const double *a, const double *b) {
    SlChosenSpace *chosen = space->user;
    const double distance = chosen->distance(a, b, space->dimension);
    if (distance >= 0 && distance < 1e150 && (!space->discrete || distance == floor(distance)))
        return distance;
    chosen->fault = chosen->faulty ? chosen->fault : distance;
    chosen->faulty = true;
    return 0;
}

SublevelStatus sl_check_distances(Sublevel *context, const SlChosenSpace *chosen) {
    SublevelStatus status = SUBLEVEL_OK;
    if (chosen->faulty)
        status =
            SL_FAIL(context, SUBLEVEL_ERROR_INPUT,
                    "%s: sublevel_user_distance returned %g; a distance must be a finite %snumber, 0 or more",
                    chosen->library.path, chosen->fault, chosen->space.discrete ? "whole " : "");
    return sl_agree(context, status);
}

/* What is wrong with a table of the distances between the trial points, or NULL. */
static const char *broken_axiom(double (*table)[TRIAL_POINTS]) {
    double largest = 0;
    for (int pair = 0; pair < TRIAL_POINTS * TRIAL_POINTS; pair++)
        largest = fmax(largest, table[pair / TRIAL_POINTS][pair % TRIAL_POINTS]);
    const double tolerance = 1e-5 * largest;
    for (int a = 0; a < TRIAL_POINTS; a++)
        if (table[a][a] > tolerance)
            return "is not 0 from a sample to itself";
    for (int a = 0; a < TRIAL_POINTS; a++)
        for (int b = 0; b < a; b++)
            if (fabs(table[a][b] - table[b][a]) > tolerance)
                return "is not symmetric";
    for (int a = 0; a < TRIAL_POINTS; a++)
        for (int b = 0; b < a; b++)
            for (int c = 0; c < TRIAL_POINTS; c++)
                if (table[a][b] > table[a][c] + table[c][b] + tolerance)
                    return "breaks the triangle inequality (is it a squared distance?)";
    return largest > 0 ? NULL : "is always 0";
}

/* Searches in a space that is not metric would go wrong unnoticed, so try the axioms on some samples. */
static SublevelStatus try_metric(Sublevel *context, const SlRings *rings, const SlChosenSpace *chosen) {
    SublevelStatus status;
    const int64_t d = rings->dimension;
    int64_t points[TRIAL_POINTS];
    double table[TRIAL_POINTS][TRIAL_POINTS], *x = sl_alloc(TRIAL_POINTS * d, sizeof *x);
    for (int p = 0; p < TRIAL_POINTS; p++)
        points[p] = sl_part_start(rings->total, TRIAL_POINTS, p);
    SL_TRY(sl_agree_allocated(context, x));
    SL_TRY(sl_rings_fetch(context, rings, rings->x, (size_t)d * sizeof *x, points, TRIAL_POINTS, x));
    for (int a = 0; a < TRIAL_POINTS; a++)
        for (int b = 0; b < TRIAL_POINTS; b++)
            table[a][b] = users_distance(&chosen->space, x + a * d, x + b * d);
    SL_TRY(sl_check_distances(context, chosen));
    const char *broken = broken_axiom(table);
    if (broken)
        status = SL_FAIL(context, SUBLEVEL_ERROR_INPUT, "%s: sublevel_user_distance %s; it must be a metric",
                         chosen->library.path, broken);
    status = sl_agree(context, status);
done:
    free(x);
    return status;
}

static SublevelStatus load_metric(Sublevel *context, const char *path, SlBuild *build,
                                  SlChosenSpace *chosen) {
    SublevelStatus status;
    SL_TRY(sl_agree(context, sl_library_open(context, path, &chosen->library)));
    SL_TRY(sl_agree(context, sl_library_require(context, &chosen->library, "sublevel_user_distance")));
    int (*is_discrete)(void) = (int (*)(void))sl_library_find(&chosen->library, "sublevel_user_is_discrete");
    chosen->distance = (double (*)(const double *, const double *, int))sl_library_find(
        &chosen->library, "sublevel_user_distance");
    chosen->space = (SlSpace){.searches = &sl_metric_searches,
                              .dimension = build->tree->dimension,
                              .discrete = is_discrete && is_discrete(),
                              .distance = users_distance,
                              .user = chosen};
    build->tree->space = build->tree->samples->space = SL_CUSTOM_METRIC;
    sl_strings_add(&build->tree->notes, "distances were measured by %s", path);
    status = try_metric(context, &build->rings, chosen);
done:
    return status;
}

static bool is_symbol(const double *x, int c, int64_t length) {
    (void)length;
    return x[c] == floor(x[c]) && fabs(x[c]) <= INT32_MAX;
}

static bool is_change_point(const double *x, int c, int64_t length) {
    const double before = c == 0 ? 1 : x[c - 1];
    return x[c] == 0 || (x[c] == floor(x[c]) && before > 0 && x[c] > before && x[c] <= (double)length);
}

static SublevelStatus check_states(Sublevel *context, const SublevelSamples *samples, int64_t length) {
    const bool hamming = samples->space == SL_HAMMING;
    for (int64_t i = 0; i < samples->count; i++) {
        const double *x = samples->x + i * samples->dimension;
        for (int c = 0; c < samples->dimension; c++)
            if (!(hamming ? is_symbol : is_change_point)(x, c, length))
                return SL_FAIL(
                    context, SUBLEVEL_ERROR_INPUT, "sample %" PRId64 " has %.15g for %s, but %s",
                    samples->first + i + 1, x[c], samples->names.items[c],
                    hamming ? "-space hamming needs whole numbers; choose the columns with -coordinates"
                            : "change points must be whole numbers that rise from 2 to "
                              "-sequence_length, followed by zeros");
    }
    return SUBLEVEL_OK;
}

SublevelStatus sl_choose_space(Sublevel *context, SlBuild *build, SlChosenSpace *chosen) {
    Settings settings;
    const SublevelTree *tree = build->tree;
    SublevelStatus status = sl_options_read(context, &sl_space_options, &settings);
    if (status != SUBLEVEL_OK)
        return status;
    const int64_t length = build->sequence_length > 0 ? build->sequence_length : settings.length;
    if (settings.metric)
        return load_metric(context, settings.metric, build, chosen);
    if (tree->space == SL_CUSTOM_METRIC)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "these samples have their own metric; name it with -metric");
    if ((tree->space == SL_SEGMENTATION) != (length > 0))
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "-space segmentation and -sequence_length go together: the distance between two "
                       "segmentations depends on the length of the sequence");
    if (tree->space == SL_EUCLIDEAN) {
        chosen->space = sl_euclidean_space(tree->dimension, tree->period);
        return SUBLEVEL_OK;
    }
    chosen->space = tree->space == SL_HAMMING ? sl_hamming_space(tree->dimension)
                                              : sl_segmentation_space(tree->dimension, length);
    return sl_agree(context, check_states(context, tree->samples, length));
}

void sl_chosen_space_free(SlChosenSpace *chosen) {
    sl_library_close(&chosen->library);
}
