#include "linkage/adaptive/links.h"

#include <math.h>

#include "checkpoint/checkpoint.h"
#include "linkage/adaptive/link_records.h"

enum {
    LARGEST_BLOCK = 8192,
    SMALLEST_BLOCK = 1024,
    ENOUGH_BLOCKS = 4096,
    MOST_BYTES_A_LINK = 10,
    MOST_NEIGHBOURS = 48
};

/* In many dimensions the nearest of a few thousand close points are hardly farther than the very nearest,
 * and the tests of a candidate search exactly. */
enum { MOST_EXACT_DIMENSIONS = 7, ROUGH_EFFORT = 2048 };

/* Most links to higher points are found from the other end as well. Not so at a sparse tip, whose points have
 * few lower neighbours: those keep all their links. */
enum { FEW_LOWER = 2 };

/* A gap that k neighbours cannot cross is commoner in few dimensions, where there is no way round it, and
 * among many points. Among few, a large k would reach over the ridges. */
int sl_neighbour_count(const SlCloud *cloud) {
    const int d = cloud->chart.freedom;
    const int64_t bits = 64 - __builtin_clzll((uint64_t)cloud->index.count);
    const int64_t k = d == 1 ? 2 * bits : d == 2 ? bits - 2 : d == 3 ? bits - 4 : 12;
    return (int)sl_min(sl_max(9, k), sl_min(MOST_NEIGHBOURS, cloud->index.count - 1));
}

/* A link is stored as the difference of its places, seven bits to a byte, and a zero ends a point's links.
 * That takes a quarter of the room of whole places. */
static uint8_t *put_step(uint8_t *bytes, int64_t step) {
    uint64_t bits = step < 0 ? 2 * (uint64_t)-step - 1 : 2 * (uint64_t)step;
    for (; bits >= 128; bits >>= 7)
        *bytes++ = (uint8_t)(bits | 128);
    *bytes++ = (uint8_t)bits;
    return bytes;
}

static int64_t take_step(const uint8_t **bytes) {
    uint64_t bits = 0, byte = 128;
    for (int shift = 0; byte >= 128; shift += 7)
        bits |= ((byte = *(*bytes)++) & 127) << shift;
    return (int64_t)(bits >> 1) ^ -(int64_t)(bits & 1);
}

static int64_t block_start(const SlLinks *links, int64_t b) {
    return (b * links->ranks + links->rank) * links->block;
}

static int64_t block_length(const SlLinks *links, int64_t b) {
    return sl_min(links->block, links->total - block_start(links, b));
}

/* Returns the end of the packed links. */
static uint8_t *link_point(const SlCloud *cloud, int64_t place, const int64_t *neighbours,
                           const double *squared, int k, uint8_t *bytes, int64_t *downhill) {
    const int64_t *id = cloud->index.id, point = id[place];
    const double energy = cloud->energy[place];
    int64_t best = place, lower = 0;
    double best_drop = -1, best_squared = 1;
    for (int j = 0; j < k; j++) {
        const int64_t other = neighbours[j];
        const double drop = energy - cloud->energy[other];
        if (drop < 0 || (drop == 0 && id[other] > point))
            continue;
        bytes = put_step(bytes, other - place);
        lower++;
        if (best == place || drop * drop * best_squared > best_drop * best_drop * squared[j]) {
            best = other;
            best_drop = drop;
            best_squared = squared[j];
        }
    }
    for (int j = 0; lower < FEW_LOWER && j < k; j++)
        if (id[neighbours[j]] > point)
            bytes = put_step(bytes, neighbours[j] - place);
    downhill[point] = id[best];
    return put_step(bytes, 0);
}

/* Searches from block *next on, until a pause is due. */
static bool search_on(Sublevel *context, const SlCloud *cloud, SlLinks *links, int64_t *downhill,
                      const SlCheckpoint *checkpoint, int64_t *next) {
    const int k = sl_neighbour_count(cloud);
    int64_t *neighbours = sl_alloc(links->block * k, sizeof *neighbours);
    double *squared = sl_alloc(links->block * k, sizeof *squared);
    uint8_t *bytes = sl_alloc(links->block * (k + 1), MOST_BYTES_A_LINK);
    bool good = neighbours && squared && bytes;
    for (bool due = false; good && !due && *next < links->block_count;) {
        const int64_t b = (*next)++;
        if (links->blocks[b])
            continue;
        const int64_t first = block_start(links, b), count = block_length(links, b);
        good =
            cloud->chart.width <= MOST_EXACT_DIMENSIONS
                ? sl_kd_neighbours(&cloud->index, first, count, k, neighbours, squared)
                : sl_kd_rough_neighbours(&cloud->index, first, count, k, ROUGH_EFFORT, neighbours, squared);
        if (!good)
            break;
        uint8_t *end = bytes;
        for (int64_t i = 0; i < count; i++)
            end = link_point(cloud, first + i, neighbours + i * k, squared + i * k, k, end, downhill);
        good = (links->blocks[b] = sl_duplicate(bytes, end - bytes, 1));
        sl_progress(context, b + 1, links->block_count);
        due = sl_checkpoint_pause_is_due(context, checkpoint);
    }
    free(neighbours);
    free(squared);
    free(bytes);
    return good;
}

static SublevelStatus search(Sublevel *context, uint64_t input_digest, SlLinkSearch work) {
    SublevelStatus status;
    SlCheckpoint checkpoint = {
        .step = SL_STEP_LINKS, .input = input_digest, .records = sl_link_records(&work)};
    SL_TRY(sl_agree_allocated(context, work.links->blocks));
    SL_TRY(sl_checkpoint_resume(context, &checkpoint));
    for (int64_t next = 0; !checkpoint.finished;) {
        SL_TRY(sl_agree_allocated(
            context, search_on(context, work.cloud, work.links, work.downhill, &checkpoint, &next)));
        SL_TRY(sl_checkpoint_pause(context, &checkpoint, next == work.links->block_count));
    }
done:
    sl_checkpoint_end(context, &checkpoint);
    return status;
}

SublevelStatus sl_links_create(Sublevel *context, SlCloud *cloud, const SlRings *rings, uint64_t input_digest,
                               SlLinks *links, int64_t *downhill) {
    SublevelStatus status;
    SlShared all = {0};
    *links = (SlLinks){
        .total = rings->total, .block = LARGEST_BLOCK, .rank = context->rank, .ranks = context->size};
    while (links->block > SMALLEST_BLOCK && links->block * ENOUGH_BLOCKS > rings->total)
        links->block /= 2;
    while (block_start(links, links->block_count) < rings->total)
        links->block_count++;
    links->blocks = sl_alloc(links->block_count, sizeof *links->blocks);
    if (context->size == 1)
        return search(context, input_digest, (SlLinkSearch){cloud, links, downhill});
    SL_TRY(sl_shared_create(&cloud->host, rings->total, sizeof *downhill, &all));
    SL_TRY(search(context, input_digest, (SlLinkSearch){cloud, links, all.data}));
    sl_shared_publish(&cloud->host, all.data, rings->total, sizeof *downhill);
    sl_copy(downhill, (int64_t *)all.data + rings->first, rings->count, sizeof *downhill);
done:
    sl_shared_free(&all);
    return status;
}

void sl_links_free(SlLinks *links) {
    for (int64_t b = 0; links->blocks && b < links->block_count; b++)
        free(links->blocks[b]);
    free(links->blocks);
    *links = (SlLinks){0};
}

void sl_links_visit_crossings(const SlLinks *links, const SlCloud *cloud,
                              void (*visit)(void *user, int64_t from, int64_t to), void *user) {
    for (int64_t b = 0; b < links->block_count; b++) {
        const uint8_t *bytes = links->blocks[b];
        const int64_t first = block_start(links, b), end = first + block_length(links, b);
        for (int64_t place = first; place < end; place++)
            for (int64_t other; (other = place + take_step(&bytes)) != place;)
                if (cloud->basin[other] != cloud->basin[place])
                    visit(user, place, other);
    }
}
