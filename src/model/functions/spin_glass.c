/* One Sherrington-Kirkpatrick spin glass, at half its critical temperature: h = -2 sum J_ij s_i s_j / sqrt(n)
 * over pairs, with fixed standard normal J. */
#include <math.h>

#include "model/functions/catalogue.h"

typedef struct {
    int spins;
    double couplings[]; /* for each spin, with those before it */
} Glass;

static double glass_energy(void *data, const double *x) {
    const Glass *glass = data;
    const double *coupling = glass->couplings;
    double energy = 0;
    for (int i = 0; i < glass->spins; i++) {
        if (fabs(x[i]) != 1)
            return INFINITY;
        double field = 0;
        for (int j = 0; j < i; j++)
            field += *coupling++ * x[j];
        energy -= field * x[i];
    }
    return energy;
}

SublevelStatus sl_make_spin_glass(Sublevel *context, const SlModelSettings *settings, SublevelModel *model) {
    (void)context;
    const int64_t pairs = settings->spins * (settings->spins - 1) / 2;
    Glass *glass = model->data = sl_alloc(1, sizeof *glass + (size_t)pairs * sizeof *glass->couplings);
    model->energy = glass_energy;
    model->release = free;
    model->of_spins = true;
    if (!glass || !sl_model_shape(model, (int)settings->spins))
        return SUBLEVEL_ERROR_MEMORY;
    glass->spins = model->dimension;
    SlRandom random = sl_random_stream(0, 0, 0);
    for (int64_t pair = 0; pair < pairs; pair++)
        glass->couplings[pair] = 2 * sl_random_normal(&random) / sqrt(glass->spins);
    for (int i = 1; i <= glass->spins; i++)
        sl_strings_add(&model->names, "s%d", i);
    return SUBLEVEL_OK;
}
