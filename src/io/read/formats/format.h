/* The formats that samplers write. To add one, give it a file here, a line in format.c, and a place among the
 * choices of -format in settings.c. */
#ifndef SL_IO_READ_FORMATS_FORMAT_H
#define SL_IO_READ_FORMATS_FORMAT_H

#include "io/read/source.h"

/* All the functions are collective. */
typedef struct {
    const char *title;
    SlContainer container;
    /* NULL if any file in the container will do. */
    bool (*recognises)(const SlSource *source);
    /* Adds or renames columns, and says what they mean. */
    SublevelStatus (*describe)(SlSource *source);
    /* Checks or completes the rows as they were loaded; may be NULL. */
    SublevelStatus (*finish)(SlSource *source, SlRows *rows);
    /* Takes the place of sl_source_load where the rows are not one table; may be NULL. */
    SublevelStatus (*load)(SlSource *source, SlRows *rows);
    bool also_json;
} SlFormat;

extern const SlFormat sl_sample_file_format, sl_emcee_format, sl_arviz_format, sl_hdf5_format,
    sl_numpy_format, sl_plumed_format, sl_cmdstan_format, sl_cobaya_format, sl_ultranest_format,
    sl_multinest_format, sl_polychord_format, sl_getdist_format, sl_text_format, sl_reddemcee_format,
    sl_eryn_format, sl_bilby_format, sl_pycbc_format, sl_nautilus_format, sl_xvg_format, sl_cosmosis_format,
    sl_ptmcmc_format;

/* Local: whether the last two columns could be PTMCMCSampler's rates. */
bool sl_ends_in_rates(const SlColumnList *columns);

/* The format that -format names, or else the first that recognises the source. */
SublevelStatus sl_find_format(const SlSource *source, const SlFormat **format);

#endif
