#include "methods/adaptive/graph/follow.h"

#include "base/arena.h"
#include "base/collective.h"
#include "methods/adaptive/cloud/sites.h"
#include "methods/adaptive/graph/link_codec.h"

/* Ranks go through their blocks in the same number of batches. */
typedef struct {
    int64_t count, most_points;
} Batches;

static Batches plan_batches(const SlLinks *links, const SlCloud *cloud, int64_t items_a_point,
                            bool exchanges) {
    const int64_t count =
        exchanges ? sl_route_pieces(cloud->host.context, links->block_count * links->block * items_a_point)
                  : links->block_count;
    return (Batches){count, count > 0 ? (links->block_count + count - 1) / count * links->block : 0};
}

typedef struct {
    SlBottom *items;
    int64_t count, capacity;
} Bottoms;

/* Lists the points of some blocks, and the far ends of their steepest links. Returns their count. */
static int64_t list_steepest(const SlLinks *links, int64_t first_block, int64_t end_block, SlPosition *from,
                             SlPosition *to) {
    int64_t count = 0;
    for (int64_t b = first_block; b < end_block; b++) {
        const uint8_t *point = links->blocks[b];
        const SlPosition first = sl_block_start(links, b), end = first + sl_block_length(links, b);
        for (SlPosition position = first; position < end; position++, point = sl_next_links(point))
            from[count] = position, to[count++] = position + sl_link_step(point, sl_link_width(point), 0);
    }
    return count;
}

/* Turns the far ends into their numbers in the batch, or -1 if that does not show at a glance. */
static void number_ends(const SlPosition *from, int64_t count, int64_t *to) {
    for (int64_t i = 0; i < count; i++) {
        const int64_t guess = i + to[i] - from[i];
        to[i] = guess >= 0 && guess < count && from[guess] == to[i] ? guess : -1;
    }
}

/* Follows each path for as long as it stays in the batch, so that the rings have fewer steps to ask about. */
static void shorten_paths(int64_t count, int64_t *next, SlPointId *lower) {
    for (int64_t i = 0; i < count; i++) {
        int64_t last = i;
        while (next[last] >= 0)
            last = next[last];
        for (int64_t at = i, after; at != last; at = after)
            after = next[at], next[at] = -1, lower[at] = lower[last];
    }
}

/* Turns the positions of the points into ids. */
static bool note_bottoms(const SlCloud *cloud, int64_t count, int64_t *points, int64_t *next,
                         SlPointId *lower, Bottoms *bottoms) {
    for (int64_t i = 0; i < count; i++) {
        const int64_t place = points[i] - cloud->first;
        points[i] = cloud->index.id[place];
        if (lower[i] < points[i])
            continue;
        next[i] = -1;
        if (!sl_reserve(&bottoms->items, &bottoms->capacity, bottoms->count + 1, sizeof *bottoms->items))
            return false;
        bottoms->items[bottoms->count++] =
            (SlBottom){lower[i] = points[i], cloud->first + place, cloud->energy[place]};
    }
    return true;
}

SublevelStatus sl_links_descend(const SlLinks *links, const SlCloud *cloud, const SlRings *rings,
                                SlPointId *downhill, SlBottom **bottoms, int64_t *bottom_count) {
    SublevelStatus status;
    Sublevel *context = cloud->host.context;
    const Batches batches = plan_batches(links, cloud, 1, context->size > 1);
    Bottoms found = {0};
    int64_t *points = sl_alloc(3 * batches.most_points, sizeof *points);
    SL_TRY(sl_agree_allocated(context, points));
    int64_t *ends = points + batches.most_points, *lower = ends + batches.most_points;
    for (int64_t batch = 0; batch < batches.count; batch++) {
        const int64_t count =
            list_steepest(links, sl_part_start(links->block_count, batches.count, batch),
                          sl_part_start(links->block_count, batches.count, batch + 1), points, ends);
        SL_TRY(sl_cloud_fetch(cloud, cloud->index.id, sizeof *lower, ends, count, lower));
        number_ends(points, count, ends);
        SL_TRY(sl_agree_allocated(context, note_bottoms(cloud, count, points, ends, lower, &found)));
        if (context->size > 1)
            shorten_paths(count, ends, lower);
        SL_TRY(sl_store(context, rings->rank_start, lower, sizeof *lower, points, count, downhill));
    }
done:
    *bottoms = found.items, *bottom_count = found.count;
    free(points);
    return status;
}

/* The links of one batch. */
typedef struct {
    int64_t count;
    SlPosition *from, *to;
    int32_t *basin; /* at the far end */
    SlPointId *id;  /* likewise */
    SlBorderLink *borders;
} Ends;

/* Leaves out the links that are seen here to stay in their basin. */
static void list_ends(const SlLinks *links, const SlCloud *cloud, int64_t b, Ends *ends) {
    const uint8_t *point = links->blocks[b];
    const SlPosition first = sl_block_start(links, b), end = first + sl_block_length(links, b),
                     part = cloud->first;
    const uint64_t held = (uint64_t)cloud->index.count;
    const int32_t *basin = cloud->basin;
    SlPosition *from = ends->from, *to = ends->to;
    int64_t count = ends->count;
    for (SlPosition position = first; position < end; position++, point = sl_next_links(point)) {
        const int64_t width = sl_link_width(point);
        const int32_t own = basin[position - part];
        for (int j = 0, link_count = sl_link_count(point); j < link_count; j++) {
            const SlPosition other = position + sl_link_step(point, width, j);
            const bool is_held = (uint64_t)(other - part) < held;
            from[count] = position, to[count] = other;
            count += !is_held | (basin[(is_held ? other : position) - part] != own);
        }
    }
    ends->count = count;
}

static SublevelStatus keep_borders(const SlCloud *cloud, Ends *ends) {
    SublevelStatus status;
    int64_t kept = 0;
    SL_TRY(sl_cloud_fetch(cloud, cloud->basin, sizeof *ends->basin, ends->to, ends->count, ends->basin));
    for (int64_t i = 0; i < ends->count; i++) {
        ends->from[kept] = ends->from[i], ends->to[kept] = ends->to[i], ends->basin[kept] = ends->basin[i];
        kept += ends->basin[kept] != cloud->basin[ends->from[kept] - cloud->first];
    }
    SL_TRY(sl_cloud_fetch(cloud, cloud->index.id, sizeof *ends->id, ends->to, ends->count = kept, ends->id));
    for (int64_t i = 0; i < kept; i++) {
        const int64_t place = ends->from[i] - cloud->first;
        ends->borders[i] = (SlBorderLink){{ends->from[i], ends->to[i]},
                                          {cloud->index.id[place], ends->id[i]},
                                          {cloud->basin[place], ends->basin[i]}};
    }
done:
    return status;
}

SublevelStatus sl_links_visit_borders(const SlLinks *links, const SlCloud *cloud,
                                      bool (*visit)(void *user, const SlBorderLink *batch, int64_t count),
                                      void *user) {
    SublevelStatus status;
    const int k = sl_neighbour_count(cloud);
    const Batches batches = plan_batches(links, cloud, k / 2, sl_cloud_is_divided(cloud));
    const int64_t room = batches.most_points * k + 1;
    SlArena arena = {0};
    Ends ends = {.from = sl_arena_take(&arena, room, sizeof *ends.from),
                 .to = sl_arena_take(&arena, room, sizeof *ends.to),
                 .basin = sl_arena_take(&arena, room, sizeof *ends.basin),
                 .id = sl_arena_take(&arena, room, sizeof *ends.id),
                 .borders = sl_arena_take(&arena, room, sizeof *ends.borders)};
    bool good = true;
    SL_TRY(sl_agree_allocated(cloud->host.context, !arena.failed));
    for (int64_t batch = 0; batch < batches.count; batch++) {
        ends.count = 0;
        for (int64_t b = sl_part_start(links->block_count, batches.count, batch);
             b < sl_part_start(links->block_count, batches.count, batch + 1); b++)
            list_ends(links, cloud, b, &ends);
        SL_TRY(keep_borders(cloud, &ends));
        good = good && visit(user, ends.borders, ends.count);
    }
    status = sl_agree_allocated(cloud->host.context, good);
done:
    sl_arena_release(&arena);
    return status;
}
