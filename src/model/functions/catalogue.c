#include "model/functions/catalogue.h"

#include <float.h>
#include <string.h>

#include "base/options.h"

enum { MOST_OWN_OPTIONS = 2 };

typedef struct {
    const char *name;
    SlModelMaker *make;
    const char *options[MOST_OWN_OPTIONS]; /* those that only this model reads */
} Entry;

static const Entry built_in[] = {{"rastrigin", sl_make_rastrigin, {"-rastrigin_p", "-rastrigin_a"}},
                                 {"t_symmetric", sl_make_t_symmetric, {NULL}},
                                 {"t_asymmetric", sl_make_t_asymmetric, {NULL}},
                                 {"t", sl_make_t_from_file, {"-t_data"}},
                                 {"seven_modes", sl_make_seven_modes, {NULL}},
                                 {"mueller_brown", sl_make_mueller_brown, {NULL}},
                                 {"eggbox", sl_make_eggbox, {NULL}},
                                 {"lennard_jones", sl_make_lennard_jones, {"-atoms", "-cluster_temperature"}},
                                 {"spin_glass", sl_make_spin_glass, {"-spins"}}};
static const Entry user_library = {"./LIBRARY.so", sl_make_user_model, {"-model_argument"}};

#define MODEL_NAMES                                                                                          \
    "rastrigin, t_symmetric, t_asymmetric, t, seven_modes, mueller_brown, eggbox, lennard_jones, spin_glass"

static const SlOption model_options[] = {
    {{"-model", "NAME", NULL, "the energy function: " MODEL_NAMES ", or the path of a shared library"},
     SL_STRING,
     offsetof(SlModelSettings, name),
     0,
     0},
    {{"-model_argument", "TEXT", NULL, "handed to the shared library, for instance a data file's name"},
     SL_STRING,
     offsetof(SlModelSettings, argument),
     0,
     0},
    {{"-rastrigin_p", "N", "4", "the dimension of -model rastrigin"},
     SL_INTEGER,
     offsetof(SlModelSettings, rastrigin_p),
     1,
     1000},
    {{"-rastrigin_a", "A", "2", "the height of its ripples"},
     SL_REAL,
     offsetof(SlModelSettings, rastrigin_a),
     0,
     1e6},
    {{"-atoms", "N", "7", "the size of -model lennard_jones"},
     SL_INTEGER,
     offsetof(SlModelSettings, atoms),
     2,
     300},
    {{"-cluster_temperature", "KT", "0.1", "the temperature, in well depths, by which its energy is divided"},
     SL_REAL,
     offsetof(SlModelSettings, cluster_temperature),
     1e-6,
     1e6},
    {{"-spins", "N", "16", "the size of -model spin_glass"},
     SL_INTEGER,
     offsetof(SlModelSettings, spins),
     2,
     256},
    {{"-t_data", "FILE", NULL, "the observations of -model t, one on each line"},
     SL_STRING,
     offsetof(SlModelSettings, t_data),
     0,
     0}};

const SlOptions sl_model_options = {model_options, SL_LENGTH(model_options), NULL};

static const Entry *find_entry(const char *name) {
    for (int i = 0; i < SL_LENGTH(built_in); i++)
        if (strcmp(name, built_in[i].name) == 0)
            return &built_in[i];
    return sl_names_library(name) ? &user_library : NULL;
}

/* An option that the chosen model would ignore is a mistake. */
static SublevelStatus refuse_strays(Sublevel *context, const Entry *chosen) {
    for (int i = 0; i <= SL_LENGTH(built_in); i++) {
        const Entry *entry = i < SL_LENGTH(built_in) ? &built_in[i] : &user_library;
        for (int o = 0; entry != chosen && o < MOST_OWN_OPTIONS && entry->options[o]; o++)
            if (sl_option_given(context, entry->options[o]))
                return SL_FAIL(context, SUBLEVEL_ERROR_USAGE, "%s applies only to -model %s",
                               entry->options[o], entry->name);
    }
    return SUBLEVEL_OK;
}

static SublevelStatus make(Sublevel *context, const Entry *entry, const SlModelSettings *settings,
                           SublevelModel *model) {
    sl_text_add(&model->name, "%s", settings->name);
    SublevelStatus status =
        model->name.failed ? SUBLEVEL_ERROR_MEMORY : entry->make(context, settings, model);
    for (int c = (int)model->names.count; status == SUBLEVEL_OK && c < model->dimension; c++)
        sl_strings_add(&model->names, "x%d", c + 1);
    return model->names.failed ? SUBLEVEL_ERROR_MEMORY : status;
}

SublevelStatus sublevel_model_load(Sublevel *context, SublevelModel **model) {
    SublevelStatus status;
    SlModelSettings settings;
    SublevelModel *made = NULL;
    *model = NULL;
    SL_TRY(sl_options_read(context, &sl_model_options, &settings));
    const Entry *entry = settings.name ? find_entry(settings.name) : NULL;
    if (settings.name && !entry)
        return SL_FAIL(context, SUBLEVEL_ERROR_USAGE,
                       "there is no model '%s'; choose from " MODEL_NAMES
                       ", or give a shared library's path, such as ./libmine.so",
                       settings.name);
    SL_TRY(refuse_strays(context, entry));
    if (!entry)
        return SUBLEVEL_OK;
    made = sl_alloc(1, sizeof *made);
    SL_TRY(sl_agree(context, made ? make(context, entry, &settings, made) : SUBLEVEL_ERROR_MEMORY));
    *model = made;
    return SUBLEVEL_OK;
done:
    sublevel_model_destroy(made);
    return status;
}
