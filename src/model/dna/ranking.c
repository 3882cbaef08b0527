#include "model/dna/ranking.h"

#include <math.h>
#include <string.h>

#include "base/heap.h"
#include "model/dna/lanes.h"

enum { TILE = 64, SCANNED_A_STEP = 256 };

/* The cuts of a segmentation from one of them to the end. */
typedef struct {
    int64_t rest;   /* the tail from the next cut on, or -1 if this one is the end of the sequence */
    int64_t choice; /* of this cut, in `choices` */
    int32_t cut, cuts_before;
} Tail;

struct SlRanking {
    const SlDnaModel *model;
    int64_t width;
    double
        *least; /* by end and number of cuts: the lowest energy of the bases before it, without the prior */

    /* By end and number of cuts, once needed: 1 + where the choices for the last of those cuts start. They
     * rise by how much they exceed the least, and end with an infinite one. */
    int64_t *first_choice;
    SlKeyed *choices;
    int64_t choice_count, choice_capacity;
    Tail *tails;
    int64_t tail_count, tail_capacity;
    SlHeap queue; /* of tails, by how much their best completion exceeds the lowest energy */
    bool started, has_listed, failed;
};

static double least_before(const SlRanking *ranking, int64_t end, int cuts) {
    return ranking->least[end * ranking->width + cuts];
}

/* Sources are taken a tile at a time, so that they stay in the cache. */
SL_VECTORISED static void fill_least(const SlDnaModel *model, int64_t width, double *least) {
    for (int64_t first = 1; first < model->length; first += TILE) {
        for (int64_t end = first + 1; end <= model->length; end++) {
            const int64_t count = sl_min(TILE, end - first);
            double energies[TILE];
            for (int64_t i = 0; i < count; i++)
                energies[i] = sl_segment_energy(model, first + i, end);
            for (int64_t group = 0; group < width - 1; group += SL_LANES) {
                double lowest[SL_LANES];
                memcpy(lowest, least + end * width + group + 1, sizeof lowest);
                for (int64_t i = 0; i < count; i++) {
                    const double *before = least + (first + i) * width + group;
#pragma GCC unroll 1
                    for (int k = 0; k < SL_LANES; k++)
                        lowest[k] = before[k] + energies[i] < lowest[k] ? before[k] + energies[i] : lowest[k];
                }
                memcpy(least + end * width + group + 1, lowest, sizeof lowest);
            }
        }
    }
}

SlRanking *sl_ranking_create(const SlDnaModel *model) {
    const int64_t width = 1 + SL_LANES * sl_lane_groups(model->most_cuts), size = (model->length + 1) * width;
    SlRanking *ranking = sl_alloc(1, sizeof *ranking);
    if (!ranking)
        return NULL;
    *ranking = (SlRanking){.model = model,
                           .width = width,
                           .least = sl_alloc(size, sizeof(double)),
                           .first_choice = sl_alloc(size, sizeof(int64_t))};
    if (!ranking->least || !ranking->first_choice) {
        sl_ranking_destroy(ranking);
        return NULL;
    }
    for (int64_t i = 0; i < size; i++)
        ranking->least[i] = i % width == 0 ? sl_segment_energy(model, 0, i / width) : INFINITY;
    fill_least(model, width, ranking->least);
    return ranking;
}

void sl_ranking_destroy(SlRanking *ranking) {
    if (!ranking)
        return;
    free(ranking->least);
    free(ranking->first_choice);
    free(ranking->choices);
    free(ranking->tails);
    sl_heap_free(&ranking->queue);
    free(ranking);
}

static double lowest_with(const SlRanking *ranking, int cuts) {
    return ranking->model->prior[cuts] + least_before(ranking, ranking->model->length, cuts);
}

static int best_cut_count(const SlRanking *ranking) {
    int best = 0;
    for (int cuts = 1; cuts <= ranking->model->most_cuts; cuts++)
        best = lowest_with(ranking, cuts) < lowest_with(ranking, best) ? cuts : best;
    return best;
}

/* What it costs to put the last of `cuts` cuts before `end` at `cut`, over its best place. */
static double excess(const SlRanking *ranking, int64_t end, int cuts, int64_t cut) {
    return least_before(ranking, cut, cuts - 1) + sl_segment_energy(ranking->model, cut, end) -
           least_before(ranking, end, cuts);
}

void sl_best_segmentation(const SlRanking *ranking, int32_t *state) {
    memset(state, 0, (size_t)ranking->model->most_cuts * sizeof *state);
    int64_t end = ranking->model->length;
    for (int cuts = best_cut_count(ranking); cuts > 0; cuts--) {
        int64_t cut = cuts;
        while (excess(ranking, end, cuts, cut) > 0)
            cut++;
        state[cuts - 1] = (int32_t)cut + 1;
        end = cut;
    }
}

static void add_choice(SlRanking *ranking, double key, int64_t cut) {
    ranking->failed = ranking->failed || !sl_reserve(&ranking->choices, &ranking->choice_capacity,
                                                     ranking->choice_count + 1, sizeof(SlKeyed));
    if (!ranking->failed)
        ranking->choices[ranking->choice_count++] = (SlKeyed){key, cut};
}

/* A cut after an unknown base can shift left for nothing, unless that base is a segment by itself; and then
 * the prior pays for removing it, as long as cuts are fewer than half the bases. */
static bool slips(const SlDnaModel *model, int64_t cut) {
    return model->bases[cut - 1] == SL_UNKNOWN_BASE && 2 * (int64_t)model->most_cuts < model->length;
}

/* Where the choices for the cut before a tail's first start. */
static int64_t choices_before(SlRanking *ranking, Tail tail, double window, int64_t *effort) {
    int64_t *first = &ranking->first_choice[tail.cut * ranking->width + tail.cuts_before];
    if (*first > 0)
        return *first - 1;
    const int64_t start = ranking->choice_count;
    for (int64_t cut = tail.cuts_before; cut < tail.cut; cut++) {
        const double key = excess(ranking, tail.cut, tail.cuts_before, cut);
        if (key <= window && !slips(ranking->model, cut))
            add_choice(ranking, key, cut);
    }
    add_choice(ranking, INFINITY, 0);
    ranking->failed =
        ranking->failed || !sl_sort_keyed(ranking->choices + start, ranking->choice_count - start);
    *effort -= (ranking->choice_count - start) / 4 + tail.cut / SCANNED_A_STEP;
    *first = start + 1;
    return start;
}

/* Whether a tail's first cut stays put when the cut before it is `left`. Of states that tie, only the one
 * with its cuts farthest left need be listed. */
static bool rests(const SlRanking *ranking, int64_t left, Tail tail) {
    if (tail.rest < 0)
        return true;
    const SlDnaModel *model = ranking->model;
    const int64_t right = ranking->tails[tail.rest].cut;
    double energy[3];
    for (int64_t i = 0, cut = tail.cut - 1; i < 3; i++, cut++)
        energy[i] = cut == left || cut == right
                        ? INFINITY
                        : sl_segment_energy(model, left, cut) + sl_segment_energy(model, cut, right);
    return energy[0] > energy[1] && energy[2] >= energy[1];
}

static void enqueue(SlRanking *ranking, Tail tail, double key) {
    ranking->failed = ranking->failed || !sl_reserve(&ranking->tails, &ranking->tail_capacity,
                                                     ranking->tail_count + 1, sizeof tail);
    if (ranking->failed)
        return;
    ranking->tails[ranking->tail_count] = tail;
    sl_heap_push(&ranking->queue, key, -ranking->tail_count++); /* of equals the newest, to finish one soon */
}

/* Queues the tail `rest`, whose own key is `base`, with the first cut from `choice` on that lets it rest. */
static void extend(SlRanking *ranking, int64_t rest, double base, int64_t choice, double window) {
    const Tail tail = ranking->tails[rest];
    for (; !ranking->failed && base + ranking->choices[choice].key <= window; choice++) {
        const SlKeyed cut = ranking->choices[choice];
        if (rests(ranking, cut.index, tail)) {
            enqueue(ranking, (Tail){rest, choice, (int32_t)cut.index, tail.cuts_before - 1}, base + cut.key);
            return;
        }
    }
}

static void start(SlRanking *ranking, double window) {
    const double lowest = lowest_with(ranking, best_cut_count(ranking));
    for (int cuts = 0; cuts <= ranking->model->most_cuts; cuts++)
        if (lowest_with(ranking, cuts) - lowest <= window)
            enqueue(ranking, (Tail){-1, 0, (int32_t)ranking->model->length, cuts},
                    lowest_with(ranking, cuts) - lowest);
    ranking->started = true;
}

static void write_state(const SlRanking *ranking, Tail tail, int32_t *state) {
    memset(state, 0, (size_t)ranking->model->most_cuts * sizeof *state);
    for (; tail.rest >= 0; tail = ranking->tails[tail.rest])
        state[tail.cuts_before] = tail.cut + 1;
}

SlListing sl_ranking_next(SlRanking *ranking, double window, int64_t *effort, int32_t *state) {
    if (!ranking->started)
        start(ranking, window);
    while (!ranking->failed && !ranking->queue.failed) {
        if (ranking->queue.count == 0)
            return SL_NONE_LEFT;
        if (--*effort < 0 && ranking->has_listed)
            return SL_OUT_OF_EFFORT;
        const SlKeyed next = sl_heap_pop(&ranking->queue);
        const Tail tail = ranking->tails[-next.index];
        if (tail.rest >= 0)
            extend(ranking, tail.rest, next.key - ranking->choices[tail.choice].key, tail.choice + 1, window);
        if (tail.cuts_before > 0) {
            extend(ranking, -next.index, next.key, choices_before(ranking, tail, window, effort), window);
        } else if (rests(ranking, 0, tail)) {
            write_state(ranking, tail, state);
            ranking->has_listed = true;
            return SL_LISTED;
        }
    }
    return SL_OUT_OF_MEMORY;
}
