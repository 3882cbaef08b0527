/* Bayesian segmentation of DNA. */
#ifndef SUBLEVEL_SEGMENT_H
#define SUBLEVEL_SEGMENT_H

#include "core.h"

SUBLEVEL_API const SublevelOptions *sublevel_segment_options(void);
/* Collective. Reads a FASTA file, draws from the posterior of its change points, and builds their tree.
 * Options: sublevel_segment_options. */
SUBLEVEL_API SublevelStatus sublevel_segment(Sublevel *context, const char *path, SublevelTree **tree);

#endif
