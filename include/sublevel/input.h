/* Getting samples in and out. */
#ifndef SUBLEVEL_INPUT_H
#define SUBLEVEL_INPUT_H

#include "core.h"

SUBLEVEL_API const SublevelOptions *sublevel_read_options(void);
/* Collective. Reads one or more files into one set of samples. Options: sublevel_read_options. */
SUBLEVEL_API SublevelStatus sublevel_samples_read(Sublevel *context, const char *const *paths, int path_count,
                                                  SublevelSamples **samples);
/* Collective. Writes an HDF5 sample file. */
SUBLEVEL_API SublevelStatus sublevel_samples_write(Sublevel *context, const SublevelSamples *samples,
                                                   const char *path);
/* NULL is allowed. */
SUBLEVEL_API void sublevel_samples_destroy(SublevelSamples *samples);

#endif
