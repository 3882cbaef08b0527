/* -timings: what each phase cost each rank. All collective; until timings_start, the others do nothing. */
#ifndef CLI_TIMINGS_H
#define CLI_TIMINGS_H

#include <stdbool.h>

void timings_start(void);
/* Ends a phase and starts the next. Phases of one name are added up. */
void timings_enter(const char *phase);
/* Ends the last phase, and writes JSON. False on rank 0, with errno set, if that failed. */
bool timings_write(const char *command, const char *path);

#endif
