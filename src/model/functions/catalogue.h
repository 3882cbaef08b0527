/* The ways of filling in a zeroed model that has its name. All local. */
#ifndef SL_MODEL_FUNCTIONS_CATALOGUE_H
#define SL_MODEL_FUNCTIONS_CATALOGUE_H

#include "base/options.h"
#include "model/functions/model.h"

extern const SlOptions sl_model_options;

typedef struct {
    const char *name, *argument, *t_data;
    int64_t rastrigin_p, spins, atoms;
    double rastrigin_a, cluster_temperature;
} SlModelSettings;

typedef SublevelStatus SlModelMaker(Sublevel *context, const SlModelSettings *settings, SublevelModel *model);

SlModelMaker sl_make_rastrigin, sl_make_seven_modes, sl_make_mueller_brown, sl_make_eggbox;
SlModelMaker sl_make_t_symmetric, sl_make_t_asymmetric, sl_make_t_from_file;
SlModelMaker sl_make_lennard_jones, sl_make_spin_glass, sl_make_user_model;

enum { SL_MOST_MODEL_DIMENSIONS = 10000 };

/* For a user's model: checks its bounds and periods, and fits its box to them. */
SublevelStatus sl_settle_support(Sublevel *context, SublevelModel *model);
/* Names its next coordinate; by number if `name` is NULL or empty. */
void sl_add_model_name(SublevelModel *model, const char *name);

#endif
