/* The sums are kept as logarithms, but one exponential for each of their N L^2 / 2 terms would be most of the
 * run. So the cuts are taken in blocks, short enough that within one the terms fit a double once a common
 * power of two is set aside. A finished block adds its share to every later sum by multiplication alone. */
#include "model/dna/forward.h"

#include <string.h>

#include "base/numerics.h"
#include "model/dna/lanes.h"

enum { LONGEST_BLOCK = 32, LEAST_EXPONENT = -1023 };

/* How much the log weights in a block may differ; what underflows is then below e^-100 of the sum. */
static const double WIDEST_RANGE = 600;
static const int64_t NO_EXPONENT = INT64_MIN / 4;

/* A value for each of SL_LANES numbers of cuts: its mantissa times 2^exponent. */
typedef struct {
    double mantissa[SL_LANES];
    int64_t exponent[SL_LANES];
} Scaled;

/* The sums that end at a block's cuts, for SL_LANES numbers of cuts. */
typedef struct {
    double mantissa[LONGEST_BLOCK][SL_LANES];
    int64_t exponent[SL_LANES];
} Sources;

typedef struct {
    SlForward *forward;
    int64_t groups;   /* of SL_LANES numbers of cuts */
    Scaled *pushed;   /* by end and group: the share of finished blocks in the sums with one cut more */
    Sources *sources; /* by group */
    double *one_gain; /* by count: the factors by which one more base changes a segment's weight */
    double *total_loss;
} Recursion;

static inline double power_of_two(int64_t exponent) {
    const uint64_t bits = (uint64_t)((exponent > LEAST_EXPONENT ? exponent : LEAST_EXPONENT) - LEAST_EXPONENT)
                          << 52;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static double log_weight(const SlForward *forward, int64_t from, int64_t to) {
    return -sl_segment_energy(forward->model, from, to) / forward->temperature;
}

/* Completes the sums that end at `end` with the terms whose last cut is in its own block. */
static void finish_sums(const Recursion *recursion, int64_t first, int64_t end) {
    const SlForward *forward = recursion->forward;
    double weights[LONGEST_BLOCK] = {0};
    for (int64_t cut = first; cut < end; cut++)
        weights[cut - first] = log_weight(forward, cut, end);
    sl_forward_row(forward, 0)[end] = log_weight(forward, 0, end);
    for (int k = 0; k < forward->model->most_cuts; k++) {
        const Scaled *pushed = &recursion->pushed[end * recursion->groups + k / SL_LANES];
        const double *before = sl_forward_row(forward, k) + first;
        const double earlier =
            log(pushed->mantissa[k % SL_LANES]) + M_LN2 * (double)pushed->exponent[k % SL_LANES];
        double largest = earlier;
        for (int64_t i = 0; i < end - first; i++)
            largest = before[i] + weights[i] > largest ? before[i] + weights[i] : largest;
        double sum = exp(earlier - largest);
        for (int64_t i = 0; i < end - first; i++)
            sum += exp(before[i] + weights[i] - largest);
        sl_forward_row(forward, k + 1)[end] = isinf(largest) ? largest : largest + log(sum);
    }
}

/* Returns the exponent that brings the largest of some logarithms near 1. */
static int64_t scale_down(const double *logs, int count, double *mantissas) {
    double largest = -INFINITY;
    for (int i = 0; i < count; i++)
        largest = fmax(largest, logs[i]);
    const int64_t exponent = isinf(largest) ? NO_EXPONENT : (int64_t)ceil(largest / M_LN2);
    for (int i = 0; i < count; i++)
        mantissas[i] = exp(logs[i] - M_LN2 * (double)exponent);
    return exponent;
}

static inline void add_share(const Sources *sources, const double *weights, int count, int64_t exponent,
                             Scaled *restrict sum) {
    typedef double Half
        __attribute__((vector_size(SL_LANES / 2 * sizeof(double)), aligned(sizeof(double)), may_alias));
    Half low = {0}, high = {0};
    for (int i = 0; i < count; i++) {
        low += weights[i] * ((const Half *)sources->mantissa[i])[0];
        high += weights[i] * ((const Half *)sources->mantissa[i])[1];
    }
    double share[SL_LANES];
    ((Half *)share)[0] = low;
    ((Half *)share)[1] = high;
#pragma GCC unroll 1

    for (int k = 0; k < SL_LANES; k++) {
        const int64_t own = sources->exponent[k] + exponent, old = sum->exponent[k],
                      top = own > old ? own : old;
        sum->mantissa[k] = sum->mantissa[k] * power_of_two(old - top) + share[k] * power_of_two(own - top);
        sum->exponent[k] = top;
    }
}

/* `weights` and `exponent` are those of the segments from each of the block's cuts to its end. The last, of
 * the shortest segment, is always the largest. */
SL_VECTORISED static void push_block(const Recursion *recursion, int64_t first, int count,
                                     double *restrict weights, int64_t exponent) {
    const SlDnaModel *model = recursion->forward->model;
    int32_t start[SL_BASES + 1][LONGEST_BLOCK] = {
        {0}}; /* the count of each base, and of all, before each cut */
    for (int i = 0; i < count; i++)
        for (int b = 0; b <= SL_BASES; b++)
            start[b][i] = b < SL_BASES ? model->before[first + i].of[b] : model->known_before[first + i];
    for (int64_t end = first + count; end <= model->length; end++) {
        for (int64_t g = 0; g < recursion->groups; g++)
            add_share(&recursion->sources[g], weights, count, exponent,
                      &recursion->pushed[end * recursion->groups + g]);
        if (end == model->length || model->bases[end] == SL_UNKNOWN_BASE)
            continue;
        const int base = model->bases[end];
        const double *gain = recursion->one_gain + model->before[end].of[base];
        const double *loss = recursion->total_loss + model->known_before[end];
        int shift;
        frexp(weights[count - 1] * (gain[-start[base][count - 1]] * loss[-start[SL_BASES][count - 1]]),
              &shift);
        const double scale = power_of_two(-shift);
        for (int i = 0; i < count; i++)
            weights[i] *= gain[-start[base][i]] * loss[-start[SL_BASES][i]] * scale;
        exponent += shift;
    }
}

static void add_block(const Recursion *recursion, int64_t first, int count) {
    const SlForward *forward = recursion->forward;
    for (int64_t end = first; end < first + count; end++)
        finish_sums(recursion, first, end);
    if (first + count > forward->model->length)
        return;
    for (int k = 0; k < forward->model->most_cuts; k++) {
        Sources *sources = &recursion->sources[k / SL_LANES];
        double mantissas[LONGEST_BLOCK];
        sources->exponent[k % SL_LANES] = scale_down(sl_forward_row(forward, k) + first, count, mantissas);
        for (int i = 0; i < count; i++)
            sources->mantissa[i][k % SL_LANES] = mantissas[i];
    }
    double weights[LONGEST_BLOCK] = {0};
    for (int i = 0; i < count; i++)
        weights[i] = log_weight(forward, first + i, first + count);
    push_block(recursion, first, count, weights, scale_down(weights, count, weights));
}

static void recurse(const Recursion *recursion) {
    SlForward *forward = recursion->forward;
    const SlDnaModel *model = forward->model;
    const double temperature = forward->temperature;
    for (int64_t n = 0; n < model->length; n++) {
        recursion->one_gain[n] = exp((model->one_base[n + 1] - model->one_base[n]) / temperature);
        recursion->total_loss[n] = exp((model->all_bases[n] - model->all_bases[n + 1]) / temperature);
    }
    for (int64_t i = 0; i < (model->length + 1) * recursion->groups * SL_LANES; i++)
        recursion->pushed[i / SL_LANES].exponent[i % SL_LANES] = NO_EXPONENT;
    for (int cuts = 0; cuts <= model->most_cuts; cuts++)
        sl_forward_row(forward, cuts)[0] = -INFINITY;

    const double dearest_base = log((double)model->length / model->dirichlet + SL_BASES) / temperature;
    const int64_t block = (int64_t)fmax(1, fmin(WIDEST_RANGE / dearest_base, LONGEST_BLOCK));
    for (int64_t first = 1; first <= model->length; first += block)
        add_block(recursion, first, (int)sl_min(block, model->length + 1 - first));
    forward->log_z = -INFINITY;
    for (int cuts = 0; cuts <= model->most_cuts; cuts++)
        forward->log_z = sl_log_add(forward->log_z, sl_log_weight_of_cuts(forward, cuts));
}

bool sl_forward_create(const SlDnaModel *model, double temperature, SlForward *forward) {
    const int64_t ends = model->length + 1, groups = sl_lane_groups(model->most_cuts);
    *forward = (SlForward){.model = model,
                           .temperature = temperature,
                           .log_sums = sl_alloc((model->most_cuts + 1) * ends, sizeof(double))};
    const Recursion recursion = {.forward = forward,
                                 .groups = groups,
                                 .pushed = sl_alloc(ends * groups, sizeof(Scaled)),
                                 .sources = sl_alloc(groups, sizeof(Sources)),
                                 .one_gain = sl_alloc(ends, sizeof(double)),
                                 .total_loss = sl_alloc(ends, sizeof(double))};
    const bool allocated = forward->log_sums && recursion.pushed && recursion.sources && recursion.one_gain &&
                           recursion.total_loss;
    if (allocated)
        recurse(&recursion);
    free(recursion.pushed);
    free(recursion.sources);
    free(recursion.one_gain);
    free(recursion.total_loss);
    return allocated;
}

void sl_forward_free(SlForward *forward) {
    free(forward->log_sums);
}

void sl_change_point_probabilities(const SlForward *forward, const SlForward *backward, double *probability) {
    const SlDnaModel *model = forward->model;
    memset(probability, 0, (size_t)model->length * sizeof *probability);
    for (int left = 0; left < model->most_cuts; left++) {
        for (int right = 0; left + right < model->most_cuts; right++) {
            const double *before = sl_forward_row(forward, left), *after = sl_forward_row(backward, right);
            const double rest = model->prior[left + right + 1] / forward->temperature + forward->log_z;
            for (int64_t cut = 1; cut < model->length; cut++)
                probability[cut] += exp(before[cut] + after[model->length - cut] - rest);
        }
    }
}
