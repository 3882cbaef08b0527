/* The formats that samplers write. To add one, give it a file here, a line in format.c, and a place among the
 * choices of -format in settings.c. */
#ifndef SL_IO_READ_FORMATS_FORMAT_H
#define SL_IO_READ_FORMATS_FORMAT_H

#include "io/read/source.h"

/* All three functions are collective. */
typedef struct {
    const char *title;
    SlContainer container;
    /* NULL if any file in the container will do. */
    bool (*recognises)(const SlSource *source);
    /* Adds or renames columns, and says what they mean. */
    SublevelStatus (*describe)(SlSource *source);
    /* Checks or completes the rows as they were loaded; may be NULL. */
    SublevelStatus (*finish)(SlSource *source, SlRows *rows);
} SlFormat;

extern const SlFormat sl_sample_file_format, sl_emcee_format, sl_arviz_format, sl_hdf5_format,
    sl_numpy_format, sl_plumed_format, sl_cmdstan_format, sl_cobaya_format, sl_ultranest_format,
    sl_multinest_format, sl_polychord_format, sl_getdist_format, sl_text_format;

/* The format that -format names, or else the first that recognises the source. */
SublevelStatus sl_find_format(const SlSource *source, const SlFormat **format);

#endif
