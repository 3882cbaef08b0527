#include "methods/adaptive/graph/links.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/checkpoint/checkpoint.h"
#include "base/collective.h"
#include "base/vectorised.h"
#include "methods/adaptive/cloud/lists.h"
#include "methods/adaptive/graph/link_codec.h"
#include "methods/adaptive/graph/link_records.h"

enum { LARGEST_BLOCK = 8192, SMALLEST_BLOCK = 1024, ENOUGH_BLOCKS = 4096, ENOUGH_RUNS = 8, AHEAD = 2 };

/* Where there are several hosts, their ranks exchange queries after each round. More rounds take less memory,
 * and fewer take less waiting. */
enum { USUAL_ROUNDS = 32, SMALLEST_ROUND = 16384, LARGEST_ROUND = 131072 };

int sl_neighbour_count(const SlCloud *cloud) {
    const int d = cloud->whitening.effective_dimension;
    const int64_t bits = 64 - __builtin_clzll((uint64_t)cloud->total);
    const int64_t k = d == 1   ? SL_LINK_FACTOR_1D * bits
                      : d == 2 ? bits - SL_LINK_OFFSET_2D
                      : d == 3 ? bits - SL_LINK_OFFSET_3D
                               : SL_LINK_NEIGHBOURS;
    return (int)sl_min(sl_max(SL_LINK_FEWEST_NEIGHBOURS, k),
                       sl_min(SL_LINK_MOST_NEIGHBOURS, cloud->total - 1));
}

static int64_t block_size(int64_t total) {
    int64_t block = LARGEST_BLOCK;
    while (block > SMALLEST_BLOCK && block * ENOUGH_BLOCKS > total)
        block /= 2;
    return block;
}

static int64_t rough_effort(const SlCloud *cloud) {
    if (cloud->whitening.width <= SL_LINK_EXACT_WIDTH)
        return 0;
    return sl_max(SL_LINK_LEAST_EFFORT, sl_min(SL_LINK_EFFORT_IN_ALL / cloud->total, SL_LINK_MOST_EFFORT));
}

int64_t sl_link_grain(int64_t total, int width) {
    return width > SL_LINK_EXACT_WIDTH ? SL_KD_DISTRICT : block_size(total);
}

/* The rough search is fastest on a whole district at once. */
static int64_t run_length(const SlCloud *cloud, int64_t block) {
    const int64_t even = cloud->total / (block * ENOUGH_RUNS * cloud->partition.share_count);
    return rough_effort(cloud) > 0 ? sl_max(1, sl_min(even, SL_KD_DISTRICT / block)) : 1;
}

/* Round r has runs r, r + rounds, and so on. They lie apart, so their queries go to many hosts. */
typedef struct {
    const SlCloud *cloud;
    SlLinks *links;
    int64_t rounds;
    SlKdRough rough; /* its effort is 0 for an exact search */
    SlLists lists;
    SlKdErrands errands;
    SlKdAtlas atlas;
    SlShared atlas_memory;
    uint8_t *bytes; /* for one block */
} Search;

/* Returns the end of the packed links. */
static inline uint8_t *link_point(const SlCloud *cloud, const SlLists *lists, int64_t list, uint8_t *bytes) {
    const int k = lists->k;
    const int64_t place = lists->query[list], *entry = lists->entry + list * k;
    const double energy = cloud->energy[place], *squared = lists->squared + list * k;
    int64_t steps[SL_LINK_MOST_NEIGHBOURS + 1], best = -1;
    int count = 0, steepest = 0;
    steps[0] = 0;
    for (int j = 0; j < k; j++) {
        const double drop = energy - sl_entry_energy(cloud, lists, entry[j]);
        const double slope = drop * drop / (squared[j] + DBL_MIN);
        const int64_t lower = __builtin_expect(drop != 0, 1)
                                  ? drop > 0
                                  : sl_entry_id(cloud, lists, entry[j]) < cloud->index.id[place];
        int64_t steepness; /* doubles that are not negative order as their bits do */
        memcpy(&steepness, &slope, sizeof steepness);
        steepness |= lower - 1;
        steps[count] = sl_entry_position(cloud, lists, entry[j]) - cloud->first - place;
        steepest = steepness > best ? count : steepest;
        best = sl_max(best, steepness);
        count += (int)lower;
    }
    const int64_t first =
        count > 0 ? steps[steepest] : sl_entry_position(cloud, lists, entry[0]) - cloud->first - place;
    if (count < SL_LINK_FEWEST_LOWER)
        for (count = 0; count < k; count++)
            if ((steps[count] = sl_entry_position(cloud, lists, entry[count]) - cloud->first - place) ==
                first)
                steepest = count;
    steps[steepest] = steps[0];
    steps[0] = first;
    return sl_pack_links(steps, count, bytes);
}

SL_VECTORISED static uint8_t *link_points(const SlCloud *cloud, const SlLists *lists, int64_t first,
                                          int64_t end, uint8_t *bytes) {
    const SlCloud own_cloud = *cloud; /* copies, which no store of a byte can change */
    const SlLists own = *lists;
    for (int64_t list = first; list < end; list++) {
        for (int64_t j = (list + AHEAD) * own.k; j < sl_min(list + AHEAD + 1, end) * own.k; j++)
            __builtin_prefetch(own_cloud.energy + sl_max(0, own.entry[j]));
        bytes = link_point(&own_cloud, &own, list, bytes);
    }
    return bytes;
}

static bool search_part(Search *search, int64_t first, int64_t count) {
    const SlCloud *cloud = search->cloud;
    SlLists *lists = &search->lists;
    const int64_t earlier = lists->count, earlier_errands = search->errands.count;
    int64_t *entry = lists->entry + earlier * lists->k;
    double *squared = lists->squared + earlier * lists->k;
    for (int64_t i = 0; i < count; i++)
        lists->query[lists->count++] = first + i;
    if (search->rough.effort > 0) {
        const bool good =
            sl_kd_rough_neighbours(&search->rough, first, (int32_t)count, entry, squared, &search->errands);
        for (int64_t e = earlier_errands; e < search->errands.count; e++)
            search->errands.items[e].query += (int32_t)earlier;
        return good;
    }
    if (lists->k < cloud->index.count)
        return sl_kd_neighbours(&cloud->index, first, count, lists->k, entry, squared);
    /* The last part may be too small to fill a list. */
    const int64_t others = cloud->index.count - 1, k = lists->k;
    bool good = true;
    for (int64_t i = 0; good && i < count; i++) {
        good = sl_kd_neighbours(&cloud->index, first + i, 1, (int)others, entry + i * k, squared + i * k);
        for (int64_t j = others; j < k; j++)
            entry[i * k + j] = -1, squared[i * k + j] = INFINITY;
    }
    return good;
}

static int64_t next_in_round(const Search *search, int64_t b) {
    const int64_t run = search->links->run;
    return b + 1 + ((b + 1) % run == 0 ? (search->rounds - 1) * run : 0);
}

static bool pack_round(Search *search, int64_t round) {
    const SlLinks *links = search->links;
    for (int64_t b = round * links->run, first = 0; b < links->block_count; b = next_in_round(search, b)) {
        if (links->blocks[b])
            continue;
        const int64_t end = first + sl_block_length(links, b);
        const int64_t length =
            link_points(search->cloud, &search->lists, first, end, search->bytes) - search->bytes;
        if (!(links->blocks[b] = sl_duplicate(search->bytes, length + SL_LINK_SLACK, 1)))
            return false;
        first = end;
    }
    return true;
}

/* A checkpoint may have filled any of the blocks. */
static bool start_round(Search *search, int64_t round) {
    const SlLinks *links = search->links;
    search->lists.count = search->errands.count = 0;
    for (int64_t b = round * links->run; b < links->block_count; b = next_in_round(search, b)) {
        if (links->blocks[b])
            continue;
        const SlPosition first = sl_block_start(links, b);
        while ((b + 1) % links->run != 0 && b + 1 < links->block_count && !links->blocks[b + 1])
            b++;
        if (!search_part(search, first - search->cloud->first,
                         sl_block_start(links, b) + sl_block_length(links, b) - first))
            return false;
    }
    return true;
}

static SublevelStatus search_together(Sublevel *context, Search *search, int64_t *round) {
    SublevelStatus status;
    SL_TRY(sl_agree_allocated(context, start_round(search, *round)));
    SL_TRY(search->rough.effort > 0
               ? sl_complete_rough_lists(search->cloud, &search->rough, &search->errands, &search->lists)
               : sl_complete_lists(search->cloud, &search->lists));
    status = sl_agree_allocated(context, pack_round(search, (*round)++));
    sl_progress(context, *round, search->rounds);
done:
    return status;
}

/* On one host, each rank goes on at its own pace until a pause is due. */
static SublevelStatus search_apart(Sublevel *context, Search *search, const SlCheckpoint *checkpoint,
                                   int64_t *round) {
    bool good = true;
    for (bool due = false; good && !due && *round < search->rounds; ++*round) {
        good = start_round(search, *round) && pack_round(search, *round);
        due = search->lists.count > 0 && sl_checkpoint_pause_is_due(context, checkpoint);
        sl_progress(context, *round + 1, search->rounds);
    }
    return sl_agree_allocated(context, good);
}

static SublevelStatus plan_rounds(Sublevel *context, Search *search) {
    const SlLinks *links = search->links;
    const int k = sl_neighbour_count(search->cloud);
    const int64_t points = links->run * links->block;
    int64_t runs = 1;
    search->rounds = (links->block_count + links->run - 1) / links->run;
    if (sl_cloud_is_divided(search->cloud)) {
        sl_reduce(context, &search->rounds, 1, MPI_INT64_T, MPI_MAX);
        runs = sl_max(SMALLEST_ROUND / points, sl_min(search->rounds / USUAL_ROUNDS, LARGEST_ROUND / points));
        search->rounds = (search->rounds + runs - 1) / runs;
    }
    search->bytes = sl_alloc(links->block * (k + 1), SL_LINK_SLACK);
    return sl_agree_allocated(context, sl_lists_create(k, runs * points, &search->lists) && search->bytes &&
                                           links->blocks);
}

static SublevelStatus make_atlas(SlCloud *cloud, Search *search) {
    const size_t bytes = sl_kd_atlas_bytes(cloud->total, cloud->whitening.width);
    const bool writes = cloud->host.member == 0 && cloud->index.count > 0;
    const SublevelStatus status = sl_shared_create(&cloud->host, 1, bytes, &search->atlas_memory);
    if (status != SUBLEVEL_OK)
        return status;
    search->atlas = (SlKdAtlas){cloud->total, cloud->whitening.width, search->atlas_memory.data};
    if (writes)
        sl_kd_atlas_add(&search->atlas, &cloud->index, cloud->first);
    sl_shared_publish(&cloud->host, search->atlas.block, 1, bytes);
    if (writes)
        sl_kd_atlas_finish(&search->atlas, &cloud->index);
    sl_host_meet(&cloud->host);
    return SUBLEVEL_OK;
}

SublevelStatus sl_links_create(Sublevel *context, SlCloud *cloud, uint64_t input_digest, SlLinks *links) {
    SublevelStatus status;
    const int64_t block = block_size(cloud->total), run = run_length(cloud, block);
    *links = (SlLinks){.total = cloud->total,
                       .block = block,
                       .run = run,
                       .stride = run * cloud->host.members,
                       .first_block = cloud->first / block + run * cloud->host.member};
    while (sl_cloud_holds(cloud, sl_block_start(links, links->block_count)))
        links->block_count++;
    links->blocks = sl_alloc(links->block_count, sizeof *links->blocks);
    Search search = {.cloud = cloud,
                     .links = links,
                     .rough = {&cloud->index, cloud->first, &search.atlas, sl_neighbour_count(cloud),
                               rough_effort(cloud)}};
    SlCheckpoint checkpoint = {
        .step = SL_STEP_LINKS, .input = input_digest, .records = sl_link_records(links)};
    SL_TRY(plan_rounds(context, &search));
    if (search.rough.effort > 0)
        SL_TRY(make_atlas(cloud, &search));
    SL_TRY(sl_checkpoint_resume(context, &checkpoint));
    for (int64_t round = 0; !checkpoint.finished;) {
        SL_TRY(sl_cloud_is_divided(cloud) ? search_together(context, &search, &round)
                                          : search_apart(context, &search, &checkpoint, &round));
        SL_TRY(sl_checkpoint_pause(context, &checkpoint, round == search.rounds));
    }
done:
    sl_checkpoint_end(context, &checkpoint);
    sl_lists_free(&search.lists);
    sl_shared_free(&search.atlas_memory);
    free(search.errands.items);
    free(search.bytes);
    return status;
}

void sl_links_free(SlLinks *links) {
    for (int64_t b = 0; links->blocks && b < links->block_count; b++)
        free(links->blocks[b]);
    free(links->blocks);
    *links = (SlLinks){0};
}
