/* A cell, here, is the points of one box of the kd-tree, and a share is the run of positions that one member
 * of the team works on. Cells larger than a share are split by all who hold a piece of them, level by level.
 * A smaller cell is split in private by each member whose share it touches. Only row numbers move until the
 * end. */
#include "geometry/euclid/order.h"

#include <string.h>

#include "base/memory.h"
#include "geometry/euclid/split.h"

/* A share of MIN_SHARE points has scratch enough for two histograms. A cell of at most CACHED values is
 * copied, so that it stays in cache. */
enum { TWIG = LEAF * FAN, MIN_SHARE = 8192, CACHED = 32768, AHEAD = 16 };

typedef struct {
    const SlKdLayout *tree;
    const SlTeam *team;
    SlSpan share;
    int64_t largest; /* no share has more points */

    /* In the block. `tied` is done with before `sorted` is written. */
    int64_t *row, *sorted, *histograms;
    double *tied;

    /* Private. The first three are one allocation, in which points also wait while they move. */
    double *key;
    int64_t *rows[2];
    uint16_t *bin;
    int columns;
    int64_t cached_count, *cached_row;
    double *cached_x;
} Builder;

static int64_t size_of(SlSpan span) {
    return span.end - span.first;
}

static SlSpan overlap(SlSpan a, SlSpan b) {
    int64_t first = sl_max(a.first, b.first);
    return (SlSpan){first, sl_max(first, sl_min(a.end, b.end))};
}

/* The left side gets the largest power of two that is less than the cell's size. */
static SlSpan side_of(SlSpan cell, bool right) {
    int64_t middle = cell.first + (INT64_C(1) << (63 - __builtin_clzll((uint64_t)size_of(cell) - 1)));
    return right ? (SlSpan){middle, cell.end} : (SlSpan){cell.first, middle};
}

static int working_members(int64_t count, int members) {
    return (int)sl_max(1, sl_min(members, count / MIN_SHARE));
}

SlSpan sl_kd_share(int64_t count, int member, int members) {
    const int64_t twigs = (count + TWIG - 1) / TWIG, working = working_members(count, members);
    return (SlSpan){sl_min(count, TWIG * sl_part_start(twigs, working, sl_min(member, working))),
                    sl_min(count, TWIG * sl_part_start(twigs, working, sl_min(member + 1, working)))};
}

static void meet(const Builder *b) {
    b->team->meet(b->team->user);
}

/* This member's part in splitting one large cell. */
typedef struct {
    SlSpan cell, own;
    SlPiece piece;
    SlRuler ruler;
    int64_t rank, tied; /* the rank of the cut among the cell's keys in its bin, and their count */
    int64_t lower_before, tied_before; /* earlier members' keys below that bin, and in it */
} Part;

/* A share touches at most two large cells: the one in which it starts, and the next. */
static int64_t *histogram_of(const Builder *b, int member, SlSpan cell) {
    SlSpan share = sl_kd_share(b->tree->count, member, b->team->members);
    if (size_of(overlap(share, cell)) == 0)
        return NULL;
    return b->histograms + (int64_t)(2 * member + (share.first < cell.first)) * MAX_BINS;
}

static Part tally_part(const Builder *b, SlSpan cell) {
    const SlKdLayout *tree = b->tree;
    Part part = {.cell = cell, .own = overlap(cell, b->share), .rank = size_of(side_of(cell, false))};
    const int64_t at = part.own.first - b->share.first;
    sl_copy(b->rows[0] + at, b->row + part.own.first, size_of(part.own), sizeof *b->row);
    part.piece =
        (SlPiece){tree->x, tree->dimension, b->rows[0] + at, size_of(part.own), b->key + at, b->bin + at};
    part.ruler =
        sl_split_ruler(&(SlPiece){tree->x, tree->dimension, b->row + cell.first, size_of(cell), NULL, NULL});
    sl_split_tally(&part.piece, part.ruler, histogram_of(b, b->team->member, cell));
    return part;
}

static void collect_part(const Builder *b, Part *part) {
    int64_t all[MAX_BINS] = {0}, before[MAX_BINS] = {0};
    for (int member = 0; member < b->team->members; member++) {
        const int64_t *histogram = histogram_of(b, member, part->cell);
        if (member == b->team->member)
            memcpy(before, all, sizeof all);
        for (int i = 0; histogram && i < part->ruler.bins; i++)
            all[i] += histogram[i];
    }
    int bin = sl_split_find_bin(all, &part->rank);
    part->tied = all[bin], part->tied_before = before[bin];
    for (int i = 0; i < bin; i++)
        part->lower_before += before[i];
    sl_split_collect(&part->piece, bin, b->tied + part->cell.first + part->tied_before);
}

static bool deal_part(const Builder *b, const Part *part) {
    const double *tied = b->tied + part->cell.first;
    double *keys = sl_duplicate(tied, part->tied, sizeof *keys);
    if (!keys)
        return false;
    SlCut cut = sl_split_cut(keys, part->tied, part->rank);
    free(keys);
    int64_t left = part->lower_before;
    for (int64_t i = 0; i < part->tied_before; i++)
        left += tied[i] < cut.pivot || (tied[i] == cut.pivot && cut.ties-- > 0);
    int64_t right = part->own.first - part->cell.first - left;
    sl_split_deal(&part->piece, cut, b->row, part->cell.first + left,
                  side_of(part->cell, true).first + right);
    return true;
}

/* Called by the whole team: whether `ok` holds on every member. */
static bool agree(const Builder *b, bool ok) {
    if (!ok)
        b->tree->frame->failed = true;
    meet(b);
    ok = ok && !b->tree->frame->failed;
    meet(b);
    return ok;
}

static bool split_together(const Builder *b) {
    const SlSpan all = {0, b->tree->count};
    const int64_t ends[2] = {b->share.first, b->share.end - 1};
    SlSpan cells[2] = {all, all};
    bool ok = true;
    for (SlSpan widest = all; ok && size_of(widest) > b->largest; widest = side_of(widest, false)) {
        Part parts[2];
        int count = 0;
        for (int i = 0; i < 1 + (cells[0].first != cells[1].first); i++)
            if (size_of(b->share) > 0 && size_of(cells[i]) > b->largest)
                parts[count++] = tally_part(b, cells[i]);
        meet(b);
        for (int i = 0; i < count; i++)
            collect_part(b, &parts[i]);
        meet(b);
        for (int i = 0; i < count; i++)
            ok = ok && deal_part(b, &parts[i]);
        ok = agree(b, ok);
        for (int i = 0; i < 2; i++)
            if (size_of(cells[i]) > b->largest)
                cells[i] = side_of(cells[i], ends[i] >= side_of(cells[i], true).first);
    }
    return ok;
}

/* `row` lists the cell's rows of `x`, and `spare` is as long. */
static void split_alone(const Builder *b, SlSpan cell, const double *x, int64_t *row, int64_t *spare) {
    const int64_t count = size_of(cell), d = b->tree->dimension;
    if (size_of(overlap(cell, b->share)) == 0)
        return;
    if (count <= LEAF) {
        for (int64_t i = 0; i < count; i++)
            b->sorted[cell.first + i] = x == b->cached_x ? b->cached_row[row[i]] : row[i];
        return;
    }
    if (count <= b->cached_count && x != b->cached_x) {
        for (int64_t i = 0; i < count; i++) {
            __builtin_prefetch(x + row[sl_min(i + AHEAD, count - 1)] * d);
            memcpy(b->cached_x + i * d, x + row[i] * d, (size_t)d * sizeof *x);
            b->cached_row[i] = row[i], row[i] = i;
        }
        x = b->cached_x;
    }
    const SlPiece piece = {x, (int)d, row, count, b->key, b->bin};
    const int64_t left = size_of(side_of(cell, false));
    int64_t histogram[MAX_BINS], rank = left;
    sl_split_tally(&piece, sl_split_ruler(&piece), histogram);
    int bin = sl_split_find_bin(histogram, &rank);
    sl_split_collect(&piece, bin, (double *)spare);
    sl_split_deal(&piece, sl_split_cut((double *)spare, histogram[bin], rank), spare, 0, left);
    split_alone(b, side_of(cell, false), x, spare, row);
    split_alone(b, side_of(cell, true), x, spare + left, row + left);
}

static void split_small_cells(const Builder *b, SlSpan cell) {
    if (size_of(overlap(cell, b->share)) == 0)
        return;
    if (size_of(cell) > b->largest) {
        split_small_cells(b, side_of(cell, false));
        split_small_cells(b, side_of(cell, true));
    } else {
        sl_copy(b->rows[0], b->row + cell.first, size_of(cell), sizeof *b->row);
        split_alone(b, cell, b->tree->x, b->rows[0], b->rows[1]);
    }
}

/* Reorders some columns of a table of 8-byte items. A few at a time need less room than all at once. */
static void move_columns(const Builder *b, void *table, int64_t width, int64_t columns) {
    const int64_t count = size_of(b->share), *from = b->sorted + b->share.first;
    char *items = table, *waiting = (char *)b->key;
    for (int64_t i = 0; i < count; i++) {
        const char *coming = items + from[sl_min(i + AHEAD, count - 1)] * width * 8;
        __builtin_prefetch(coming);
        __builtin_prefetch(coming + (columns - 1) * 8);
        for (int64_t c = 0; c < columns; c++)
            memcpy(waiting + (i * columns + c) * 8, items + (from[i] * width + c) * 8, 8);
    }
    meet(b);
    for (int64_t i = 0; i < count; i++)
        for (int64_t c = 0; c < columns; c++)
            memcpy(items + ((b->share.first + i) * width + c) * 8, waiting + (i * columns + c) * 8, 8);
}

bool sl_kd_order(const SlKdLayout *tree, const SlTeam *team) {
    const int64_t n = tree->count, d = tree->dimension;
    Builder b = {.tree = tree,
                 .team = team,
                 .share = sl_kd_share(n, team->member, team->members),
                 .largest = sl_min(n, n / working_members(n, team->members) + 2 * (int64_t)TWIG),
                 .row = (int64_t *)tree->leaves,
                 .columns = (int)sl_max(3, (d + 1) / 2),
                 .cached_count = sl_min(n, CACHED / sl_max(d, 4))};
    b.sorted = b.row + n, b.tied = (double *)b.sorted, b.histograms = b.row + 2 * n;
    const int64_t room = size_of(b.share) > 0 ? b.largest : 0;
    b.key = sl_alloc(room * b.columns, sizeof *b.key);
    b.bin = sl_alloc(room, sizeof *b.bin);
    b.cached_row = sl_alloc(b.cached_count, sizeof *b.cached_row);
    b.cached_x = sl_alloc(b.cached_count * d, sizeof *b.cached_x);
    for (int64_t i = b.share.first; i < b.share.end; i++)
        b.row[i] = i;
    if (team->member == 0)
        tree->frame->failed = false;
    meet(&b);
    bool ok = agree(&b, b.key && b.bin && b.cached_row && b.cached_x);
    if (ok) {
        b.rows[0] = (int64_t *)b.key + room, b.rows[1] = b.rows[0] + room;
        ok = split_together(&b);
    }
    if (ok) {
        split_small_cells(&b, (SlSpan){0, n});
        move_columns(&b, tree->id, 1, 1);
        for (int64_t c = 0; c < d; c += b.columns)
            move_columns(&b, tree->x + c, d, sl_min(b.columns, d - c));
    }
    free(b.key);
    free(b.bin);
    free(b.cached_row);
    free(b.cached_x);
    return ok;
}
