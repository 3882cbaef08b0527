#include "methods/subspace/directions.h"

#include <string.h>

#include "base/linear.h"
#include "base/numerics.h"
#include "base/thresholds.h"
#include "geometry/discriminants.h"
#include "methods/subspace/components.h"
#include "methods/subspace/cuts.h"
#include "methods/subspace/pursuit.h"

/* Blocks of time whose means show slow directions: short ones for chains that cross, whole chains for stuck
 * ones. */
static const int64_t block_rows[] = {SL_SLOW_BLOCK_ROWS, INT64_MAX};

enum {
    MOST_PROPOSED = SL_MOST_PURSUITS + SL_SLOW_DIRECTIONS * SL_LENGTH(block_rows) + SL_CUT_MOST_GROUPS +
                    SL_LEADING_COMPONENTS
};

/* d is the number of components. */
typedef struct {
    const SlSplitSample *sample;
    SlComponents components;
    SlGroups groups;
    int64_t d;
    SlGroupShape shape;
    double *residuals; /* of each row from its group's mean, whitened */
    double *scratch;   /* search rows by d */
    double *proposed;  /* directions, MOST_PROPOSED by d */
    int64_t proposed_count;
} Search;

static double *propose(Search *search, int64_t count) {
    double *directions = search->proposed + search->proposed_count * search->d;
    memset(directions, 0, (size_t)(count * search->d) * sizeof *directions);
    search->proposed_count += count;
    return directions;
}

/* Pursuit needs many rows for each dimension, so it may see only the leading components. */
static bool propose_by_pursuit(Search *search, int round) {
    const int64_t n = search->sample->search_count, d = sl_min(search->d, n / SL_PURSUIT_ROWS_A_DIMENSION);
    if (d < 2)
        return true;
    if (!sl_pursue((SlMatrix){search->residuals, n, d, search->d, false}, round, search->scratch))
        return false;
    for (int s = 0; s < sl_pursuit_count(d); s++)
        sl_copy(propose(search, 1), search->scratch + s * d, d, sizeof(double));
    return true;
}

static bool propose_slow(Search *search, int64_t most_rows) {
    const SlSplitSample *sample = search->sample;
    const int64_t d = search->d;
    int64_t blocks = 0;
    for (int64_t first = 0, end = 0; first < sample->search_count; first = end, blocks++) {
        double *sum = search->scratch + blocks * d;
        memset(sum, 0, (size_t)d * sizeof *sum);
        for (; end < sample->search_count && end - first < most_rows &&
               sample->rows[end].series == sample->rows[first].series;
             end++)
            for (int64_t c = 0; c < d; c++)
                sum[c] += search->residuals[end * d + c];
    }
    const int count = (int)sl_min(sl_min(SL_SLOW_DIRECTIONS, d), blocks - 1);
    return count < 1 || sl_leading_axes(sl_matrix(search->scratch, blocks, d), count, propose(search, count));
}

/* A group that holds two modes is longer than the others in the direction that parts them. */
static bool propose_longest(Search *search, int32_t group) {
    int64_t count = 0;
    for (int64_t i = 0; i < search->sample->search_count; i++)
        if (search->groups.of_row[i] == group)
            sl_copy(search->scratch + count++ * search->d, search->residuals + i * search->d, search->d,
                    sizeof(double));
    return sl_leading_axes(sl_matrix(search->scratch, count, search->d), 1, propose(search, 1));
}

/* Modes that differ in many coordinates at once show in the leading components. */
static void propose_components(Search *search) {
    const int64_t first = search->components.first;
    for (int64_t c = first; c < sl_min(search->d, first + SL_LEADING_COMPONENTS); c++)
        sl_copy(propose(search, 1), search->shape.factor + c * search->d, c + 1, sizeof(double));
}

static bool run_round(Search *search, SlMatrix features, int round, SlUnconfirmedList *unconfirmed) {
    const int64_t n = search->sample->count;
    search->proposed_count = 0;
    propose_components(search);
    bool good = propose_by_pursuit(search, round);
    for (int b = 0; good && search->sample->timed && b < SL_LENGTH(block_rows); b++)
        good = propose_slow(search, block_rows[b]);
    for (int32_t group = 0; good && search->groups.count > 1 && group < search->groups.count; group++)
        good = propose_longest(search, group);
    double *scores = sl_alloc_unset(n * search->proposed_count, sizeof *scores);
    good = good && scores;
    if (good)
        sl_multiply(1, sl_matrix(search->proposed, search->proposed_count, search->d),
                    sl_transposed(sl_matrix(search->residuals, n, search->d)), scores);
    *unconfirmed = (SlUnconfirmedList){0};
    good = good && sl_cut_groups(&search->groups, sl_transposed(sl_matrix(scores, search->proposed_count, n)),
                                 features, unconfirmed);
    free(scores);
    return good;
}

/* Whether the first `rank` axes keep every pair of groups apart. A mean's noise adds d / size to a squared
 * distance. `along` has each mean's coordinates on all the axes. */
static bool keeps_groups_apart(const Search *search, const double *along, int rank) {
    const int64_t count = search->groups.count;
    for (int64_t a = 0; a < count; a++) {
        for (int64_t b = 0; b < a; b++) {
            const double noise = (double)search->d * (1 / search->shape.size[a] + 1 / search->shape.size[b]);
            const double whole =
                sl_squared_distance(along + a * count, along + b * count, (int)count) - noise;
            if (sl_squared_distance(along + a * count, along + b * count, rank) <
                fmin(SL_SUBSPACE_KEPT_SHARE * whole, SL_SUBSPACE_AMPLE_GAP * SL_SUBSPACE_AMPLE_GAP))
                return false;
        }
    }
    return true;
}

/* `axes` are whitened, and are overwritten. */
static void set_directions(const Search *search, double *axes, int rank, SlProjection *projection) {
    for (int64_t k = 0; k < rank; k++)
        sl_solve_upper(search->shape.factor, (int)search->d, axes + k * search->d);
    sl_multiply(1, sl_matrix(axes, rank, search->d),
                sl_matrix(search->components.axes, search->d, projection->width), projection->matrix);
    projection->rank = rank;
}

static bool take_leading_components(Search *search, SlProjection *projection) {
    const int rank = (int)sl_min(2, search->d);
    if (!(projection->matrix = sl_alloc((int64_t)rank * projection->width, sizeof *projection->matrix)))
        return false;
    search->proposed_count = 0;
    for (int k = 0; k < rank; k++)
        propose(search, 1)[k] = 1;
    set_directions(search, search->proposed, rank, projection);
    return true;
}

static bool take_discriminants(const Search *search, SlProjection *projection) {
    const int64_t d = search->d, count = search->groups.count;
    SlArena arena = {0};
    double *along = sl_arena_doubles(&arena, count * count), *axes = sl_arena_doubles(&arena, count * d);
    projection->matrix = sl_alloc(count * projection->width, sizeof *projection->matrix);
    const int usable = arena.failed || !projection->matrix ? -1 : sl_discriminant_axes(&search->shape, axes);
    if (usable < 0) {
        sl_arena_release(&arena);
        return false;
    }
    sl_multiply(1, sl_matrix(search->shape.means, count, d), sl_transposed(sl_matrix(axes, count, d)), along);
    int rank = usable > 0;
    while (rank < sl_min(usable, SL_SUBSPACE_MOST_DIRECTIONS) && !keeps_groups_apart(search, along, rank))
        rank++;
    set_directions(search, axes, rank, projection);
    return sl_arena_release(&arena);
}

static void summarise(const Search *search, SlSearchSummary *summary) {
    const SlSplitSample *sample = search->sample;
    double lowest[SL_CUT_MOST_GROUPS];
    summary->tests = search->groups.tests;
    summary->group_count = search->groups.count;
    if (search->d < sample->search_count / SL_SUBSPACE_ROWS_A_COMPONENT)
        summary->independent = search->d;
    for (int32_t group = 0; group < search->groups.count; group++)
        lowest[group] = INFINITY;
    for (int64_t i = 0; i < sample->count; i++) {
        const int32_t group = search->groups.of_row[i];
        if (sample->rows[i].energy < lowest[group]) {
            lowest[group] = sample->rows[i].energy;
            summary->lowest_row[group] = sample->rows[i].row;
        }
    }
}

bool sl_find_directions(const SlSplitSample *sample, SlProjection *projection, SlSearchSummary *summary,
                        int32_t *group_of_row, SlUnconfirmedList *unconfirmed) {
    const int64_t n = sample->count, width = projection->width;
    if (sample->search_count < SL_CUT_FEWEST_ROWS)
        return true;
    SlArena arena = {0};
    double *features = sl_arena_doubles(&arena, n * width);
    for (int64_t i = 0; features && i < n; i++)
        sl_features_of(projection, sample->x + i * projection->dimension, sample->rows[i].row,
                       features + i * width);
    const SlComponents components =
        sl_find_components(sl_matrix(features, n, width), sample->search_count, &arena);
    const int64_t d = components.count;
    Search search = {.sample = sample,
                     .components = components,
                     .groups = {sample, group_of_row, 1, 0},
                     .d = d,
                     .shape = {d, 1, sl_arena_doubles(&arena, SL_CUT_MOST_GROUPS),
                               sl_arena_doubles(&arena, SL_CUT_MOST_GROUPS * d),
                               sl_arena_doubles(&arena, d * d)},
                     .residuals = sl_arena_doubles(&arena, n * d),
                     .scratch = sl_arena_doubles(&arena, sl_max(sample->search_count, SL_MOST_PURSUITS) * d),
                     .proposed = sl_arena_doubles(&arena, MOST_PROPOSED * d)};
    bool good = !arena.failed;
    for (int round = 0, before = 0; good && d > 0 && search.groups.count > before; round++) {
        search.shape.count = before = search.groups.count;
        sl_whiten_within_groups(&search.shape, components.scores, search.groups.of_row, sample->search_count,
                                n, search.residuals);
        if (round < SL_SUBSPACE_MOST_ROUNDS && before < SL_CUT_MOST_GROUPS)
            good = run_round(&search, sl_matrix(features, n, width), round, unconfirmed);
    }
    if (good)
        summarise(&search, summary);
    good =
        good && (search.groups.count > 1 ? take_discriminants(&search, projection)
                                         : !summary->insists || take_leading_components(&search, projection));
    return sl_arena_release(&arena) && good;
}
