#include "methods/adaptive/cloud/bisection.h"

#include <math.h>

#include "base/arena.h"
#include "base/collective.h"
#include "base/sort.h"
#include "geometry/kd_build.h"

enum { BIN_BITS = 5, BINS = 1 << BIN_BITS, AHEAD = 48 };

/* This rank's points of a cell, in a list of rows. */
typedef struct {
    int64_t first, count;
} Piece;

/* The search for the key at which a cell is cut. Keys are in doubt until they are known to lie on one side.
 */
typedef struct {
    const SlTopCell *cell;
    Piece piece;
    int64_t rank;            /* how many of all ranks' doubtful keys go left */
    int64_t doubtful, lower; /* of this rank's keys */
} Cut;

/* What a cell's sample says: the axis, and two values that the cut very likely lies between. */
typedef struct {
    double axis, low, high;
} Guess;

typedef struct {
    const SlPartition *partition;
    const double *images;
    Piece *pieces;  /* of each top cell */
    int64_t *row;   /* by cell */
    int64_t *spare; /* as long, for doubtful keys and then for rows */
    uint64_t *key;  /* for each entry of `row` */

    /* For the cells of one level that are split. They are fewer than the ranks, so rank c can serve cut c. */
    int cut_count;
    Cut *cuts;
    int64_t *counts, *before;
    int64_t
        *range; /* of the doubtful keys: the complement of the lowest, and the highest, as signed numbers */
    int64_t *histograms;
    Guess *guesses;
} Bisection;

static Guess guess_from(const double *sample, int64_t size, int width, const Cut *cut) {
    const int axis = sl_kd_split_axis(sample, size, width);
    const double share = (double)cut->rank / (double)cut->cell->count, middle = share * (double)size;
    const double margin = 1 + 3.5 * sqrt(middle * (1 - share));
    double values[SL_KD_MOST_SAMPLED];
    for (int64_t i = 0; i < size; i++)
        values[i] = sample[i * width + axis];
    sl_sort_doubles(values, size);
    return (Guess){axis, middle - margin < 0 ? -INFINITY : values[(int64_t)(middle - margin)],
                   middle + margin >= (double)size ? INFINITY : values[(int64_t)(middle + margin)]};
}

static SublevelStatus make_guesses(Sublevel *context, const Bisection *b) {
    SublevelStatus status;
    const int64_t width = b->partition->width;
    int64_t count = 0, room = 0;
    SlRoute route = {0};
    double *sample = NULL;
    for (int c = 0; c < b->cut_count; c++)
        b->counts[c] = b->cuts[c].piece.count;
    sl_count_before(context, b->counts, b->before, b->cut_count);
    for (int c = 0; c < b->cut_count; c++)
        room += 1 + b->cuts[c].piece.count / (b->counts[c] / sl_kd_sample_size(b->counts[c]));
    double *own = sl_alloc(room * width, sizeof *own);
    int32_t *target = own ? sl_alloc(room, sizeof *target) : NULL;
    for (int c = 0; target && c < b->cut_count; c++) {
        const Piece piece = b->cuts[c].piece;
        const int64_t size = sl_kd_sample_size(b->counts[c]), step = b->counts[c] / size;
        for (int64_t i = (b->before[c] + step - 1) / step; i < size && i * step < b->before[c] + piece.count;
             i++) {
            sl_copy(own + count * width, b->images + b->row[piece.first + i * step - b->before[c]] * width,
                    width, sizeof *own);
            target[count++] = c;
        }
    }
    SL_TRY(sl_route_create(context, target, count, &route));
    SL_TRY(sl_route_send(context, &route, own, (size_t)width * sizeof *own, &sample));
    for (int c = 0; c < b->cut_count; c++)
        b->guesses[c] = c == context->rank ? guess_from(sample, route.arrived, (int)width, &b->cuts[c])
                                           : (Guess){0, -INFINITY, -INFINITY};
    sl_reduce(context, b->guesses, 3 * (int64_t)b->cut_count, MPI_DOUBLE, MPI_MAX);
done:
    sl_route_free(&route);
    free(own);
    free(sample);
    return status;
}

static uint64_t *doubtful_keys(const Bisection *b, const Cut *cut) {
    return (uint64_t *)b->spare + cut->piece.first;
}

/* Leaves in doubt the keys that the guess spans. */
static void take_keys(const Bisection *b, int64_t c) {
    Cut *cut = &b->cuts[c];
    const double *column = b->images + (int64_t)b->guesses[c].axis;
    const int64_t width = b->partition->width, *row = b->row + cut->piece.first, count = cut->piece.count;
    const uint64_t low = sl_ordered_bits(b->guesses[c].low), span = sl_ordered_bits(b->guesses[c].high) - low;
    uint64_t *keys = b->key + cut->piece.first, *kept = doubtful_keys(b, cut);
    int64_t doubtful = 0, lower = 0;
    for (int64_t i = 0; i < count; i++) {
        __builtin_prefetch(column + row[sl_min(i + AHEAD, count - 1)] * width);
        const uint64_t key = keys[i] = kept[doubtful] = sl_ordered_bits(column[row[i] * width]);
        doubtful += key - low <= span, lower += key < low;
    }
    b->histograms[2 * c] = cut->lower = lower, b->histograms[2 * c + 1] = cut->doubtful = doubtful;
}

/* Where the guess was wrong, all keys are in doubt. */
static void check_guesses(Sublevel *context, const Bisection *b) {
    sl_reduce(context, b->histograms, 2 * (int64_t)b->cut_count, MPI_INT64_T, MPI_SUM);
    for (int64_t c = 0; c < b->cut_count; c++) {
        Cut *cut = &b->cuts[c];
        if ((uint64_t)(cut->rank - b->histograms[2 * c]) < (uint64_t)b->histograms[2 * c + 1]) {
            cut->rank -= b->histograms[2 * c];
            continue;
        }
        cut->lower = 0, cut->doubtful = cut->piece.count;
        sl_copy(doubtful_keys(b, cut), b->key + cut->piece.first, cut->doubtful, sizeof *b->key);
    }
}

static const uint64_t SIGN = UINT64_C(1) << 63;

static uint64_t lowest_key(const Bisection *b, int64_t c) {
    return ~(uint64_t)b->range[2 * c] ^ SIGN;
}

static uint64_t key_span(const Bisection *b, int64_t c) {
    return ((uint64_t)b->range[2 * c + 1] ^ SIGN) - lowest_key(b, c);
}

/* False once the doubtful keys of each cut are all equal. */
static bool find_ranges(Sublevel *context, const Bisection *b) {
    bool open = false;
    for (int64_t c = 0; c < b->cut_count; c++) {
        const uint64_t *keys = doubtful_keys(b, &b->cuts[c]);
        uint64_t low = UINT64_MAX, high = 0;
        for (int64_t i = 0; i < b->cuts[c].doubtful; i++)
            low = keys[i] < low ? keys[i] : low, high = keys[i] > high ? keys[i] : high;
        b->range[2 * c] = (int64_t)(~low ^ SIGN), b->range[2 * c + 1] = (int64_t)(high ^ SIGN);
    }
    sl_reduce(context, b->range, 2 * (int64_t)b->cut_count, MPI_INT64_T, MPI_MAX);
    for (int c = 0; c < b->cut_count; c++)
        open = open || key_span(b, c) > 0;
    return open;
}

static int bin_shift(const Bisection *b, int c) {
    return (int)sl_max(0, 64 - __builtin_clzll(key_span(b, c) | 1) - BIN_BITS);
}

/* Counts the doubtful keys in equal bins, and leaves in doubt only the bin that holds the cut. */
static void narrow(Sublevel *context, const Bisection *b) {
    for (int c = 0; c < b->cut_count; c++) {
        const uint64_t *keys = doubtful_keys(b, &b->cuts[c]), low = lowest_key(b, c);
        const int shift = bin_shift(b, c);
        int64_t histogram[BINS] = {0};
        for (int64_t i = 0, count = b->cuts[c].doubtful; i < count; i++)
            histogram[(keys[i] - low) >> shift]++;
        sl_copy(b->histograms + (int64_t)c * BINS, histogram, BINS, sizeof *histogram);
    }
    sl_reduce(context, b->histograms, (int64_t)b->cut_count * BINS, MPI_INT64_T, MPI_SUM);
    for (int c = 0; c < b->cut_count; c++) {
        Cut *cut = &b->cuts[c];
        const int64_t *histogram = b->histograms + (int64_t)c * BINS;
        const uint64_t low = lowest_key(b, c);
        const int shift = bin_shift(b, c);
        uint64_t bin = 0, *keys = doubtful_keys(b, cut);
        int64_t doubtful = 0, lower = 0;
        while (cut->rank >= histogram[bin])
            cut->rank -= histogram[bin++];
        for (int64_t i = 0, count = cut->doubtful; i < count; i++) {
            const uint64_t key = keys[doubtful] = keys[i], its_bin = (key - low) >> shift;
            doubtful += its_bin == bin, lower += its_bin < bin;
        }
        cut->doubtful = doubtful, cut->lower += lower;
    }
}

/* The first `ties` of the keys that equal the pivot go left. */
static void deal(const Bisection *b, const Cut *cut, uint64_t pivot, int64_t ties) {
    const Piece piece = cut->piece;
    const int64_t left_count = cut->lower + ties;
    const uint64_t *keys = b->key + piece.first;
    int64_t *rows = b->row + piece.first, *right_rows = b->spare + piece.first, left = 0;
    for (int64_t i = 0; i < piece.count; i++) {
        const int64_t tie = keys[i] == pivot, low = (keys[i] < pivot) | (tie & (ties > 0));
        rows[left] = right_rows[i - left] = rows[i];
        left += low, ties -= tie;
    }
    sl_copy(rows + left, right_rows, piece.count - left, sizeof *rows);
    b->pieces[cut->cell->left] = (Piece){piece.first, left_count};
    b->pieces[cut->cell->left + 1] = (Piece){piece.first + left_count, piece.count - left_count};
}

static SublevelStatus split_level(Sublevel *context, const Bisection *b) {
    const SublevelStatus status = make_guesses(context, b);
    if (status != SUBLEVEL_OK)
        return status;
    for (int c = 0; c < b->cut_count; c++)
        take_keys(b, c);
    check_guesses(context, b);
    while (find_ranges(context, b))
        narrow(context, b);
    for (int c = 0; c < b->cut_count; c++)
        b->counts[c] = b->cuts[c].doubtful;
    sl_count_before(context, b->counts, b->before, b->cut_count);
    for (int c = 0; c < b->cut_count; c++)
        deal(b, &b->cuts[c], lowest_key(b, c),
             sl_max(0, sl_min(b->cuts[c].doubtful, b->cuts[c].rank - b->before[c])));
    return SUBLEVEL_OK;
}

static void assign_positions(Sublevel *context, const Bisection *b, SlPosition *position) {
    const SlPartition *partition = b->partition;
    for (int32_t c = 0; c < partition->cell_count; c++)
        b->counts[c] = b->pieces[c].count;
    sl_count_before(context, b->counts, b->before, partition->cell_count);
    for (int32_t c = 0; c < partition->cell_count; c++)
        for (int64_t i = 0; !partition->cells[c].left && i < b->pieces[c].count; i++)
            position[b->row[b->pieces[c].first + i]] = partition->cells[c].first + b->before[c] + i;
}

SublevelStatus sl_bisect(Sublevel *context, const SlPartition *partition, const double *images, int64_t count,
                         SlPosition *position) {
    SublevelStatus status;
    SlArena arena = {0};
    const int64_t ranks = context->size;
    Bisection b = {.partition = partition,
                   .images = images,
                   .pieces = sl_arena_take(&arena, partition->cell_count, sizeof(Piece)),
                   .row = sl_arena_take(&arena, count, sizeof(int64_t)),
                   .spare = position,
                   .key = sl_arena_take(&arena, count, sizeof(uint64_t)),
                   .cuts = sl_arena_take(&arena, ranks, sizeof(Cut)),
                   .counts = sl_arena_take(&arena, partition->cell_count, sizeof(int64_t)),
                   .before = sl_arena_take(&arena, partition->cell_count, sizeof(int64_t)),
                   .range = sl_arena_take(&arena, 2 * ranks, sizeof(int64_t)),
                   .histograms = sl_arena_take(&arena, BINS * ranks, sizeof(int64_t)),
                   .guesses = sl_arena_take(&arena, ranks, sizeof(Guess))};
    SL_TRY(sl_agree_allocated(context, !arena.failed));
    for (int64_t i = 0; i < count; i++)
        b.row[i] = i;
    b.pieces[0].count = count;
    for (int32_t first = 0, end = 1; first < end;) {
        b.cut_count = 0;
        for (; first < end; first++) {
            const SlTopCell *cell = &partition->cells[first];
            if (cell->left)
                b.cuts[b.cut_count++] =
                    (Cut){cell, b.pieces[first], partition->cells[cell->left].count, 0, 0};
        }
        if (b.cut_count > 0)
            SL_TRY(split_level(context, &b));
        end += 2 * b.cut_count;
    }
    assign_positions(context, &b, position);
done:
    sl_arena_release(&arena);
    return status;
}
