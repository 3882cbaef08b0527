/* Builds a kd-tree: orders the points, bounds the nodes, and makes the float copies. */
#include "base/memory.h"
#include "base/sort.h"
#include "geometry/euclid/order.h"

enum { CENTRE_SAMPLE = 31 };

/* The box around `count` rows, each with a low and a high corner. */
static void enclose(const double *low, const double *high, int64_t stride, int64_t count, int d,
                    double *box) {
    for (int c = 0; c < d; c++) {
        double least = INFINITY, most = -INFINITY;
        for (int64_t i = 0; i < count; i++) {
            least = low[i * stride + c] < least ? low[i * stride + c] : least;
            most = high[i * stride + c] > most ? high[i * stride + c] : most;
        }
        box[c] = least, box[d + c] = most;
    }
}

static void bound_nodes(const SlKdLayout *tree, int level, SlSpan nodes) {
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

/* Floats are finest near the centre, so it goes where most points are, whatever the outliers. */
static void choose_frame(const SlKdLayout *tree) {
    const int d = tree->dimension;
    const double *box = sl_kd_box(tree, tree->top, 0);
    const int64_t size = sl_min(CENTRE_SAMPLE, tree->count);
    double extent = 0, sample[CENTRE_SAMPLE];
    for (int c = 0; c < d; c++) {
        for (int64_t i = 0; i < size; i++)
            sample[i] = tree->x[sl_part_start(tree->count, size, i) * d + c];
        tree->frame->centre[c] = sl_quantile(sample, size, 0.5);
        extent = fmax(extent, box[d + c] - box[c]);
    }
    /* Beyond this range squared distances overflow or vanish, which makes ties that floats would not see. */
    tree->frame->scale = extent > 0x1p-480 && extent < 0x1p480 ? ldexp(1, 39 - ilogb(extent)) : 0;
}

static void round_leaves(const SlKdLayout *tree, SlSpan leaves) {
    const int64_t d = tree->dimension;
    for (int64_t leaf = leaves.first; leaf < leaves.end; leaf++) {
        const double *x = tree->x + leaf * LEAF * d;
        const int64_t count = sl_kd_width(tree, 0, leaf);
        float *column = sl_kd_leaf(tree, leaf);
        for (int c = 0; c < d; c++, column += LEAF) {
            for (int64_t i = 0; i < count; i++)
                column[i] = sl_kd_to_float(tree->frame, c, x[i * d + c]);
            for (int64_t i = count; i < LEAF; i++)
                column[i] = INFINITY;
        }
    }
}

/* Rounding is monotone, so a rounded box holds its rounded points. */
static void round_fans(const SlKdLayout *tree, int level, SlSpan nodes) {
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

static SlSpan nodes_in(SlSpan positions, int64_t size) {
    return (SlSpan){(positions.first + size - 1) / size, (positions.end + size - 1) / size};
}

static void meet_nobody(void *user) {
    (void)user;
}

bool sl_kd_build(const SlKdTree *view, const SlTeam *team) {
    const SlTeam alone = {0, 1, meet_nobody, NULL};
    const SlKdLayout tree = sl_kd_layout(view);
    team = team ? team : &alone;
    if (tree.count == 0)
        return true;
    if (!sl_kd_order(&tree, team))
        return false;
    const SlSpan share = sl_kd_share(tree.count, team->member, team->members);
    const SlSpan leaves = nodes_in(share, LEAF), twigs = nodes_in(leaves, FAN);
    bound_nodes(&tree, 0, leaves);
    bound_nodes(&tree, 1, twigs);
    team->meet(team->user);
    if (team->member == 0) {
        for (int level = 2; level <= tree.top; level++)
            bound_nodes(&tree, level, (SlSpan){0, tree.nodes[level]});
        choose_frame(&tree);
        for (int level = 2; level <= tree.top; level++)
            round_fans(&tree, level, (SlSpan){0, tree.nodes[level]});
    }
    team->meet(team->user);
    round_leaves(&tree, leaves);
    round_fans(&tree, 1, twigs);
    team->meet(team->user);
    return true;
}
