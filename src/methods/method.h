/* The choice of a method. Each takes a build whose rings are dealt, and gives its tree nodes and its points
 * leaves. */
#ifndef SL_METHODS_METHOD_H
#define SL_METHODS_METHOD_H

#include "tree/build.h"

/* -method, and the options of every method. */
extern const SlOptions sl_method_options;

/* Collective: runs the method that the options and the samples' space choose. */
SublevelStatus sl_link(Sublevel *context, SlBuild *build);

#endif
