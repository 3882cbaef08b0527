#include "linkage/adaptive/links.h"

#include <endian.h>
#include <float.h>
#include <string.h>

#include "base/vectorised.h"
#include "checkpoint/checkpoint.h"
#include "linkage/adaptive/link_records.h"

enum {
    LARGEST_BLOCK = 8192,
    SMALLEST_BLOCK = 1024,
    ENOUGH_BLOCKS = 4096,
    MOST_BYTES_A_LINK = 8,
    AHEAD = 2,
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
    const int64_t k = d == 1 ? 2 * bits : d == 2 ? bits - 2 : d == 3 ? bits - 4 : 11;
    return (int)sl_min(sl_max(9, k), sl_min(MOST_NEIGHBOURS, cloud->index.count - 1));
}

/* A link is stored as the difference of its places, seven bits to a byte, and a zero ends a point's links.
 * That takes a fifth of the room of whole places. */
static inline uint8_t *put_step(uint8_t *bytes, int64_t step) {
    uint64_t bits = (uint64_t)step << 1 ^ -(uint64_t)(step < 0);
    const int more = (63 - __builtin_clzll(bits | 1)) / 7;
    bits = (bits & 0xfffffff) | bits >> 28 << 32;
    bits = (bits & 0x00003fff00003fff) | (bits & 0x0fffc0000fffc000) << 2;
    bits = (bits & 0x007f007f007f007f) | (bits & 0x3f803f803f803f80) << 1;
    bits = htole64(bits | (0x8080808080808080 & ((UINT64_C(1) << 8 * more) - 1)));
    memcpy(bytes, &bits, sizeof bits); /* all eight bytes, which spares a branch */
    return bytes + more + 1;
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

/* Sorts by counting, which takes no branch. `places` has room for whole vectors; only its largest may tie. */
static inline void sort_places(const int64_t *places, int count, int64_t *sorted) {
    typedef int64_t Four __attribute__((vector_size(32), aligned(8), may_alias));
    for (int first = 0; first < count; first += 4) {
        const Four these = *(const Four *)(places + first);
        Four rank = {0};
        for (int other = 0; other < count; other++)
            rank -= places[other] < these;
        for (int j = 0; j < 4; j++)
            sorted[rank[j]] = these[j];
    }
}

/* Packs the steepest link down first, as a step from the point. The others follow by rising place, each as a
 * step from the one before, since most share a leaf of the index with another. Returns the end. */
SL_VECTORISED static uint8_t *link_point(const SlCloud *cloud, int64_t place, const int64_t *neighbours,
                                         const double *squared, int k, uint8_t *bytes) {
    const int64_t *id = cloud->index.id;
    int64_t kept[MOST_NEIGHBOURS + 4], sorted[MOST_NEIGHBOURS + 2], best = -1;
    int count = 0, steepest = 0;
    for (int j = 0; j < k; j++) {
        const double drop = cloud->energy[place] - cloud->energy[neighbours[j]];
        const double slope = drop * drop / (squared[j] + DBL_MIN);
        const int64_t lower = __builtin_expect(drop != 0, 1) ? drop > 0 : id[neighbours[j]] < id[place];
        int64_t steepness; /* doubles that are not negative order as their bits do */
        memcpy(&steepness, &slope, sizeof steepness);
        steepness |= lower - 1;
        kept[count] = neighbours[j];
        steepest = steepness > best ? j : steepest;
        best = sl_max(best, steepness);
        count += (int)lower;
    }
    if (count < FEW_LOWER)
        sl_copy(kept, neighbours, count = k, sizeof *kept);
    for (int j = 0; j < 4; j++)
        kept[count + j] = INT64_MAX;
    sort_places(kept, count, sorted + 1);
    bytes = put_step(bytes, neighbours[steepest] - place);
    sorted[0] = place;
    for (int j = 1, past = 0; j < count; j++) {
        const int64_t previous = sorted[j - 1 + past];
        past = sorted[j] >= neighbours[steepest];
        bytes = put_step(bytes, sorted[j + past] - previous);
    }
    *bytes = 0;
    return bytes + 1;
}

/* Searches from block *next on, until a pause is due. */
static bool search_on(Sublevel *context, const SlCloud *cloud, SlLinks *links, const SlCheckpoint *checkpoint,
                      int64_t *next) {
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
        for (int64_t i = 0; i < count; i++) {
            for (int64_t j = (i + AHEAD) * k; j < sl_min(i + AHEAD + 1, count) * k; j++)
                __builtin_prefetch(cloud->energy + neighbours[j]);
            end = link_point(cloud, first + i, neighbours + i * k, squared + i * k, k, end);
        }
        good = (links->blocks[b] = sl_duplicate(bytes, end - bytes, 1));
        sl_progress(context, b + 1, links->block_count);
        due = sl_checkpoint_pause_is_due(context, checkpoint);
    }
    free(neighbours);
    free(squared);
    free(bytes);
    return good;
}

static SublevelStatus search(Sublevel *context, uint64_t input_digest, const SlCloud *cloud, SlLinks *links) {
    SublevelStatus status;
    SlCheckpoint checkpoint = {
        .step = SL_STEP_LINKS, .input = input_digest, .records = sl_link_records(links)};
    SL_TRY(sl_agree_allocated(context, links->blocks));
    SL_TRY(sl_checkpoint_resume(context, &checkpoint));
    for (int64_t next = 0; !checkpoint.finished;) {
        SL_TRY(sl_agree_allocated(context, search_on(context, cloud, links, &checkpoint, &next)));
        SL_TRY(sl_checkpoint_pause(context, &checkpoint, next == links->block_count));
    }
done:
    sl_checkpoint_end(context, &checkpoint);
    return status;
}

SublevelStatus sl_links_create(Sublevel *context, const SlCloud *cloud, uint64_t input_digest,
                               SlLinks *links) {
    *links = (SlLinks){
        .total = cloud->index.count, .block = LARGEST_BLOCK, .rank = context->rank, .ranks = context->size};
    while (links->block > SMALLEST_BLOCK && links->block * ENOUGH_BLOCKS > links->total)
        links->block /= 2;
    while (block_start(links, links->block_count) < links->total)
        links->block_count++;
    links->blocks = sl_alloc(links->block_count, sizeof *links->blocks);
    return search(context, input_digest, cloud, links);
}

void sl_links_descend(const SlLinks *links, const SlCloud *cloud, int64_t *downhill) {
    const int64_t *id = cloud->index.id;
    for (int64_t b = 0; b < links->block_count; b++) {
        const uint8_t *bytes = links->blocks[b];
        const int64_t first = block_start(links, b), end = first + block_length(links, b);
        for (int64_t place = first; place < end; place++) {
            downhill[id[place]] = sl_min(id[place], id[place + take_step(&bytes)]);
            bytes += strlen((const char *)bytes) + 1;
        }
    }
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
        for (int64_t place = first; place < end; place++) {
            const int32_t basin = cloud->basin[place];
            int64_t other = place + take_step(&bytes);
            if (cloud->basin[other] != basin)
                visit(user, place, other);
            other = place;
            for (int64_t step; (step = take_step(&bytes)) != 0;)
                if (cloud->basin[other += step] != basin)
                    visit(user, place, other);
        }
    }
}
