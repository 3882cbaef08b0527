/* Shows the library's phases on standard error, and as PETSc log stages. */
#ifndef CLI_PROGRESS_H
#define CLI_PROGRESS_H

#include <stdbool.h>

#include "sublevel.h"

/* With `visible`, this rank prints: a bar on a terminal, and otherwise timestamped lines. */
void progress_start(Sublevel *context, bool visible);
/* Ends the current phase and clears the bar. */
void progress_finish(void);

#endif
