#include "io/read/formats/format.h"

static const SlFormat *const formats[] = {
    &sl_sample_file_format, &sl_emcee_format,   &sl_arviz_format,  &sl_hdf5_format,      &sl_numpy_format,
    &sl_plumed_format,      &sl_cmdstan_format, &sl_cobaya_format, &sl_ultranest_format, &sl_multinest_format,
    &sl_polychord_format,   &sl_getdist_format, &sl_text_format};

SublevelStatus sl_find_format(const SlSource *source, const SlFormat **format) {
    static const char *const containers[] = {"text", "HDF5", "NumPy data"};
    const int named = source->settings->format;
    if (source->container == SL_IN_TEXT && source->columns.count == 0)
        return SL_REFUSE(source, "%s",
                         source->text.head.length == 0
                             ? "is empty"
                             : "has no rows of numbers; each line needs a sample's coordinates and energy, "
                               "with commas, semicolons, tabs or spaces between");
    int f = named >= 0 ? named : 0;
    while (named < 0 && (formats[f]->container != source->container ||
                         (formats[f]->recognises && !formats[f]->recognises(source))))
        f++;
    *format = formats[f];
    if ((*format)->container != source->container)
        return SL_REFUSE(source, "holds %s, but this -format is %s; leave the option out",
                         containers[source->container], containers[(*format)->container]);
    return SUBLEVEL_OK;
}
