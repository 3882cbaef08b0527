#include "methods/adaptive/graph/links.h"

#include <float.h>
#include <string.h>

#include "base/checkpoint/checkpoint.h"
#include "base/vectorised.h"
#include "methods/adaptive/graph/link_codec.h"
#include "methods/adaptive/graph/link_records.h"

enum {
    LARGEST_BLOCK = 8192,
    SMALLEST_BLOCK = 1024,
    ENOUGH_BLOCKS = 4096,

    AHEAD = 2
};

int sl_neighbour_count(const SlCloud *cloud) {
    const int d = cloud->whitening.effective_dimension;
    const int64_t bits = 64 - __builtin_clzll((uint64_t)cloud->index.count);
    const int64_t k = d == 1   ? SL_LINK_FACTOR_1D * bits
                      : d == 2 ? bits - SL_LINK_OFFSET_2D
                      : d == 3 ? bits - SL_LINK_OFFSET_3D
                               : SL_LINK_NEIGHBOURS;
    return (int)sl_min(sl_max(SL_LINK_FEWEST_NEIGHBOURS, k),
                       sl_min(SL_LINK_MOST_NEIGHBOURS, cloud->index.count - 1));
}

static int64_t block_start(const SlLinks *links, int64_t b) {
    return (b * links->ranks + links->rank) * links->block;
}

static int64_t block_length(const SlLinks *links, int64_t b) {
    return sl_min(links->block, links->total - block_start(links, b));
}

/* Sorts by counting, which takes no branch. `positions` has room for whole vectors; only its largest may tie.
 */
static inline void sort_positions(const int64_t *positions, int count, int64_t *sorted) {
    typedef int64_t Four __attribute__((vector_size(32), aligned(8), may_alias));
    for (int first = 0; first < count; first += 4) {
        const Four these = *(const Four *)(positions + first);
        Four rank = {0};
        for (int other = 0; other < count; other++)
            rank -= positions[other] < these;
        for (int j = 0; j < 4; j++)
            sorted[rank[j]] = these[j];
    }
}

/* Packs the steepest link down first, as a step from the point. The others follow by rising position, each as
 * a step from the one before, since most share a leaf of the index with another. Returns the end. */
SL_VECTORISED static uint8_t *link_point(const SlCloud *cloud, int64_t position, const int64_t *neighbours,
                                         const double *squared, int k, uint8_t *bytes) {
    const int64_t *id = cloud->index.id;
    int64_t kept[SL_LINK_MOST_NEIGHBOURS + 4], sorted[SL_LINK_MOST_NEIGHBOURS + 2], best = -1;
    int count = 0, steepest = 0;
    for (int j = 0; j < k; j++) {
        const double drop = cloud->energy[position] - cloud->energy[neighbours[j]];
        const double slope = drop * drop / (squared[j] + DBL_MIN);
        const int64_t lower = __builtin_expect(drop != 0, 1) ? drop > 0 : id[neighbours[j]] < id[position];
        int64_t steepness; /* doubles that are not negative order as their bits do */
        memcpy(&steepness, &slope, sizeof steepness);
        steepness |= lower - 1;
        kept[count] = neighbours[j];
        steepest = steepness > best ? j : steepest;
        best = sl_max(best, steepness);
        count += (int)lower;
    }
    if (count < SL_LINK_FEWEST_LOWER)
        sl_copy(kept, neighbours, count = k, sizeof *kept);
    for (int j = 0; j < 4; j++)
        kept[count + j] = INT64_MAX;
    sort_positions(kept, count, sorted + 1);
    bytes = sl_put_step(bytes, neighbours[steepest] - position);
    sorted[0] = position;
    for (int j = 1, past = 0; j < count; j++) {
        const int64_t previous = sorted[j - 1 + past];
        past = sorted[j] >= neighbours[steepest];
        bytes = sl_put_step(bytes, sorted[j + past] - previous);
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
    uint8_t *bytes = sl_alloc(links->block * (k + 1), SL_MOST_BYTES_A_STEP);
    bool good = neighbours && squared && bytes;
    for (bool due = false; good && !due && *next < links->block_count;) {
        const int64_t b = (*next)++;
        if (links->blocks[b])
            continue;
        const int64_t first = block_start(links, b), count = block_length(links, b);
        good = cloud->whitening.width <= SL_LINK_EXACT_WIDTH
                   ? sl_kd_neighbours(&cloud->index, first, count, k, neighbours, squared)
                   : sl_kd_rough_neighbours(&cloud->index, first, count, k, SL_LINK_ROUGH_EFFORT, neighbours,
                                            squared);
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

void sl_links_descend(const SlLinks *links, const SlCloud *cloud, SlPointId *downhill) {
    const int64_t *id = cloud->index.id;
    for (int64_t b = 0; b < links->block_count; b++) {
        const uint8_t *bytes = links->blocks[b];
        const int64_t first = block_start(links, b), end = first + block_length(links, b);
        for (int64_t position = first; position < end; position++) {
            downhill[id[position]] = sl_min(id[position], id[position + sl_take_step(&bytes)]);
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
        for (int64_t position = first; position < end; position++) {
            const int32_t basin = cloud->basin[position];
            int64_t other = position + sl_take_step(&bytes);
            if (cloud->basin[other] != basin)
                visit(user, position, other);
            other = position;
            for (int64_t step; (step = sl_take_step(&bytes)) != 0;)
                if (cloud->basin[other += step] != basin)
                    visit(user, position, other);
        }
    }
}
