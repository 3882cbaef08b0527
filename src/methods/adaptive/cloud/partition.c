#include "methods/adaptive/cloud/partition.h"

#include <math.h>

#include "base/collective.h"
#include "base/sort.h"
#include "base/vectorised.h"
#include "geometry/kd_build.h"

/* The largest share over the mean, if the grain allows. */
static const double MOST_IMBALANCE = 1.08;

enum { BALLS_AT_ONCE = 16 };

/* `order` has each rank, keyed by the first rank of its host. */
static bool list_shares(const Sublevel *context, SlKeyed *order, SlPartition *partition) {
    if (!sl_sort_keyed(order, context->size))
        return false;
    for (int first = 0, end = 0; first < context->size; first = end, partition->host_count++) {
        while (end < context->size && order[end].key == order[first].key)
            end++;
        for (int s = first; s < end; s++) {
            partition->shares[s] = (SlShare){(int)order[s].index, first, end};
            partition->own = order[s].index == context->rank ? s : partition->own;
        }
    }
    return true;
}

static bool list_cells(int64_t total, SlPartition *partition) {
    int64_t capacity = 0;
    if (!sl_reserve(&partition->cells, &capacity, 1, sizeof *partition->cells))
        return false;
    partition->cells[partition->cell_count++] = (SlTopCell){.count = total};
    for (int32_t c = 0; c < partition->cell_count; c++) {
        if (!sl_reserve(&partition->cells, &capacity, partition->cell_count + 2, sizeof *partition->cells))
            return false;
        SlTopCell *cell = &partition->cells[c];
        cell->share = sl_part_of(partition->start, partition->share_count, cell->first);
        if (cell->first + cell->count <= partition->start[cell->share + 1])
            continue;
        const int64_t left = sl_kd_left_count(cell->count);
        cell->left = partition->cell_count;
        partition->cells[partition->cell_count++] = (SlTopCell){.first = cell->first, .count = left};
        partition->cells[partition->cell_count++] =
            (SlTopCell){.first = cell->first + left, .count = cell->count - left};
    }
    return (partition->boxes =
                sl_alloc(2 * (int64_t)partition->cell_count * partition->width, sizeof(double)));
}

/* Coarse grains give shares of few cells and small surface, and fine ones give even shares. */
static int64_t coarsest_grain(int64_t total, int64_t ranks, int64_t finest) {
    int64_t coarsest = finest;
    for (int64_t grain = finest; grain <= total; grain *= 2) {
        const int64_t largest = (total + grain * ranks - 1) / (grain * ranks) * grain;
        if ((double)(largest * ranks) <= MOST_IMBALANCE * (double)total)
            coarsest = grain;
    }
    return coarsest;
}

SublevelStatus sl_partition_create(const SlHost *host, int64_t total, int64_t grain, int width,
                                   SlPartition *partition) {
    SublevelStatus status;
    Sublevel *context = host->context;
    SlKeyed *order = NULL;
    int64_t count;
    int leader = context->rank;
    MPI_Bcast(&leader, 1, MPI_INT, 0, host->comm);
    *partition = (SlPartition){.share_count = context->size,
                               .shares = sl_alloc(context->size, sizeof(SlShare)),
                               .start = sl_alloc(context->size + INT64_C(1), sizeof(SlPosition)),
                               .width = width,
                               .scratch = sl_alloc((width + INT64_C(1)) * SL_REACH_BALLS, sizeof(double))};
    SL_TRY(sl_agree_allocated(context, partition->shares && partition->start && partition->scratch));
    SL_TRY(sl_gather_all(context, &(SlKeyed){leader, context->rank}, 1, sizeof *order, &order, &count));
    grain = coarsest_grain(total, context->size, grain);
    for (int s = 0; s <= context->size; s++)
        partition->start[s] =
            sl_min(total, grain * sl_part_start((total + grain - 1) / grain, context->size, s));
    status =
        sl_agree_allocated(context, list_shares(context, order, partition) && list_cells(total, partition));
done:
    free(order);
    return status;
}

void sl_partition_free(SlPartition *partition) {
    free(partition->shares);
    free(partition->start);
    free(partition->cells);
    free(partition->boxes);
    free(partition->scratch);
    *partition = (SlPartition){0};
}

void sl_partition_bound(Sublevel *context, const SlKdTree *part, SlPartition *partition) {
    const int64_t width = partition->width, values = 2 * width * partition->cell_count;
    const SlPosition part_first = partition->start[partition->shares[partition->own].host_first];
    for (int64_t v = 0; v < values; v++)
        partition->boxes[v] = -INFINITY;
    for (int32_t c = 0; c < partition->cell_count; c++) {
        const SlTopCell *cell = &partition->cells[c];
        if (!cell->left && cell->share == partition->own)
            sl_kd_enclose(part, cell->first - part_first, cell->count, partition->boxes + 2 * width * c);
    }
    sl_reduce(context, partition->boxes, values, MPI_DOUBLE, MPI_MAX);
    for (int32_t c = partition->cell_count - 1; c >= 0; c--) {
        const double *sides = sl_top_box(partition, partition->cells[c].left);
        for (int64_t v = 0; partition->cells[c].left && v < 2 * width; v++)
            partition->boxes[2 * width * c + v] = (v < width ? fmin : fmax)(sides[v], sides[2 * width + v]);
    }
}

/* Rounded as squared distances are, so that no point in the box is nearer. */
/* `balls` has a row for each coordinate, and then one of squared radii. */
SL_VECTORISED static uint64_t reaching(const double *balls, uint64_t open, const double *box, int64_t width) {
    uint64_t bits = 0;
    for (uint64_t rest = open; rest;) {
        const int64_t first = __builtin_ctzll(rest) & -BALLS_AT_ONCE;
        double sum[BALLS_AT_ONCE] = {0};
        for (int64_t c = 0; c < width; c++) {
            const double *at = balls + c * SL_REACH_BALLS + first, low = box[c], high = box[width + c];
#pragma GCC unroll 1
            for (int b = 0; b < BALLS_AT_ONCE; b++) {
                const double raised = at[b] < low ? low : at[b],
                             gap = at[b] - (raised > high ? high : raised);
                sum[b] += gap * gap;
            }
        }
        uint64_t near = 0;
#pragma GCC unroll 1
        for (int64_t b = 0; b < BALLS_AT_ONCE; b++)
            near |= (uint64_t)(sum[b] <= balls[width * SL_REACH_BALLS + first + b]) << b;
        bits |= near << first, rest &= ~(((UINT64_C(1) << BALLS_AT_ONCE) - 1) << first);
    }
    return bits & open;
}

/* Cells are met by rising position, so those of one host come together. */
typedef struct {
    const SlPartition *partition;
    const SlBalls *balls;
    SlPosition part_first, part_end;
    int host;
    uint64_t reported; /* for that host */
} Walk;

static void walk_from(Walk *walk, int32_t number, uint64_t open) {
    const SlPartition *partition = walk->partition;
    const SlTopCell *cell = &partition->cells[number];
    const bool holds_own = cell->first < walk->part_end && cell->first + cell->count > walk->part_first;
    if (cell->first >= walk->part_first && cell->first + cell->count <= walk->part_end)
        return;
    if (!holds_own &&
        !(open = reaching(partition->scratch, open, sl_top_box(partition, number), partition->width)))
        return;
    if (cell->left) {
        walk_from(walk, cell->left, open);
        walk_from(walk, cell->left + 1, open);
        return;
    }
    if (walk->host != partition->shares[cell->share].host_first)
        walk->host = partition->shares[cell->share].host_first, walk->reported = 0;
    if (open & ~walk->reported)
        walk->balls->reached(walk->balls->user, number, open & ~walk->reported);
    walk->reported |= open;
}

void sl_partition_reach(const SlPartition *partition, const SlBalls *balls) {
    const SlShare *own = &partition->shares[partition->own];
    Walk walk = {partition, balls, partition->start[own->host_first], partition->start[own->host_end], -1, 0};
    for (int64_t b = 0; b < balls->count; b++) {
        for (int64_t c = 0; c < partition->width; c++)
            partition->scratch[c * SL_REACH_BALLS + b] = balls->centres[b][c];
        partition->scratch[(int64_t)partition->width * SL_REACH_BALLS + b] = balls->squared[b];
    }
    walk_from(&walk, 0, UINT64_MAX >> (SL_REACH_BALLS - balls->count));
}
