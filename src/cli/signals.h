/* What the program does about signals. */
#ifndef CLI_SIGNALS_H
#define CLI_SIGNALS_H

#include "sublevel.h"

/* A closed pipe or a limit on file size then makes a write fail, and does not kill the run. */
void signals_ignore_write_faults(void);

/* Turns SIGTERM and SIGUSR1 into a request to stop. */
void signals_catch(Sublevel *context);
/* Call before the context is destroyed. Signals that were being caught are ignored from now on. */
void signals_release(void);

#endif
