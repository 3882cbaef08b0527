#include "io/read/formats/format.h"

#include "io/read/formats/foreign.h"

static const SlFormat *const formats[] = {&sl_sample_file_format, &sl_reddemcee_format, &sl_emcee_format,
                                          &sl_eryn_format,        &sl_arviz_format,     &sl_bilby_format,
                                          &sl_pycbc_format,       &sl_nautilus_format,  &sl_hdf5_format,
                                          &sl_numpy_format,       &sl_plumed_format,    &sl_xvg_format,
                                          &sl_cmdstan_format,     &sl_cosmosis_format,  &sl_cobaya_format,
                                          &sl_ultranest_format,   &sl_multinest_format, &sl_polychord_format,
                                          &sl_getdist_format,     &sl_ptmcmc_format,    &sl_text_format};

static bool reads(const SlFormat *format, SlContainer container) {
    return format->container == container || (format->also_json && container == SL_IN_JSON);
}

static SublevelStatus check_text(const SlSource *source) {
    const SlText *head = &source->text.head;
    const char *foreign =
        source->settings->format < 0 || source->columns.count == 0 ? sl_foreign_kind(head->data) : NULL;
    if (foreign)
        return SL_REFUSE(source, "%s", foreign);
    if (source->columns.count > 0)
        return SUBLEVEL_OK;
    return SL_REFUSE(source, "%s",
                     head->length == 0
                         ? "is empty"
                         : "has no rows of numbers; each line needs a sample's coordinates and energy, "
                           "with commas, semicolons, tabs or spaces between");
}

SublevelStatus sl_find_format(const SlSource *source, const SlFormat **format) {
    static const char *const containers[] = {"text", "HDF5", "NumPy data", "JSON"};
    const int named = source->settings->format;
    *format = &sl_ptmcmc_format;
    if (source->container == SL_IN_TEXT && source->text.head.length == 0 && (*format)->recognises(source))
        return SUBLEVEL_OK;
    const SublevelStatus status = source->container == SL_IN_TEXT ? check_text(source) : SUBLEVEL_OK;
    if (status != SUBLEVEL_OK)
        return status;
    int f = named >= 0 ? named : 0;
    while (named < 0 && (!reads(formats[f], source->container) ||
                         (formats[f]->recognises && !formats[f]->recognises(source))))
        f++;
    *format = formats[f];
    if (!reads(*format, source->container))
        return SL_REFUSE(source, "holds %s, but this -format is %s; leave the option out",
                         containers[source->container], containers[(*format)->container]);
    return SUBLEVEL_OK;
}
