/* Writing the sample file, whose layout docs/input.md gives. */
#include <math.h>

#include "io/read/seal.h"
#include "samples/samples.h"

static SublevelStatus write_rows(SlHdf5 *file, const SublevelSamples *samples) {
    const struct {
        const char *name;
        hid_t type;
        const void *values;
    } columns[] = {{"energy", H5T_NATIVE_DOUBLE, samples->energy},
                   {"level", H5T_NATIVE_INT32, samples->level},
                   {"chain", H5T_NATIVE_INT32, samples->chain},
                   {"repeats", H5T_NATIVE_DOUBLE, samples->repeats},
                   {"log_weight", H5T_NATIVE_DOUBLE, samples->log_weight},
                   {"tempered_energy", H5T_NATIVE_DOUBLE, samples->tempered_energy}};
    SublevelStatus status =
        sl_write_sealed(file, "x", H5T_NATIVE_DOUBLE, samples->count, samples->dimension, samples->x);
    for (int c = 0; c < SL_LENGTH(columns) && status == SUBLEVEL_OK; c++)
        if (columns[c].values)
            status =
                sl_write_sealed(file, columns[c].name, columns[c].type, samples->count, 0, columns[c].values);
    return status;
}

static SublevelStatus write_constants(SlHdf5 *file, const SublevelSamples *samples) {
    const SlLadder *ladder = &samples->ladder;
    const double nested = 1;
    const struct {
        const char *name;
        int count;
        const double *values;
    } constants[] = {{"period", samples->dimension, samples->period},
                     {"ladder/temperature", ladder->count, ladder->temperature},
                     {"ladder/truncation", ladder->count, ladder->truncation},
                     {"ladder/log_z", ladder->log_z ? ladder->count : 0, ladder->log_z},
                     {"log_z", !isnan(samples->log_z), &samples->log_z},
                     {"nested", samples->nested, &nested}};
    SublevelStatus status = SUBLEVEL_OK;
    for (int c = 0; c < SL_LENGTH(constants) && status == SUBLEVEL_OK; c++)
        if (constants[c].count > 0)
            status =
                sl_write_sealed(file, constants[c].name, H5T_NATIVE_DOUBLE,
                                file->context->rank == 0 ? constants[c].count : 0, 0, constants[c].values);
    return status;
}

static SublevelStatus write_space(SlHdf5 *file, SlSpaceKind space) {
    if (space != SL_HAMMING && space != SL_SEGMENTATION)
        return SUBLEVEL_OK;
    SlStrings name = {0};
    sl_strings_add(&name, "%s", space == SL_HAMMING ? "hamming" : "segmentation");
    SublevelStatus status = sl_hdf5_write_strings(file, "space", &name);
    sl_strings_free(&name);
    return status;
}

static SublevelStatus write_constraints(SlHdf5 *file, const SublevelSamples *samples) {
    const SlText *stated = &samples->stated.constraints;
    if (!samples->facts.unconstrained && stated->length == 0)
        return SUBLEVEL_OK;
    SlStrings list = {0};
    sl_strings_add(&list, "%s", stated->length > 0 ? stated->data : "auto");
    const SublevelStatus status = sl_hdf5_write_strings(file, "constraints", &list);
    sl_strings_free(&list);
    return status;
}

SublevelStatus sublevel_samples_write(Sublevel *context, const SublevelSamples *samples, const char *path) {
    SublevelStatus status;
    SlHdf5 file = {0};
    sl_phase(context, "writing samples");
    SL_TRY(sl_hdf5_create(context, path, &file));
    SL_TRY(sl_hdf5_write_attribute(&file, "/", SL_SAMPLE_FORMAT_NAME, SL_SAMPLE_FORMAT));
    SL_TRY(write_rows(&file, samples));
    SL_TRY(write_constants(&file, samples));
    SL_TRY(write_space(&file, samples->space));
    SL_TRY(write_constraints(&file, samples));
    if (samples->names.count > 0)
        status = sl_hdf5_write_strings(&file, "names", &samples->names);
done:
    return sl_hdf5_close(&file, status);
}
