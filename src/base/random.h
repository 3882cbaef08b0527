/* Counter-based random streams (Philox). A stream is named by a seed and two numbers, such as
 * a chain and a step, so what it gives does not depend on which rank draws from it. */
#ifndef SL_BASE_RANDOM_H
#define SL_BASE_RANDOM_H

#include <stdint.h>

/* Plain data: it can be copied, sent or saved. */
typedef struct {
    uint64_t seed, stream, substream, block;
    uint64_t words[4];
    int64_t used;
} SlRandom;

SlRandom sl_random_stream(uint64_t seed, uint64_t stream, uint64_t substream);
uint64_t sl_random_bits(SlRandom *random);
/* In (0, 1), ends excluded. */
double sl_random_uniform(SlRandom *random);
/* From 0 to count - 1. */
int64_t sl_random_below(SlRandom *random, int64_t count);
double sl_random_normal(SlRandom *random);

#endif
