/* A user's shared library. All local. */
#ifndef SL_MODEL_FUNCTIONS_LIBRARY_H
#define SL_MODEL_FUNCTIONS_LIBRARY_H

#include "base/context.h"

/* Starts as {0}. */
typedef struct {
    void *handle;
    const char *path; /* borrowed; names the library in messages */
} SlLibrary;

/* Any function; cast it to its real type. */
typedef void (*SlFunction)(void);

/* Whether an option's value names a file rather than something built in. */
bool sl_names_library(const char *value);

/* `path` is a file's path: the system's library folders are not searched. */
SublevelStatus sl_library_open(Sublevel *context, const char *path, SlLibrary *library);
/* NULL if the library does not define it. */
SlFunction sl_library_find(const SlLibrary *library, const char *name);
/* Fails unless the library defines `name`. */
SublevelStatus sl_library_require(Sublevel *context, const SlLibrary *library, const char *name);
void sl_library_close(SlLibrary *library);

#endif
