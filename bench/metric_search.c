/* The metric index beside brute force, on rings of 10,000 distinct segmentations from the posterior of
 * section 5.4:
 *
 *     build/bench_metric_search
 *
 * Times are CPU time, the best of three if short, with the index's building included. Brute force takes each
 * pair once. */
#include <math.h>
#include <stdio.h>
#include <time.h>

#include "base/random.h"
#include "geometry/discrete/states.h"
#include "geometry/metric/index.h"
#include "model/dna/draw.h"

enum { LENGTH = 1000, CUTS = 9, LEVELS = 10, DRAWS = 50000, RING = 10000, REPEATS = 3 };

static bool draw_states(SlStates *states) {
    static int32_t drawn[DRAWS][CUTS];
    uint8_t bases[LENGTH];
    SlRandom random = sl_random_stream(1, 0, 1);
    for (int i = 0; i < LENGTH; i++) {
        const int segment = 5 * i / LENGTH,
                  lot = (int)sl_random_below(&random, segment < SL_BASES ? 5 : SL_BASES);
        bases[i] = (uint8_t)(lot < SL_BASES ? lot : segment);
    }
    SlDnaModel model = {0};
    bool good = sl_dna_model_create(&(SlSequence){.length = LENGTH, .bases = bases}, CUTS, 1, false, &model);
    for (int level = 0; good && level < LEVELS; level++) {
        SlForward forward = {0};
        for (int i = 0; i < DRAWS * CUTS; i++)
            drawn[i / CUTS][i % CUTS] = 0;
        good = sl_forward_create(&model, 0.5 * pow(4, level / (LEVELS - 1.0)), &forward) &&
               sl_draw_segmentations(&forward, 1, (uint64_t)level, DRAWS, drawn[0]);
        for (int i = 0; good && i < DRAWS; i++)
            sl_states_add(states, drawn[i], sl_dna_energy(&model, drawn[i]));
        sl_forward_free(&forward);
    }
    sl_dna_model_free(&model);
    sl_states_keep_lowest(states, states->count);
    return good && !states->failed;
}

/* Each search gives the sum of the distances that it found. */
typedef double Search(const SlSpace *space, const double *x);

static double nearest_by_index(const SlSpace *space, const double *x) {
    SlMetricIndex *index = sl_metric_index_create(space, x, RING);
    double sum = index ? 0 : NAN;
    for (int64_t i = 0; index && i < RING; i++) {
        SlNeighbour found[2];
        const SlMetricQuery query = {
            .x = index->x + i * CUTS, .code = &index->codes[i], .limit = INFINITY, .wanted = 2};
        sl_metric_search(index, &query, found);
        sum += found[1].distance;
    }
    sl_metric_index_destroy(index);
    return sum;
}

static double nearest_by_force(const SlSpace *space, const double *x) {
    static double nearest[RING];
    for (int64_t a = 0; a < RING; a++) {
        nearest[a] = INFINITY;
        for (int64_t b = 0; b < a; b++) {
            const double distance = space->distance(space, x + a * CUTS, x + b * CUTS);
            nearest[a] = distance < nearest[a] ? distance : nearest[a];
            nearest[b] = distance < nearest[b] ? distance : nearest[b];
        }
    }
    double sum = 0;
    for (int i = 0; i < RING; i++)
        sum += nearest[i];
    return sum;
}

static double spanning_tree_by_index(const SlSpace *space, const double *x) {
    static SlEdge edges[RING];
    SlMetricIndex *index = sl_metric_index_create(space, x, RING);
    double sum = index && sl_metric_spanning_tree(index, edges) ? 0 : NAN;
    for (int e = 0; e < RING - 1; e++)
        sum += sqrt(edges[e].squared);
    sl_metric_index_destroy(index);
    return sum;
}

/* Prim's algorithm. */
static double spanning_tree_by_force(const SlSpace *space, const double *x) {
    static SlNeighbour outside[RING];
    for (int i = 0; i < RING; i++)
        outside[i] = (SlNeighbour){INFINITY, i};
    double sum = 0;
    for (int64_t left = RING - 1, joined = left; left > 0;) {
        SlNeighbour *next = outside;
        for (SlNeighbour *point = outside; point < outside + left; point++) {
            const double distance = space->distance(space, x + joined * CUTS, x + point->id * CUTS);
            point->distance = distance < point->distance ? distance : point->distance;
            next = point->distance < next->distance ? point : next;
        }
        sum += next->distance;
        joined = next->id;
        *next = outside[--left];
    }
    return sum;
}

static double seconds_of(Search *search, const double *x, double *answer) {
    const SlSpace space = sl_segmentation_space(CUTS, LENGTH);
    double best = INFINITY;
    for (int repeat = 0; repeat < REPEATS && (repeat == 0 || best < 1); repeat++) {
        const clock_t start = clock();
        *answer = search(&space, x);
        best = fmin(best, (double)(clock() - start) / CLOCKS_PER_SEC);
    }
    return best;
}

/* Prints a cell of the table. False if the answers differ. */
static bool compare(Search *by_index, Search *by_force, const double *x) {
    double answers[2];
    const double quick = seconds_of(by_index, x, &answers[0]), slow = seconds_of(by_force, x, &answers[1]);
    printf(" %.3f s, %.0f times brute force |", quick, slow / quick);
    return answers[0] == answers[1];
}

int main(void) {
    static double x[RING * CUTS];
    const char *names[] = {"lowest", "middle", "highest"};
    SlStates states = {.dimension = CUTS};
    bool good = draw_states(&states);
    puts("| ring | nearest neighbours | spanning tree |\n|---|---|---|");
    for (int ring = 0; good && ring < SL_LENGTH(names); ring++) {
        sl_point_of_state(sl_state_at(&states, ring * (states.count - RING) / 2), RING * CUTS, x);
        printf("| %s |", names[ring]);
        good = compare(nearest_by_index, nearest_by_force, x) &&
               compare(spanning_tree_by_index, spanning_tree_by_force, x);
        puts("");
    }
    sl_states_free(&states);
    if (!good)
        fputs("the searches disagree, or memory ran out\n", stderr);
    return !good;
}
