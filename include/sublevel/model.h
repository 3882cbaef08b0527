/* Energy functions, and sampling from them. */
#ifndef SUBLEVEL_MODEL_H
#define SUBLEVEL_MODEL_H

#include "core.h"

#endif
