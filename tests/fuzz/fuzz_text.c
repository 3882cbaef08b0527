/* Text of every format: decoding, dialects, numbers, states and the companion files. The first byte picks the
 * files' names, and the second the options and the block size. Form feeds part the rest into files. */
#include <string.h>

#include "base/memory.h"
#include "target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const names[][4] = {
        {"table.csv"},
        {"run_1.txt", "run.paramnames", "run.ranges", "run.properties.ini"},
        {"run.1.txt", "run.updated.yaml"},
        {"run-ev.dat", "run-phys_live.points", "run-stats.dat"},
        {"run_dead-birth.txt", "run_phys_live-birth.txt", "run.stats", "run.paramnames"},
        {"weighted_post.txt", "results.json"},
        {"run.txt", "runstats.dat", "run.stats"},
        {"rundead-birth.txt", "runphys_live-birth.txt"},
        {"chain_2.5.txt", "pars.txt"},
        {"run__1.txt", "run_.paramnames", "log.param"}};
    static const char *const options[][7] = {
        {NULL},
        {"-energy", "2", "-kt", "2.5"},
        {"-space", "hamming"},
        {"-space", "segmentation"},
        {"-burn_in", "0.25", "-thin", "2"},
        {"-log_density", "1", "-coordinates", "x,2-3"},
        {"-log_likelihood", "3", "-log_prior", "2", "-sampled_at_beta", "b"},
        {"-bias", "3", "-repeats", "1", "-chain", "2"}};
    if (size < 2)
        return 0;
    const char *const *name = names[data[0] % SL_LENGTH(names)];
    const uint8_t *at = data + 2, *end = data + size;
    for (int f = 0; f < SL_LENGTH(*names) && name[f] && at <= end; f++) {
        const uint8_t *stop = name[1] ? memchr(at, '\f', (size_t)(end - at)) : NULL;
        put_file(name[f], at, (size_t)((stop ? stop : end) - at));
        if (!stop)
            break;
        at = stop + 1;
    }
    read_files(options[data[1] % SL_LENGTH(options)], data[1] & 0x80 ? 24 : 1 << 20);
    return 0;
}
