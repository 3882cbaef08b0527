#include "dna/model.h"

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
                          .one_base = sl_alloc(length + 1, sizeof(double)),
                          .all_bases = sl_alloc(length + 1, sizeof(double)),
                          .prior = sl_alloc(most_cuts + 1, sizeof(double))};
    if (!model->bases || !model->before || !model->one_base || !model->all_bases || !model->prior)
        return false;
    for (int64_t i = 0; i < length; i++) {
        const uint8_t base = model->bases[i] = sequence->bases[reversed ? length - 1 - i : i];
        model->before[i + 1] = model->before[i];
        if (base != SL_UNKNOWN_BASE)
            model->before[i + 1].of[base]++;
    }
    tabulate(model);
    return true;
}

void sl_dna_model_free(SlDnaModel *model) {
    free(model->bases);
    free(model->before);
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

void sl_dna_price_moves(const SlDnaModel *model, const int32_t *state, double energy, SlMove *moves,
                        int64_t count) {
    const int cuts = sl_cut_count(state, model->most_cuts);
    int site = -1;
    int64_t left = 0, middle = 0, right = 0;
    double without_left = 0, without_both = 0; /* the energy less the segments beside the site */
    for (SlMove *move = moves; move < moves + count; move++) {
        if (move->site != site) {
            site = move->site;
            left = cut_at(model, state, cuts, site - 1);
            middle = cut_at(model, state, cuts, site);
            right = cut_at(model, state, cuts, site + 1);
            without_left = energy - model->prior[cuts] - sl_segment_energy(model, left, middle);
            without_both = without_left - sl_segment_energy(model, middle, right);
        }
        const int64_t cut = abs(move->value) - 1;
        if (move->value > 0)
            move->energy = without_both + model->prior[cuts] + sl_segment_energy(model, left, cut) +
                           sl_segment_energy(model, cut, right);
        else if (move->value < 0)
            move->energy = without_left + model->prior[cuts + 1] + sl_segment_energy(model, left, cut) +
                           sl_segment_energy(model, cut, middle);
        else
            move->energy = without_both + model->prior[cuts - 1] + sl_segment_energy(model, left, right);
    }
}
