/* Bounds the nodes of a kd-tree, and makes the float copies. */
#include "base/memory.h"
#include "base/sort.h"
#include "base/vectorised.h"
#include "geometry/euclid/layout.h"
#include "geometry/kd_build.h"

enum { TWIG = LEAF * FAN, WIDEST = 8 };

typedef struct {
    int64_t first, end;
} Span;

/* Takes `width` coordinates at a time; the last may overlap those before. */
SL_INLINE void enclose_by(const double *low, const double *high, int64_t stride, int64_t count, int d,
                          double *box, int width) {
    for (int next = 0; next < d; next += width) {
        const int64_t c = sl_min(next, d - width);
        double least[WIDEST], most[WIDEST];
        for (int j = 0; j < width; j++)
            least[j] = INFINITY, most[j] = -INFINITY;
        for (int64_t i = 0; i < count; i++) {
            const double *lows = low + i * stride + c, *highs = high + i * stride + c;
            __builtin_prefetch(lows + count * stride);
#pragma GCC unroll 1
            for (int j = 0; j < width; j++) {
                least[j] = lows[j] < least[j] ? lows[j] : least[j];
                most[j] = highs[j] > most[j] ? highs[j] : most[j];
            }
        }
        for (int j = 0; j < width; j++)
            box[c + j] = least[j], box[d + c + j] = most[j];
    }
}

/* The box around `count` rows, each with a low and a high corner. */
SL_VECTORISED static void enclose(const double *low, const double *high, int64_t stride, int64_t count, int d,
                                  double *box) {
    if (d >= WIDEST)
        enclose_by(low, high, stride, count, d, box, WIDEST);
    else if (d >= 4)
        enclose_by(low, high, stride, count, d, box, 4);
    else
        enclose_by(low, high, stride, count, d, box, 1);
}

static void bound_nodes(const SlKdLayout *tree, int level, Span nodes) {
    const int d = tree->dimension;
    for (int64_t node = nodes.first; node < nodes.end; node++) {
        const int64_t first = node * (level ? FAN : LEAF);
        const int64_t count = sl_kd_width(tree, level, node);
        const double *low = level ? sl_kd_box(tree, level - 1, first) : tree->x + first * d;
        enclose(low, level ? low + d : low, level ? 2 * d : d, count, d, sl_kd_box(tree, level, node));
        const int64_t *id = level ? tree->least_id + tree->start[level - 1] + first : tree->id + first;
        int64_t least = INT64_MAX;
        for (int64_t i = 0; i < count; i++)
            least = sl_min(least, id[i]);
        tree->least_id[tree->start[level] + node] = least;
    }
}

int64_t sl_kd_landmark(int64_t count, int number) {
    return sl_part_start(count, SL_KD_LANDMARKS, number);
}

/* Floats are finest near the centre, so it goes where most points are, whatever the outliers. */
static void choose_frame(const SlKdLayout *tree, const double *box, const double *landmarks) {
    const int64_t d = tree->dimension;
    double extent = 0, sample[SL_KD_LANDMARKS];
    for (int c = 0; c < d; c++) {
        for (int i = 0; i < SL_KD_LANDMARKS; i++)
            sample[i] = landmarks ? landmarks[i * d + c] : tree->x[sl_kd_landmark(tree->count, i) * d + c];
        tree->frame->centre[c] = sl_quantile(sample, SL_KD_LANDMARKS, 0.5);
        extent = fmax(extent, box[d + c] - box[c]);
    }
    /* Beyond this range squared distances overflow or vanish, which makes ties that floats would not see. */
    tree->frame->scale = extent > 0x1p-480 && extent < 0x1p480 ? ldexp(1, 39 - ilogb(extent)) : 0;
}

static void round_leaves(const SlKdLayout *tree, Span leaves) {
    const int64_t d = tree->dimension;
    for (int64_t leaf = leaves.first; leaf < leaves.end; leaf++) {
        const double *x = tree->x + leaf * LEAF * d, *next = leaf + 2 < leaves.end ? x + LEAF * d : x;
        const int64_t count = sl_kd_width(tree, 0, leaf);
        float *column = sl_kd_leaf(tree, leaf);
        for (int c = 0; c < d; c++, column += LEAF, next += LEAF) {
            for (int i = 0; count == LEAF && i < LEAF; i += 8)
                __builtin_prefetch(next + i);
            for (int64_t i = 0; i < count; i++)
                column[i] = sl_kd_to_float(tree->frame, c, x[i * d + c]);
            for (int64_t i = count; i < LEAF; i++)
                column[i] = INFINITY;
        }
    }
}

/* Rounding is monotone, so a rounded box holds its rounded points. */
static void round_fans(const SlKdLayout *tree, int level, Span nodes) {
    const int d = tree->dimension;
    for (int64_t child = nodes.first * FAN; child < nodes.end * FAN; child++) {
        const double *box = sl_kd_box(tree, level - 1, child);
        const bool used = child < tree->nodes[level - 1];
        float *fan = sl_kd_fan(tree, level, child / FAN) + child % FAN;
        for (int c = 0; c < d; c++)
            for (int side = 0; side < 2; side++, fan += FAN)
                *fan = used ? sl_kd_to_float(tree->frame, c, box[side * d + c]) : INFINITY;
    }
}

static Span own_twigs(const SlKdLayout *tree, const SlTeam *team) {
    const int member = team ? team->member : 0, members = team ? team->members : 1;
    return (Span){sl_part_start(tree->nodes[1], members, member),
                  sl_part_start(tree->nodes[1], members, member + 1)};
}

static Span leaves_of(const SlKdLayout *tree, Span twigs) {
    return (Span){twigs.first * FAN, sl_min(tree->nodes[0], twigs.end * FAN)};
}

static bool leads(const SlTeam *team) {
    return !team || team->member == 0;
}

static void meet(const SlTeam *team) {
    if (team)
        team->meet(team->user);
}

void sl_kd_bound(const SlKdTree *view, const SlTeam *team) {
    const SlKdLayout tree = sl_kd_layout(view);
    if (tree.count == 0)
        return;
    const Span twigs = own_twigs(&tree, team);
    meet(team);
    bound_nodes(&tree, 0, leaves_of(&tree, twigs));
    bound_nodes(&tree, 1, twigs);
    meet(team);
    for (int level = 2; leads(team) && level <= tree.top; level++)
        bound_nodes(&tree, level, (Span){0, tree.nodes[level]});
    meet(team);
}

void sl_kd_enclose(const SlKdTree *view, int64_t first, int64_t count, double *box) {
    const SlKdLayout tree = sl_kd_layout(view);
    const double *low = sl_kd_box(&tree, 1, first / TWIG);
    enclose(low, low + tree.dimension, 2 * (int64_t)tree.dimension, (count + TWIG - 1) / TWIG, tree.dimension,
            box);
}

void sl_kd_round(const SlKdTree *view, const SlTeam *team, const double *box, const double *landmarks) {
    const SlKdLayout tree = sl_kd_layout(view);
    if (tree.count == 0)
        return;
    const Span twigs = own_twigs(&tree, team);
    if (leads(team)) {
        choose_frame(&tree, box ? box : sl_kd_box(&tree, tree.top, 0), landmarks);
        for (int level = 2; level <= tree.top; level++)
            round_fans(&tree, level, (Span){0, tree.nodes[level]});
    }
    meet(team);
    round_leaves(&tree, leaves_of(&tree, twigs));
    round_fans(&tree, 1, twigs);
    meet(team);
}

bool sl_kd_create(const double *x, int64_t count, int dimension, SlKdTree *tree) {
    void *block = aligned_alloc(64, sl_kd_bytes(count, dimension));
    *tree = (SlKdTree){0};
    if (!block)
        return false;
    sl_prefer_huge_pages(block, sl_kd_bytes(count, dimension));
    *tree = sl_kd_view(block, count, dimension);
    sl_copy(tree->x, x, count * dimension, sizeof *x);
    for (int64_t i = 0; i < count; i++)
        tree->id[i] = i;
    if (!sl_kd_order(tree, 0, count, NULL)) {
        sl_kd_free(tree);
        return false;
    }
    sl_kd_bound(tree, NULL);
    sl_kd_round(tree, NULL, NULL, NULL);
    return true;
}

void sl_kd_free(SlKdTree *tree) {
    free(tree->block);
    *tree = (SlKdTree){0};
}
