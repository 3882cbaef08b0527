/* This process's peak memory as a proportional set size: its own pages, and its share of those that several
 * processes map. From Linux's /proc; 0 elsewhere. */
#ifndef CLI_FOOTPRINT_H
#define CLI_FOOTPRINT_H

/* Starts a new peak. */
void footprint_reset(void);
/* Cheap: notes how many pages are our own. */
void footprint_glance(void);
/* Slow: notes our share of the others. No process should be mapping or unmapping them meanwhile. */
void footprint_share(void);
double footprint_peak_bytes(void);

#endif
