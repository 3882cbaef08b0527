/* Turns SIGTERM and SIGUSR1 into a request to stop. */
#ifndef CLI_SIGNALS_H
#define CLI_SIGNALS_H

#include "sublevel.h"

void signals_catch(Sublevel *context);
/* Call before the context is destroyed. Signals that were being caught are ignored from now on. */
void signals_release(void);

#endif
