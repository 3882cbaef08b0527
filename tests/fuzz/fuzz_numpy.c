/* .npy headers, ZIP archives, and the arrays in them. The first byte picks the options. */
#include "base/memory.h"
#include "target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const options[][5] = {{NULL},
                                             {"-energy", "1"},
                                             {"-log_density", "e", "-coordinates", "x[0,1],1"},
                                             {"-burn_in", "1", "-space", "hamming"}};
    if (size < 2 || (data[1] != 0x93 && data[1] != 'P'))
        return 0;
    put_file("arrays.npz", data + 1, size - 1);
    read_files(options[data[0] % SL_LENGTH(options)], 1 << 20);
    return 0;
}
