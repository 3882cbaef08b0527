#include "model/sampling/annealing.h"

#include "base/linear.h"
#include "base/sort.h"
#include "model/sampling/run.h"

enum { BATCH = 32, FEWEST_DRAWS = 64, MOST_DRAWS = 4096, TUNING_DRAWS = 4 };
enum { FEWEST_STAGES = 8, MOST_STAGES = 2048, STAGES_GROW_BY = 4 };
/* After this many draws in a row have been quenched into the basin, only one in SPOT_CHECKS is. */
enum { TRUSTED_RUN = 100, SPOT_CHECKS = 8 };

/* An estimate needs this many effective draws, and this share of those in the basin: with less, the weights
 * are so uneven that their spread cannot be trusted. */
static const double fewest_effective = 16, least_efficiency = 0.3;

/* The density exp(-share h) q^(1 - share), over the landmark's offsets z; h is taken from the minimum. */
typedef struct {
    SlSurface surface;
    const SlLandmark *landmark;
    double freedom, share; /* the degrees of freedom of q, a whole number */
    double *x;             /* of the last z */
} Bridge;

/* -log q, up to a constant. */
static double student_energy(const Bridge *bridge, const double *z) {
    const int d = bridge->surface.d;
    return (bridge->freedom + d) / 2 * log1p(sl_dot(z, z, d) / bridge->freedom);
}

/* False if z is more than half a period away. */
static bool locate(const Bridge *bridge, const double *z) {
    const SublevelModel *model = bridge->surface.model;
    bool near = true;
    sl_copy(bridge->x, z, model->dimension, sizeof *z);
    sl_landmark_colour(bridge->landmark, model->dimension, bridge->x);
    for (int c = 0; c < model->dimension; c++) {
        near = near && !(model->period[c] > 0 && fabs(bridge->x[c]) > model->period[c] / 2);
        bridge->x[c] += bridge->landmark->values[c];
    }
    sl_model_wrap(model, bridge->x);
    return near;
}

static double bridge_energy(void *data, const double *z) {
    const Bridge *bridge = data;
    if (!locate(bridge, z) || sl_is_spent(bridge->surface))
        return INFINITY;
    const double height = sl_model_energy(bridge->surface.model, bridge->x) - bridge->landmark->energy;
    return bridge->share * height + (1 - bridge->share) * student_energy(bridge, z);
}

static void bridge_gradient(void *data, const double *z, double *gradient) {
    const Bridge *bridge = data;
    const int d = bridge->surface.d;
    const double pull = (1 - bridge->share) * (bridge->freedom + d) / (bridge->freedom + sl_dot(z, z, d));
    locate(bridge, z);
    const bool finite =
        !sl_is_spent(bridge->surface) && sl_model_gradient(bridge->surface.model, bridge->x, gradient);
    sl_landmark_pull_back(bridge->landmark, d, gradient);
    for (int c = 0; c < d; c++)
        gradient[c] = finite ? bridge->share * gradient[c] + pull * z[c] : INFINITY;
}

typedef struct {
    const SlBasin *basin;
    Bridge bridge;
    SublevelModel *bridged;
    SlChain *chain;
    SlMoves moves;
    double *scratch;

    int64_t tried, count; /* draws: all, and those in the basin */
    double *height, *log_weight;
    double log_sum, log_squares;
    int64_t run;            /* of draws that were quenched into the basin */
    double heaviest_tested; /* log weight */
} Annealer;

/* Leaves the end in the chain, with its height above the minimum as its energy. Returns its log weight. */
static double anneal(Annealer *annealer, int stages, bool tuning) {
    Bridge *bridge = &annealer->bridge;
    SlChain *chain = annealer->chain;
    const int d = bridge->surface.d, moves = annealer->moves.hamiltonian ? 1 : 2 + d / 2;
    double *z = chain->values + 1, squares = 0, log_weight = 0;
    for (int i = 0; i < bridge->freedom; i++)
        squares += pow(sl_random_normal(&chain->random), 2);
    for (int c = 0; c < d; c++)
        z[c] = sl_random_normal(&chain->random) * sqrt(bridge->freedom / squares);
    bridge->share = 1;
    double height = bridge_energy(bridge, z), start = student_energy(bridge, z), before = 0;
    for (int stage = 1; stage <= stages && isfinite(height); stage++) {
        const double share = bridge->share = pow((double)stage / stages, 3);
        log_weight -= (share - before) * (height - start);
        before = share;
        chain->values[0] = share * height + (1 - share) * start;
        for (int i = 0; i < moves; i++)
            sl_chain_move(chain, annealer->bridged, annealer->moves, tuning, annealer->scratch);
        start = student_energy(bridge, z);
        height = (chain->values[0] - (1 - share) * start) / share;
    }
    chain->values[0] = height;
    return isfinite(height) ? log_weight - (1 - before) * (height - start) : -INFINITY;
}

static int64_t nearest_minimum(SlSurface surface, const SlPoints *minima, const double *point) {
    int64_t nearest = 0;
    for (int64_t m = 1; m < minima->count; m++)
        if (sl_is_within(surface, sl_point_at(minima, m), point,
                         sl_separation(surface, sl_point_at(minima, nearest), point)))
            nearest = m;
    return nearest;
}

static bool drains_into_basin(const Annealer *annealer) {
    const SlBasin *basin = annealer->basin;
    const SlAtlas *atlas = basin->atlas;
    SlSurface surface = annealer->bridge.surface;
    double *point = sl_take_point(&surface);
    locate(&annealer->bridge, annealer->chain->values + 1);
    sl_point_from_x(surface, annealer->bridge.x, point);
    sl_evaluate(surface, point);
    const SlArrival arrival = sl_quench_among(surface, &atlas->minima, atlas->flat_directions, point, NULL);
    const int64_t reached = arrival.known >= 0             ? arrival.known
                            : arrival.floor != SL_ISOLATED ? nearest_minimum(surface, &atlas->minima, point)
                                                           : sl_atlas_find(surface, atlas, point, arrival);
    if (reached < 0 || atlas->about[reached].original == atlas->about[basin->minimum].original)
        return reached == basin->minimum;
    return basin->leaf_of[reached] == basin->leaf_of[basin->minimum];
}

/* A draw that has strayed into a deeper basin is heavy, so the heaviest are always tested. */
static bool is_in_basin(Annealer *annealer, double log_weight) {
    if (annealer->run >= TRUSTED_RUN && log_weight <= annealer->heaviest_tested &&
        annealer->tried % SPOT_CHECKS != 0)
        return true;
    const bool inside = drains_into_basin(annealer);
    annealer->run = inside ? annealer->run + 1 : -MOST_DRAWS;
    annealer->heaviest_tested =
        inside ? fmax(annealer->heaviest_tested, log_weight) : annealer->heaviest_tested;
    return inside;
}

static void add_draw(Annealer *annealer, int stages) {
    const double log_weight = anneal(annealer, stages, false);
    const bool slight = log_weight < annealer->log_sum - log(1e3 * (double)(annealer->tried + 1));
    const bool counts = isfinite(log_weight) && (slight || is_in_basin(annealer, log_weight));
    if (sl_is_spent(annealer->bridge.surface))
        return;
    annealer->tried++;
    if (!counts)
        return;
    annealer->height[annealer->count] = annealer->chain->values[0];
    annealer->log_weight[annealer->count++] = log_weight;
    annealer->log_sum = sl_log_add(annealer->log_sum, log_weight);
    annealer->log_squares = sl_log_add(annealer->log_squares, 2 * log_weight);
}

static double effective_draws(const Annealer *annealer) {
    return annealer->count > 0 ? exp(2 * annealer->log_sum - annealer->log_squares) : 0;
}

static double error_of(const Annealer *annealer) {
    return sqrt(fmax(1 / effective_draws(annealer) - 1 / (double)annealer->tried, 0));
}

/* Draws until the error is as wanted. False if the weights prove too uneven. */
static bool draw_with(Annealer *annealer, int stages) {
    const SlSurface surface = annealer->bridge.surface;
    annealer->tried = annealer->count = annealer->run = 0;
    annealer->log_sum = annealer->log_squares = annealer->heaviest_tested = -INFINITY;
    if (stages == FEWEST_STAGES) {
        annealer->bridge.share = 1;
        for (int c = 0; c <= surface.d; c++)
            annealer->chain->values[c] = 0;
        sl_chain_scale_steps(annealer->chain, annealer->bridged, annealer->moves, annealer->scratch);
    }
    annealer->chain->tuning_steps = 0;
    for (int i = 0; stages > 0 && i < TUNING_DRAWS; i++)
        anneal(annealer, stages, true);
    const double most = fmin(MOST_DRAWS - BATCH, 24 / pow(annealer->basin->wanted_error, 2));
    while ((double)annealer->tried < most && !sl_is_spent(surface)) {
        for (int i = 0; i < BATCH; i++)
            add_draw(annealer, stages);
        const double effective = effective_draws(annealer);
        if (annealer->count >= BATCH && effective < least_efficiency * (double)annealer->count)
            return false;
        if (annealer->tried >= FEWEST_DRAWS && effective >= fewest_effective &&
            error_of(annealer) <= annealer->basin->wanted_error)
            break;
    }
    return true;
}

/* The slices leave out the highest draws, whose volumes are large and ill known, and whose weight is slight.
 */
static void cut_slices(const Annealer *annealer, const SlKeyed *order, SlBasinWeight *weight) {
    const double floor = annealer->bridge.landmark->energy, left_out = 0.003;
    int64_t kept = annealer->count;
    for (double above = 0;
         (above += exp(annealer->log_weight[order[kept - 1].index] - annealer->log_sum)) < left_out;)
        kept--;
    weight->ceiling = floor + order[kept - 1].key;
    for (int s = 0; s < SL_BASIN_SLICES; s++) {
        const int64_t first = sl_part_start(kept, SL_BASIN_SLICES, s),
                      end = sl_part_start(kept, SL_BASIN_SLICES, s + 1);
        double sum = 0, volume = 0, mean = 0, squares = 0;
        for (int64_t i = first; i < end; i++) {
            const double share = exp(annealer->log_weight[order[i].index] - annealer->log_sum);
            const double below = order[end - 1].key - order[i].key, own = share * exp(-below);
            sum += share;
            volume += own;
            mean += own * below;
            squares += own * below * below;
        }
        weight->slices[s] =
            volume > 0
                ? (SlBasinSlice){weight->log_weight + log(sum), floor + order[end - 1].key - mean / volume,
                                 sqrt(fmax(0, squares / volume - pow(mean / volume, 2)))}
                : (SlBasinSlice){-INFINITY, floor, 0};
    }
}

static bool sum_up(const Annealer *annealer, SlBasinWeight *weight) {
    const SlLandmark *landmark = annealer->bridge.landmark;
    const double freedom = annealer->bridge.freedom, d = annealer->bridge.surface.d;
    const double log_student_integral =
        d / 2 * log(freedom * M_PI) + lgamma(freedom / 2) - lgamma((freedom + d) / 2);
    double mean = 0, variance = 0;
    SlKeyed *order = sl_alloc(annealer->count, sizeof *order);
    for (int64_t i = 0; order && i < annealer->count; i++) {
        order[i] = (SlKeyed){annealer->height[i], i};
        mean += annealer->height[i] * exp(annealer->log_weight[i] - annealer->log_sum);
    }
    for (int64_t i = 0; i < annealer->count; i++)
        variance += pow((annealer->height[i] - mean) * exp(annealer->log_weight[i] - annealer->log_sum), 2);
    *weight = (SlBasinWeight){.log_weight = annealer->log_sum - log((double)annealer->tried) +
                                            log_student_integral + landmark->log_width - landmark->energy,
                              .error = error_of(annealer),
                              .mean_energy = landmark->energy + mean,
                              .energy_error = sqrt(variance)};
    const bool sorted = order && sl_sort_keyed(order, annealer->count);
    if (sorted)
        cut_slices(annealer, order, weight);
    free(order);
    return sorted;
}

bool sl_weigh_basin(SlSurface surface, const SlBasin *basin, SlBasinWeight *weight) {
    const int d = surface.d;
    SlLandmark *landmark = sl_alloc(1, sl_landmark_bytes(d));
    double *x = sl_take(&surface, d), *scratch = sl_take(&surface, SL_CHAIN_SCRATCH * (d + INT64_C(1)));
    Annealer annealer = {.basin = basin,
                         .bridge = {surface, landmark, .freedom = 4 + d, .x = x},
                         .bridged = sl_alloc(1, sizeof(SublevelModel)),
                         .chain = sl_alloc(1, sl_chain_bytes(d)),
                         .moves.hamiltonian = surface.model->gradient && d >= SL_HAMILTONIAN_DIMENSIONS,
                         .scratch = scratch,
                         .height = sl_alloc(MOST_DRAWS, sizeof(double)),
                         .log_weight = sl_alloc(MOST_DRAWS, sizeof(double))};
    bool good = landmark && annealer.bridged && annealer.chain && annealer.height && annealer.log_weight &&
                sl_model_shape(annealer.bridged, d);
    bool even = false;
    if (good) {
        annealer.bridged->energy = bridge_energy;
        annealer.bridged->gradient = bridge_gradient;
        annealer.bridged->data = &annealer.bridge;
        annealer.chain->level = (SlLevel){1, -INFINITY};
        annealer.chain->random = sl_random_stream(basin->seed, SL_FOR_WEIGHING, (uint64_t)basin->minimum);
        sl_measure_landmark(surface, sl_point_at(&basin->atlas->minima, basin->minimum),
                            basin->atlas->about[basin->minimum].kind.floor, landmark);
    }
    for (int stages = 0; good && !even && stages <= MOST_STAGES;
         stages = stages ? stages * STAGES_GROW_BY : FEWEST_STAGES)
        even = draw_with(&annealer, stages);
    *weight = (SlBasinWeight){.log_weight = NAN, .error = NAN, .was_cut_short = sl_is_spent(surface)};
    if (even && effective_draws(&annealer) >= fewest_effective)
        good = sum_up(&annealer, weight);
    free(landmark);
    sublevel_model_destroy(annealer.bridged);
    free(annealer.chain);
    free(annealer.height);
    free(annealer.log_weight);
    return good;
}
