/* libsublevel: the tree of sublevel sets of an energy landscape, from Monte Carlo samples. */
#ifndef SUBLEVEL_H
#define SUBLEVEL_H

#include "sublevel/core.h"
#include "sublevel/input.h"
#include "sublevel/job.h"
#include "sublevel/model.h"
#include "sublevel/output.h"
#include "sublevel/samples.h"
#include "sublevel/segment.h"
#include "sublevel/tree.h"

#endif
