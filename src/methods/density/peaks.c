#include "methods/density/peaks.h"

#include "base/arena.h"
#include "base/numerics.h"

enum { GAP_PROBES = 32 };

/* The arrays have an entry for each basin, unless said otherwise. A component is what the passes so far have
 * joined. Until it has passed a test, all of it drains to one peak. */
typedef struct {
    const SlGraph *graph;
    const SlFreeEnergy *estimate;
    const SlLocalDensity *local;
    SlArena *arena; /* marked as failed if memory runs out */
    SlDipTest test;
    double least_depth;    /* what the noise of the free energy cannot feign */
    int64_t *component;    /* union-find; the representative is the component's highest peak */
    int64_t *drain;        /* union-find; the representative is a peak */
    SlDipVerdict *verdict; /* of a peak that has passed */
    int32_t *basin_of_row;
    bool *member[2]; /* for each row of the sample */
    SlPeaks *peaks;
    SlUnconfirmedList *unconfirmed;
} Flood;

typedef struct {
    int64_t basin[2];
    const double *image;
    double free_energy;
    bool linked;
} Saddle;

static const double *peak_image(const Flood *flood, int64_t basin) {
    return sl_cloud_image(&flood->graph->cloud, flood->graph->candidates.items[basin].position);
}

static double depth_below(const Flood *flood, int64_t basin, double free_energy) {
    return free_energy - flood->graph->candidates.items[basin].energy;
}

static void mark_members(const Flood *flood, int64_t peak, bool *member) {
    for (int64_t i = 0; i < flood->test.sample->count; i++)
        member[i] = sl_find_set(flood->drain, flood->basin_of_row[i]) == peak;
}

/* A ball holds more of a thin valley where it bends, which feigns a small dip. Without energies to refute
 * that, the local fits must, for they follow the valley's shape. Balls smooth more, so a true depth exceeds
 * their dip. */
static bool is_a_bend(const Flood *flood, const double *peak, const double *saddle, double dip) {
    const int width = flood->test.width;
    const double widest = SL_KERNEL_SADDLE_SHARE * sqrt(sl_squared_distance(peak, saddle, width));
    SlFreeEnergyFit fits[2];
    if (flood->test.has_energies || dip > log(SL_DIP_DEEP_RATIO))
        return false;
    for (int at_saddle = 0; at_saddle < 2; at_saddle++) {
        double image[2 * SL_SUBSPACE_MOST_DIRECTIONS];
        sl_copy(image, at_saddle ? saddle : peak, width, sizeof *image);
        flood->arena->failed |= !sl_fit_free_energy(flood->local, at_saddle, widest, image, &fits[at_saddle]);
    }
    return fits[1].value - fits[0].value < dip;
}

static SlDipVerdict judge(const Flood *flood, int64_t peak, const Saddle *saddle, int side) {
    if (flood->verdict[peak].margin >= 1)
        return flood->verdict[peak];
    if (depth_below(flood, peak, saddle->free_energy) < flood->least_depth)
        return (SlDipVerdict){0};
    mark_members(flood, peak, flood->member[0]);
    const SlDipVerdict verdict =
        sl_test_dip(&flood->test, flood->member[0], peak_image(flood, peak), saddle->image);
    if (verdict.margin >= 1 && is_a_bend(flood, peak_image(flood, peak), saddle->image, verdict.dip))
        return (SlDipVerdict){0};
    if (verdict.margin < 1 && verdict.suggestive) {
        mark_members(flood, sl_find_set(flood->drain, saddle->basin[!side]), flood->member[1]);
        sl_add_unconfirmed(flood->unconfirmed, flood->test.sample, flood->member, verdict.reason);
    }
    return verdict;
}

/* Both sides must pass: the denser may be the false one, such as a chain that hardly moved. */
static void meet(const Flood *flood, const Saddle *saddle) {
    const int64_t top[2] = {sl_find_set(flood->component, saddle->basin[0]),
                            sl_find_set(flood->component, saddle->basin[1])};
    const int weaker = top[1] > top[0];
    SlDipVerdict verdicts[2];
    if (top[0] == top[1])
        return;
    for (int turn = 0, side = weaker; turn < 2; turn++, side = !side) {
        verdicts[side] = judge(flood, top[side], saddle, side);
        if (verdicts[side].margin < 1) {
            flood->drain[top[side]] = sl_find_set(flood->drain, saddle->basin[!side]);
            flood->component[top[side]] = top[!side];
            return;
        }
    }
    flood->verdict[top[0]] = verdicts[0];
    flood->verdict[top[1]] = verdicts[1];
    flood->component[top[weaker]] = top[!weaker];
    if (!saddle->linked)
        return;
    SlPeaks *peaks = flood->peaks;
    sl_copy(peaks->saddle_images + peaks->saddle_count * flood->test.width, saddle->image, flood->test.width,
            sizeof(double));
    peaks->saddles[peaks->saddle_count++] = (SlPeakSaddle){
        {(int32_t)saddle->basin[0], (int32_t)saddle->basin[1]}, fmin(verdicts[0].radius, verdicts[1].radius)};
}

static void cross_links(const Flood *flood, double *middle) {
    const SlCloud *cloud = &flood->graph->cloud;
    const SlCandidates *candidates = &flood->graph->candidates;
    for (const SlLinkPass *pass = candidates->exits; pass < candidates->exits + candidates->exit_count;
         pass++) {
        for (int c = 0; c < flood->test.width; c++)
            middle[c] = (sl_cloud_image(cloud, pass->upper)[c] + sl_cloud_image(cloud, pass->lower)[c]) / 2;
        meet(flood, &(Saddle){{pass->basin[0], pass->basin[1]}, middle, pass->energy, true});
    }
}

/* The saddle of a gap is the emptiest point of the straight way across it. `way` holds GAP_PROBES images. */
static bool cross_gap(const Flood *flood, int64_t from, int64_t to, double *way) {
    const int64_t width = flood->test.width;
    const double *start = peak_image(flood, from), *end = peak_image(flood, to);
    double free_energy[GAP_PROBES];
    int top = 0;
    for (int p = 0; p < GAP_PROBES; p++)
        for (int c = 0; c < width; c++)
            way[p * width + c] = start[c] + (end[c] - start[c]) * (p + 0.5) / GAP_PROBES;
    if (!sl_free_energy_at(flood->estimate, way, GAP_PROBES, free_energy))
        return false;
    for (int p = 1; p < GAP_PROBES; p++)
        top = free_energy[p] > free_energy[top] ? p : top;
    meet(flood, &(Saddle){{from, to}, way + top * width, free_energy[top], false});
    return true;
}

/* Joins what no links do, by the minimum spanning tree of all the basins' peaks. A gap may be a chance one in
 * a thin valley, and its nearest peaks then show the way along it. */
static bool cross_gaps(const Flood *flood, double *way) {
    const int32_t count = flood->graph->candidates.count;
    const int64_t width = flood->test.width;
    SlArena arena = {0};
    SlKdTree index = {0};
    double *images = sl_arena_doubles(&arena, count * width);
    SlEdge *edges = sl_arena_take(&arena, count, sizeof *edges);
    for (int32_t basin = 0; !arena.failed && basin < count; basin++)
        sl_copy(images + basin * width, peak_image(flood, basin), width, sizeof *images);
    bool good = !arena.failed && sl_kd_create(images, count, (int)width, &index) &&
                sl_kd_spanning_tree(&index, edges);
    for (const SlEdge *edge = edges; good && edge < edges + count - 1; edge++)
        if (sl_find_set(flood->component, edge->a) != sl_find_set(flood->component, edge->b))
            good = cross_gap(flood, edge->a, edge->b, way);
    sl_kd_free(&index);
    return sl_arena_release(&arena) && good;
}

static bool locate_rows(const Flood *flood) {
    const SlCloud *cloud = &flood->graph->cloud;
    const int64_t n = flood->test.sample->count;
    SlPosition *nearest = sl_alloc(n, sizeof *nearest);
    const bool good =
        nearest && sl_kd_nearest(&cloud->index, flood->test.images, n, 1, nearest, flood->test.scratch);
    for (int64_t i = 0; good && i < n; i++)
        flood->basin_of_row[i] = cloud->basin[nearest[i]];
    free(nearest);
    return good;
}

static int64_t count_tests(const Flood *flood) {
    const SlCandidates *candidates = &flood->graph->candidates;
    int64_t deep = 0;
    for (int32_t c = 0; c < candidates->count; c++)
        deep += depth_below(flood, c, candidates->items[c].ceiling) >= flood->least_depth;
    return deep * sl_dip_radius_count();
}

static void list_peaks(const Flood *flood) {
    SlPeaks *peaks = flood->peaks;
    const int32_t count = flood->graph->candidates.count;
    for (int32_t basin = 0; basin < count; basin++) {
        if (flood->drain[basin] != basin)
            continue;
        const SlDipVerdict *verdict = &flood->verdict[basin];
        peaks->of_basin[basin] = (int32_t)peaks->count;
        sl_copy(peaks->images + peaks->count * flood->test.width, peak_image(flood, basin), flood->test.width,
                sizeof(double));
        peaks->items[peaks->count++] =
            verdict->margin >= 1 ? (SlPeak){verdict->margin, verdict->dip} : (SlPeak){NAN, NAN};
    }
    for (int32_t basin = 0; basin < count; basin++)
        peaks->of_basin[basin] = peaks->of_basin[sl_find_set(flood->drain, basin)];
    for (int64_t s = 0; s < peaks->saddle_count; s++)
        for (int side = 0; side < 2; side++)
            peaks->saddles[s].sides[side] = peaks->of_basin[peaks->saddles[s].sides[side]];
}

bool sl_find_peaks(const SlGraph *graph, const SlFreeEnergy *estimate, const SlLocalDensity *local,
                   SlDipTest test, int64_t earlier_tests, SlPeaks *peaks, SlUnconfirmedList *unconfirmed) {
    const int64_t count = graph->candidates.count, n = test.sample->count;
    SlArena arena = {0};
    test.scratch = sl_arena_doubles(&arena, 4 * n);
    Flood flood = {.graph = graph,
                   .estimate = estimate,
                   .local = local,
                   .arena = &arena,
                   .test = test,
                   .least_depth = SL_DENSITY_DEPTH_ERRORS / sqrt(estimate->neighbours),
                   .component = sl_arena_take(&arena, count, sizeof(int64_t)),
                   .drain = sl_arena_take(&arena, count, sizeof(int64_t)),
                   .verdict = sl_arena_take(&arena, count, sizeof(SlDipVerdict)),
                   .basin_of_row = sl_arena_take(&arena, n, sizeof(int32_t)),
                   .member = {sl_arena_take(&arena, n, sizeof(bool)), sl_arena_take(&arena, n, sizeof(bool))},
                   .peaks = peaks,
                   .unconfirmed = unconfirmed};
    double *way = sl_arena_doubles(&arena, (int64_t)GAP_PROBES * test.width);
    *peaks = (SlPeaks){.items = sl_alloc(count, sizeof(SlPeak)),
                       .saddles = sl_alloc(count, sizeof(SlPeakSaddle)),
                       .images = sl_alloc(count * test.width, sizeof(double)),
                       .saddle_images = sl_alloc(count * test.width, sizeof(double)),
                       .of_basin = sl_alloc(count, sizeof(int32_t))};
    bool good = !arena.failed && peaks->items && peaks->saddles && peaks->images && peaks->saddle_images &&
                peaks->of_basin && locate_rows(&flood);
    if (good) {
        flood.test.critical = log((double)(earlier_tests + count_tests(&flood)) / SL_DIP_FALSE_ALARM_RATE);
        for (int64_t basin = 0; basin < count; basin++)
            flood.component[basin] = flood.drain[basin] = basin;
        cross_links(&flood, way);
        good = count == 1 || cross_gaps(&flood, way);
    }
    if (good)
        list_peaks(&flood);
    return sl_arena_release(&arena) && good;
}

void sl_peaks_free(SlPeaks *peaks) {
    free(peaks->items);
    free(peaks->saddles);
    free(peaks->images);
    free(peaks->saddle_images);
    free(peaks->of_basin);
    *peaks = (SlPeaks){0};
}
