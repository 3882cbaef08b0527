#include "base/random.h"

#include <math.h>

SlRandom sl_random_stream(uint64_t seed, uint64_t stream, uint64_t substream) {
    return (SlRandom){.seed = seed, .stream = stream, .substream = substream, .used = 4};
}

__extension__ typedef unsigned __int128 Product;

/* Philox4x64 with ten rounds (Salmon, Moraes, Dror and Shaw 2011). */
static void draw_block(SlRandom *random) {
    uint64_t a = random->block++, b = random->substream, c = 0, d = 0, key[] = {random->seed, random->stream};
    for (int round = 0; round < 10; round++) {
        const Product first = (Product)UINT64_C(0xD2E7470EE14C6C93) * a,
                      second = (Product)UINT64_C(0xCA5A826395121157) * c;
        a = (uint64_t)(second >> 64) ^ b ^ key[0];
        b = (uint64_t)second;
        c = (uint64_t)(first >> 64) ^ d ^ key[1];
        d = (uint64_t)first;
        key[0] += UINT64_C(0x9E3779B97F4A7C15);
        key[1] += UINT64_C(0xBB67AE8584CAA73B);
    }
    random->words[0] = a, random->words[1] = b, random->words[2] = c, random->words[3] = d;
}

uint64_t sl_random_bits(SlRandom *random) {
    if (random->used == 4) {
        draw_block(random);
        random->used = 0;
    }
    return random->words[random->used++];
}

double sl_random_uniform(SlRandom *random) {
    return ((double)(sl_random_bits(random) >> 12) + 0.5) * 0x1p-52;
}

int64_t sl_random_below(SlRandom *random, int64_t count) {
    return (int64_t)((Product)sl_random_bits(random) * (uint64_t)count >> 64);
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
