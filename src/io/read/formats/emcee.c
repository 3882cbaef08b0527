/* emcee's HDFBackend: a group with chain (steps, walkers, parameters) and log_prob (steps, walkers). Both are
 * made at full length before sampling; the attribute `iteration` says how many steps were taken. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "io/read/arrays/hdf5_arrays.h"
#include "io/read/formats/format.h"
#include "io/read/lookup.h"

enum { NAME_BYTES = 512 };

/* The steps taken, if `array` is the log_prob of a backend, whose group is then stored; otherwise NaN. */
static double steps_of(const SlSource *source, const SlArray *array, char group[NAME_BYTES]) {
    const int length = (int)strlen(array->name) - (int)strlen("log_prob");
    if (!sl_ends_with(array->name, "log_prob") || array->axes != 2 || length >= NAME_BYTES - 1 ||
        (length > 0 && array->name[length - 1] != '/'))
        return NAN;
    snprintf(group, NAME_BYTES, "/%.*s", length, array->name);
    return sl_hdf5_number_attribute(&source->arrays.hdf5, group, "iteration");
}

/* Counts the backends, or those of them that -log_density names, and gives the last. */
static int find_backends(const SlSource *source, SlArray **density) {
    const char *option = source->settings->column[SL_LOG_DENSITY];
    const SlArray *named = option ? sl_arrays_find(&source->arrays, option) : NULL;
    char group[NAME_BYTES];
    int count = 0;
    for (SlArray *array = source->arrays.at; array < source->arrays.at + source->arrays.count; array++)
        if (!isnan(steps_of(source, array, group)) && (!named || named == array)) {
            *density = array;
            count++;
        }
    return count;
}

static bool recognises(const SlSource *source) {
    SlArray *density;
    return find_backends(source, &density) > 0;
}

static SublevelStatus describe(SlSource *source) {
    SublevelStatus status;
    SlArrays *arrays = &source->arrays;
    SlArray *density = NULL;
    const int backends = find_backends(source, &density);
    if (backends != 1)
        return sl_refuse_listing_columns(
            source, backends ? "holds several runs of emcee; choose one with -log_density GROUP/log_prob"
                             : "holds no run of emcee; leave out -format");
    char group[NAME_BYTES], name[2 * NAME_BYTES];
    const double steps = steps_of(source, density, group);
    snprintf(name, sizeof name, "%schain", group);
    SlArray *chain = sl_arrays_find(arrays, name);
    if (steps < 1)
        return SL_REFUSE(source, "emcee has not saved a single step in it; run the sampler");
    if (!chain || chain->axes != 3 || steps > (double)sl_min(chain->extent[0], density->extent[0]) ||
        chain->extent[1] != density->extent[1])
        return sl_refuse_listing_columns(
            source, "chain and log_prob do not hold the %g steps that emcee counted; the file is damaged",
            steps);
    if (steps < (double)density->extent[0])
        sl_note(source->remarks, "the run stopped after %" PRId64 " of %" PRId64 " steps", (int64_t)steps,
                density->extent[0]);
    chain->extent[0] = density->extent[0] = (int64_t)steps;
    source->keeps_burn_in = true;
    sl_arrays_set_rows(arrays, density, 2, 0);
    SL_TRY(sl_arrays_add_columns(arrays, chain, "x", &source->columns));
    SL_TRY(sl_arrays_add_columns(arrays, density, density->name, &source->columns));
    sl_source_cast(source, SL_LOG_DENSITY, density->name);
    snprintf(name, sizeof name, "%sblobs", group + 1);
    const int first_blob = source->columns.count;
    for (SlArray *array = arrays->at; array < arrays->at + arrays->count; array++)
        if (strncmp(array->name, name, strlen(name)) == 0 && array->axes >= 2) {
            array->extent[0] = sl_min(array->extent[0], (int64_t)steps);
            SL_TRY(sl_arrays_add_columns(arrays, array, array->name + strlen(group + 1), &source->columns));
        }
    for (int c = first_blob; c < source->columns.count; c++)
        source->columns.at[c].left_out = "derived";
done:
    return status;
}

const SlFormat sl_emcee_format = {
    .title = "emcee", .container = SL_IN_HDF5, .recognises = recognises, .describe = describe};
