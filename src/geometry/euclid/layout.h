/* What a kd-tree's block of memory holds. "Node" and "leaf" in this folder are the kd-tree's.
 *
 * Points are split in two, again and again, so that every aligned run of LEAF * 2^i positions fills one box.
 * Searches see four of those splits at a time: node i of a level has as children the FAN nodes from FAN * i
 * on in the level below, and their boxes are its "fan". The nodes of level 0 are leaves, and those of level 1
 * are "twigs".
 *
 * Points and boxes are kept twice. The doubles decide. The floats, centred and scaled, only rule out what is
 * too far by more than their rounding could explain. */
#ifndef SL_GEOMETRY_EUCLID_LAYOUT_H
#define SL_GEOMETRY_EUCLID_LAYOUT_H

#include <float.h>
#include <math.h>

#include "base/memory.h"
#include "base/numerics.h"
#include "geometry/kd_tree.h"

enum { LEAF = 32, FAN = 16, FAN_BITS = 4, MAX_LEVELS = 17 };

/* Until the floats are written, the build borrows this many bytes a point of their room. */
enum { BUILD_BYTES = 16 };

typedef struct {
    double scale; /* of the floats; 0 if the extent is out of their range */

    double centre[];
} SlKdFrame;

typedef struct {
    int dimension, top; /* `top` is the root's level, at least 1 */
    int64_t count;
    int64_t nodes[MAX_LEVELS], start[MAX_LEVELS]; /* node i of a level has the number start[level] + i */
    double *x;
    int64_t *id;
    SlKdFrame *frame;
    double *box;       /* [number][low, high][coordinate] */
    int64_t *least_id; /* [number] */
    float *fans;       /* [number / FAN][coordinate][low, high][number % FAN]; infinite where unused */
    float *leaves;     /* [leaf][coordinate][position % LEAF]; infinite where unused */
    size_t bytes;
} SlKdLayout;

SlKdLayout sl_kd_layout(const SlKdTree *tree);

static inline double *sl_kd_box(const SlKdLayout *tree, int level, int64_t node) {
    return tree->box + (tree->start[level] + node) * 2 * tree->dimension;
}

/* How many children a node has, or points if it is a leaf. */
static inline int64_t sl_kd_width(const SlKdLayout *tree, int level, int64_t node) {
    return level ? sl_min(FAN, tree->nodes[level - 1] - node * FAN) : sl_min(LEAF, tree->count - node * LEAF);
}

/* The float boxes of a node's children. */
static inline float *sl_kd_fan(const SlKdLayout *tree, int level, int64_t node) {
    return tree->fans + (tree->start[level - 1] + node * FAN) * 2 * tree->dimension;
}

static inline float *sl_kd_leaf(const SlKdLayout *tree, int64_t leaf) {
    return tree->leaves + leaf * LEAF * tree->dimension;
}

/* The squared distance between two boxes, rounded so that no two of their points are nearer. */
static inline double sl_kd_box_gap(const double *low, const double *high, const double *box, int dimension) {
    double sum = 0;
    for (int c = 0; c < dimension; c++) {
        double below = box[c] - high[c], above = low[c] - box[dimension + c];
        double gap = below > above ? below : above;
        gap = gap > 0 ? gap : 0;
        sum += gap * gap;
    }
    return sum;
}

/* Whether the point at position a comes before that at b in a list of neighbours. */
static inline bool sl_kd_before(const SlKdLayout *tree, double a_squared, int64_t a, double b_squared,
                                int64_t b) {
    return a_squared < b_squared || (a_squared == b_squared && tree->id[a] < tree->id[b]);
}

/* Pads a sorted list of `count` neighbours to k, in place of those that are beyond `limit` too. */
static inline void sl_kd_end_list(int64_t count, int k, double limit, int64_t *position, double *squared) {
    count = sl_min(count, k);
    while (count > 0 && squared[count - 1] > limit)
        count--;
    for (; count < k; count++)
        position[count] = -1, squared[count] = INFINITY;
}

/* The tree's own points lie within 2^40. Clamping a point outside only brings it nearer to them. */
static inline float sl_kd_to_float(const SlKdFrame *frame, int c, double value) {
    double scaled = (value - frame->centre[c]) * frame->scale;
    scaled = scaled < 0x1p50 ? scaled : 0x1p50;
    return (float)(scaled > -0x1p50 ? scaled : -0x1p50);
}

/* Returns the rounded point's length. */
static inline float sl_kd_round_point(const SlKdLayout *tree, const double *x, float *rounded) {
    float norm = 0;
    for (int c = 0; c < tree->dimension; c++) {
        rounded[c] = sl_kd_to_float(tree->frame, c, x[c]);
        norm += rounded[c] * rounded[c];
    }
    return sqrtf(norm);
}

/* Bounds on rounding. For a point of float length `norm`, let f be a distance taken in floats, and g the same
 * taken in doubles and scaled. Then f <= (g + blur) * stretch, and g <= (f + blur) * stretch. The absolute
 * error, blur, covers rounding of both ends and underflow in either precision; the relative one, stretch,
 * covers rounding of the sum. */
static inline float sl_kd_blur(const SlKdLayout *tree, float norm) {
    return norm * 0x1.2p-23F + (float)((0x1p-62 + tree->frame->scale * 0x1p-530) * tree->dimension);
}

static inline float sl_kd_stretch(const SlKdLayout *tree) {
    return 1 + (float)(tree->dimension + 16) * 0x1p-23F;
}

/* No point within `squared` in doubles is beyond this in floats. */
static inline float sl_kd_float_limit(const SlKdLayout *tree, double squared, float blur) {
    const double reach = (sqrt(squared) * tree->frame->scale + blur) * sl_kd_stretch(tree);
    return reach < 0x1p63 && tree->frame->scale > 0 ? (float)(reach * reach) : FLT_MAX;
}

#endif
