/* Bayesian segmentation of DNA. */
#ifndef SUBLEVEL_SEGMENT_H
#define SUBLEVEL_SEGMENT_H

#include "core.h"

#endif
