/* Moves that give one position to another segment: a change point shifts by one, or a segment of one position
 * is made or removed. */
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "geometry/discrete/landscape.h"

enum { BATCH = 256 };

/* The first position of a segment; past the last segment, the position after the sequence. */
static int32_t start_of(const SlLandscape *landscape, const int32_t *state, int segment) {
    if (segment == 0)
        return 1;
    return segment <= landscape->dimension && state[segment - 1] > 0 ? state[segment - 1]
                                                                     : (int32_t)landscape->space->length + 1;
}

static int64_t list_moves(const SlLandscape *landscape, const int32_t *state, SlMove *moves) {
    const int cuts = sl_cut_count(state, landscape->dimension);
    int64_t count = 0;
    for (int k = 0; k <= cuts; k++) {
        const int32_t start = start_of(landscape, state, k), end = start_of(landscape, state, k + 1);
        if (cuts < landscape->dimension && end - start > 1)
            moves[count++] = (SlMove){.site = k, .value = -(start + 1)};
        if (cuts < landscape->dimension && end - start > 2)
            moves[count++] = (SlMove){.site = k, .value = -(end - 1)};
        if (k == cuts)
            break;
        const bool room_before = end - start > 1, room_after = start_of(landscape, state, k + 2) - end > 1;
        if (room_before)
            moves[count++] = (SlMove){.site = k, .value = end - 1};
        if (room_after)
            moves[count++] = (SlMove){.site = k, .value = end + 1};
        if (!room_before || !room_after)
            moves[count++] = (SlMove){.site = k, .value = 0};
    }
    return count;
}

static void apply(const SlLandscape *landscape, SlMove move, int32_t *state) {
    int32_t *cut = state + move.site;
    const size_t later = (size_t)(landscape->dimension - 1 - move.site) * sizeof *state;
    if (move.value > 0) {
        *cut = move.value;
    } else if (move.value == 0) {
        memmove(cut, cut + 1, later);
        state[landscape->dimension - 1] = 0;
    } else {
        memmove(cut + 1, cut, later);
        *cut = -move.value;
    }
}

static bool has_cut_within(const SlLandscape *landscape, const int32_t *state, int32_t low, int32_t high) {
    for (int k = 0; k < landscape->dimension && state[k] > 0; k++)
        if (state[k] >= low && state[k] <= high)
            return true;
    return false;
}

/* A change point, old or new, that passes over every position between `from` and `to`. */
typedef struct {
    int site;
    bool is_new;
    int32_t from, to;
} Slide;

/* Fills in the energies with the change point at `count` consecutive positions; returns how many are below
 * the ceiling. */
static int slide_energies(const SlLandscape *landscape, const SlJourney *journey, SlMove first, int step,
                          int count, double *energies) {
    if (landscape->energies.of_slide)
        return landscape->energies.of_slide(landscape->energies.user, journey, first, step, count, energies);
    int done = 0;
    for (SlMove move = first; done < count; done++, move.value += first.value < 0 ? -step : step) {
        sl_price_moves(landscape, journey->state, journey->energy, &move, 1);
        if (!((energies[done] = move.energy) < journey->ceiling))
            break;
    }
    return done;
}

/* Goes on from `*at` to `goal`, keeping the highest state on the way. False if it meets the ceiling. */
static bool slide_to(const SlLandscape *landscape, const SlJourney *journey, Slide slide, int32_t goal,
                     int32_t *at, SlStride *stride) {
    const int32_t step = slide.to > slide.from ? 1 : -1, sign = slide.is_new ? -1 : 1;
    double energies[BATCH];
    for (int left = (goal - *at) * step; left > 0; left -= BATCH) {
        const int count = left < BATCH ? left : BATCH;
        const SlMove first = {.site = slide.site, .value = sign * (*at + step)};
        if (slide_energies(landscape, journey, first, step, count, energies) < count)
            return false;
        int highest = 0;
        double top = energies[0];
        for (int i = 1; i < count; i++) {
            highest = energies[i] > top ? i : highest;
            top = energies[i] > top ? energies[i] : top;
        }
        if (top > stride->top.energy)
            stride->top = (SlMove){slide.site, first.value + sign * step * highest, top};
        *at += step * count;
        stride->end = (SlMove){slide.site, sign * *at, energies[count - 1]};
    }
    return true;
}

/* Adds a stride to each of the target's change points on the way, and one that ends by removing an old change
 * point. Returns the end of the list. */
static SlStride *add_slide(const SlLandscape *landscape, const SlJourney *journey, Slide slide,
                           SlStride *strides) {
    const int32_t step = slide.to > slide.from ? 1 : -1;
    const int goal_count = sl_cut_count(journey->target, landscape->dimension);
    SlStride stride = {.top.energy = -INFINITY};
    int32_t at = slide.from;
    for (int g = 0; g < goal_count; g++) {
        const int32_t goal = journey->target[step > 0 ? g : goal_count - 1 - g];
        if ((goal - at) * step <= 0 || (slide.to - goal) * step <= 0)
            continue;
        if (!slide_to(landscape, journey, slide, goal, &at, &stride))
            return strides;
        *strides++ = stride;
    }
    if (slide.is_new || !slide_to(landscape, journey, slide, slide.to - step, &at, &stride))
        return strides;
    stride.end = (SlMove){.site = slide.site};
    sl_price_moves(landscape, journey->state, journey->energy, &stride.end, 1);
    stride.top = stride.end.energy > stride.top.energy ? stride.end : stride.top;
    *strides = stride;
    return strides + (stride.end.energy < journey->ceiling);
}

static int64_t list_strides(const SlLandscape *landscape, const SlJourney *journey, SlStride *strides) {
    const int32_t *state = journey->state;
    const int cuts = sl_cut_count(state, landscape->dimension);
    SlStride *next = strides;
    for (int k = 0; k <= cuts; k++) {
        const int32_t start = start_of(landscape, state, k), end = start_of(landscape, state, k + 1);
        if (cuts < landscape->dimension && has_cut_within(landscape, journey->target, start + 1, end - 1)) {
            next = add_slide(landscape, journey, (Slide){k, true, start, end}, next);
            next = add_slide(landscape, journey, (Slide){k, true, end, start}, next);
        }
        if (k < cuts && !has_cut_within(landscape, journey->target, end, end)) {
            next = add_slide(landscape, journey, (Slide){k, false, end, start}, next);
            next = add_slide(landscape, journey, (Slide){k, false, end, start_of(landscape, state, k + 2)},
                             next);
        }
    }
    return next - strides;
}

static int difference(const SlLandscape *landscape, const int32_t *a, const int32_t *b) {
    const int a_cuts = sl_cut_count(a, landscape->dimension), b_cuts = sl_cut_count(b, landscape->dimension);
    int shared = 0;
    for (int i = 0, j = 0; i < a_cuts && j < b_cuts;) {
        const int32_t gap = a[i] - b[j];
        shared += gap == 0;
        i += gap <= 0;
        j += gap >= 0;
    }
    return a_cuts + b_cuts - 2 * shared;
}

static double count_states(const SlSpace *space) {
    double total = 1, placings = 1;
    for (int cuts = 1; cuts <= space->dimension && cuts < space->length; cuts++)
        total += placings *= (space->length - cuts) / cuts;
    return total;
}

bool sl_segmentation_landscape(const SlSpace *space, SlLandscape *landscape) {
    static const SlMoveSet move_set = {list_moves, apply, list_strides, difference};
    *landscape = (SlLandscape){.space = space,
                               .move_set = &move_set,
                               .dimension = space->dimension,
                               .most_moves = 6 * (int64_t)space->dimension + 2,
                               .state_count = count_states(space)};
    return sl_landscape_prepare(landscape);
}
