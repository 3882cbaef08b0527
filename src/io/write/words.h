/* Numbers as a person reads them. Each result is a small value, valid to the end of the expression. */
#ifndef SL_IO_WRITE_WORDS_H
#define SL_IO_WRITE_WORDS_H

#include "tree/tree.h"

/* Empty for a number that is not known. */
typedef struct {
    char text[64];
} SlWord;

SlWord sl_word(const char *format, ...) SL_PRINTF(1, 2);
/* "12,000 samples", or "1 sample". */
SlWord sl_counted(int64_t count, const char *one, const char *many);
SlWord sl_probability_word(double probability);
/* A range is empty if it is a single point. */
SlWord sl_probability_range(SlInterval interval);
SlWord sl_energy_word(double energy);
SlWord sl_energy_range(SlInterval interval);
/* " (90% interval RANGE)", or nothing for an empty range. */
SlWord sl_interval_aside(SlWord range);
/* With as many digits as it takes to read back the same double. */
SlWord sl_exact_word(double value);

#endif
