/* Cuts are drawn from the last to the first. All draws that stand at one cut share one scan for the next. */
#include "model/dna/draw.h"

#include <math.h>

#include "base/random.h"
#include "base/sort.h"

/* Terms this far below their sum are skipped: all of them together could not change it. */
static const double NEGLIGIBLE = -50;

static int draw_cut_count(const SlForward *forward, double uniform) {
    int chosen = 0;
    for (int cuts = 0; cuts <= forward->model->most_cuts && uniform > 0; cuts++) {
        const double probability = exp(sl_log_weight_of_cuts(forward, cuts) - forward->log_z);
        chosen = probability > 0 ? cuts : chosen;
        uniform -= probability;
    }
    return chosen;
}

/* Draws cut number `number` for some draws whose next segment ends at `end`. Their keys rise, and are `end`
 * plus half a uniform number. */
static void draw_cuts(const SlForward *forward, int number, int64_t end, const SlKeyed *draws, int64_t count,
                      int32_t *states) {
    const double *before = sl_forward_row(forward, number), total = sl_forward_row(forward, number + 1)[end];
    const double coldness = 1 / forward->temperature;
    double passed = 0;
    int64_t cut = end, chosen = end - 1;
    for (const SlKeyed *draw = draws; draw < draws + count; draw++) {
        while (passed <= 2 * (draw->key - (double)end) && --cut > number) {
            const double log_share =
                before[cut] - sl_segment_energy(forward->model, cut, end) * coldness - total;
            if (log_share > NEGLIGIBLE) {
                passed += exp(log_share);
                chosen = cut;
            }
        }
        states[draw->index * forward->model->most_cuts + number] = (int32_t)chosen + 1;
    }
}

bool sl_draw_segmentations(const SlForward *forward, uint64_t seed, uint64_t stream, int64_t count,
                           int32_t *states) {
    const SlDnaModel *model = forward->model;
    SlRandom random = sl_random_stream(seed, stream, 0);
    int *cut_count = sl_alloc(count, sizeof *cut_count);
    SlKeyed *draws = sl_alloc(count, sizeof *draws);
    bool good = cut_count && draws;
    for (int64_t i = 0; good && i < count; i++)
        cut_count[i] = draw_cut_count(forward, sl_random_uniform(&random));
    for (int number = model->most_cuts - 1; good && number >= 0; number--) {
        int64_t waiting = 0;
        for (int64_t i = 0; i < count; i++) {
            if (cut_count[i] <= number)
                continue;
            const int64_t end =
                cut_count[i] == number + 1 ? model->length : states[i * model->most_cuts + number + 1] - 1;
            draws[waiting++] = (SlKeyed){(double)end + sl_random_uniform(&random) / 2, i};
        }
        good = sl_sort_keyed(draws, waiting);
        for (int64_t first = 0, last = 0; good && first < waiting; first = last) {
            const int64_t end = (int64_t)draws[first].key;
            while (last < waiting && (int64_t)draws[last].key == end)
                last++;
            draw_cuts(forward, number, end, draws + first, last - first, states);
        }
    }
    free(cut_count);
    free(draws);
    return good;
}
