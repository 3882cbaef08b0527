#include "model/dna/model.h"

#include <math.h>

static double rounded(double energy) {
    return round(energy * 0x1p32) * 0x1p-32;
}

static void tabulate(SlDnaModel *model) {
    const double a = model->dirichlet;
    for (int64_t n = 0; n <= model->length; n++) {
        model->one_base[n] = rounded(lgamma((double)n + a) - lgamma(a));
        model->all_bases[n] = rounded(lgamma((double)n + SL_BASES * a) - lgamma(SL_BASES * a));
    }
    double log_placings = 0;
    for (int cuts = 0; cuts <= model->most_cuts; cuts++) {
        log_placings += cuts > 0 ? log((double)(model->length - cuts) / cuts) : 0;
        model->prior[cuts] = rounded(log(model->most_cuts + 1) + log_placings);
    }
}

bool sl_dna_model_create(const SlSequence *sequence, int most_cuts, double dirichlet, bool reversed,
                         SlDnaModel *model) {
    const int64_t length = sequence->length;
    *model = (SlDnaModel){.length = length,
                          .most_cuts = most_cuts,
                          .dirichlet = dirichlet,
                          .bases = sl_alloc(length, sizeof(uint8_t)),
                          .before = sl_alloc(length + 1, sizeof(SlBaseCounts)),
                          .known_before = sl_alloc(length + 1, sizeof(int32_t)),
                          .one_base = sl_alloc(length + 1, sizeof(double)),
                          .all_bases = sl_alloc(length + 1, sizeof(double)),
                          .prior = sl_alloc(most_cuts + 1, sizeof(double))};
    if (!model->bases || !model->before || !model->known_before || !model->one_base || !model->all_bases ||
        !model->prior)
        return false;
    for (int64_t i = 0; i < length; i++) {
        const uint8_t base = model->bases[i] = sequence->bases[reversed ? length - 1 - i : i];
        model->before[i + 1] = model->before[i];
        model->known_before[i + 1] = model->known_before[i] + (base != SL_UNKNOWN_BASE);
        if (base != SL_UNKNOWN_BASE)
            model->before[i + 1].of[base]++;
    }
    tabulate(model);
    return true;
}

void sl_dna_model_free(SlDnaModel *model) {
    free(model->bases);
    free(model->before);
    free(model->known_before);
    free(model->one_base);
    free(model->all_bases);
    free(model->prior);
}

/* Cut number -1 is the start of the sequence, and number `cuts` its end. */
static int64_t cut_at(const SlDnaModel *model, const int32_t *state, int cuts, int number) {
    return number < 0 ? 0 : number < cuts ? state[number] - 1 : model->length;
}

double sl_dna_energy(const SlDnaModel *model, const int32_t *state) {
    const int cuts = sl_cut_count(state, model->most_cuts);
    double energy = model->prior[cuts];
    for (int k = 0; k <= cuts; k++)
        energy += sl_segment_energy(model, cut_at(model, state, cuts, k - 1), cut_at(model, state, cuts, k));
    return energy;
}

/* What a segment's energy would change by if it gained (`change` 1) or lost (-1) the base at `place`. */
static inline double change_by_base(const SlDnaModel *model, int64_t from, int64_t to, int64_t place,
                                    int change) {
    const int base = model->bases[place];
    if (base == SL_UNKNOWN_BASE)
        return 0;
    const int32_t *start = model->before[from].of, *end = model->before[to].of;
    const double *one = model->one_base + (end[base] - start[base]);
    const double *all = model->all_bases + (model->known_before[to] - model->known_before[from]);
    return (all[change] - all[0]) - (one[change] - one[0]);
}

/* The change when the cut at `middle` moves to `cut`. */
static inline double change_by_shift(const SlDnaModel *model, int64_t left, int64_t middle, int64_t right,
                                     int64_t cut) {
    const int step = (int)(cut - middle);
    if (abs(step) == 1)
        return change_by_base(model, left, middle, sl_min(cut, middle), step) +
               change_by_base(model, middle, right, sl_min(cut, middle), -step);
    return (sl_segment_energy(model, left, cut) - sl_segment_energy(model, left, middle)) +
           (sl_segment_energy(model, cut, right) - sl_segment_energy(model, middle, right));
}

/* The change when a segment is cut in two. */
static inline double change_by_split(const SlDnaModel *model, int64_t left, int64_t right, int64_t cut) {
    if (cut > left + 1 && cut < right - 1)
        return sl_segment_energy(model, left, cut) + sl_segment_energy(model, cut, right) -
               sl_segment_energy(model, left, right);
    const int64_t place = cut == left + 1 ? left : cut;
    const double alone =
        model->bases[place] == SL_UNKNOWN_BASE ? 0 : model->all_bases[1] - model->one_base[1];
    return alone + change_by_base(model, left, right, place, -1);
}

void sl_dna_price_moves(const SlDnaModel *model, const int32_t *state, double energy, SlMove *moves,
                        int64_t count) {
    const int cuts = sl_cut_count(state, model->most_cuts);
    const double *prior = model->prior + cuts;
    for (SlMove *move = moves; move < moves + count; move++) {
        const int64_t left = cut_at(model, state, cuts, move->site - 1),
                      middle = cut_at(model, state, cuts, move->site);
        const int64_t right = cut_at(model, state, cuts, move->site + 1);
        if (move->value > 0)
            move->energy = energy + change_by_shift(model, left, middle, right, move->value - 1);
        else if (move->value < 0)
            move->energy =
                energy + (prior[1] - prior[0]) + change_by_split(model, left, middle, -move->value - 1);
        else
            move->energy = energy + (prior[-1] - prior[0]) - change_by_split(model, left, right, middle);
    }
}

int sl_dna_price_slide(const SlDnaModel *model, const SlJourney *journey, SlMove first, int step, int count,
                       double *energies) {
    const int cuts = sl_cut_count(journey->state, model->most_cuts);
    const int64_t left = cut_at(model, journey->state, cuts, first.site - 1);
    const int64_t middle = cut_at(model, journey->state, cuts, first.site);
    const int64_t right = first.value < 0 ? middle : cut_at(model, journey->state, cuts, first.site + 1);
    const double rest = journey->energy - sl_segment_energy(model, left, middle) +
                        (first.value < 0 ? model->prior[cuts + 1] - model->prior[cuts]
                                         : -sl_segment_energy(model, middle, right));
    const SlDnaModel tables = *model; /* a copy, which the stores below cannot change */
    const double ceiling = journey->ceiling;
    int done = 0;
    for (int64_t cut = abs(first.value) - 1; done < count; done++, cut += step) {
        energies[done] =
            rest + sl_segment_energy(&tables, left, cut) + sl_segment_energy(&tables, cut, right);
        if (!(energies[done] < ceiling))
            break;
    }
    return done;
}
