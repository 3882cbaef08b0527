/* JSON, and bilby's results in it. The first byte picks the options and the block size. */
#include "base/memory.h"
#include "target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const options[][5] = {
        {NULL}, {"-log_prior", "log_prior"}, {"-coordinates", "a,3", "-thin", "2"}, {"-format", "bilby"}};
    if (size < 2)
        return 0;
    put_file("result.json", data + 1, size - 1);
    read_files(options[data[0] % SL_LENGTH(options)], data[0] & 0x80 ? 24 : 1 << 20);
    return 0;
}
