#include "base/random.h"

#include <Random123/philox.h>
#include <math.h>
#include <string.h>

SlRandom sl_random_stream(uint64_t seed, uint64_t stream, uint64_t substream) {
    return (SlRandom){.seed = seed, .stream = stream, .substream = substream, .used = 4};
}

uint64_t sl_random_bits(SlRandom *random) {
    if (random->used == 4) {
        philox4x64_ctr_t counter = {{random->block++, random->substream, 0, 0}};
        philox4x64_key_t key = {{random->seed, random->stream}};
        philox4x64_ctr_t drawn = philox4x64_R(10, counter, key);
        memcpy(random->words, drawn.v, sizeof random->words);
        random->used = 0;
    }
    return random->words[random->used++];
}

double sl_random_uniform(SlRandom *random) {
    return ((double)(sl_random_bits(random) >> 12) + 0.5) * 0x1p-52;
}

int64_t sl_random_below(SlRandom *random, int64_t count) {
    return (int64_t)(__extension__(unsigned __int128) sl_random_bits(random) * (uint64_t)count >> 64);
}

/* Leva's ratio of uniforms. The value is a quotient, so it does not depend on how libm rounds on this CPU. */
double sl_random_normal(SlRandom *random) {
    for (;;) {
        double u = sl_random_uniform(random), v = 1.7156 * (sl_random_uniform(random) - 0.5);
        double x = u - 0.449871, y = fabs(v) + 0.386595;
        double q = x * x + y * (0.19600 * y - 0.25472 * x);
        if (q < 0.27597 || (q <= 0.27846 && v * v <= -4 * u * u * log(u)))
            return v / u;
    }
}
