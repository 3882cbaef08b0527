/* Runs a fuzz target on the files named, in place of libFuzzer. */
#include <stdio.h>
#include <stdlib.h>

#include "target.h"

int main(int count, char **paths) {
    static uint8_t buffer[1 << 20];
    for (int p = 1; p < count; p++) {
        FILE *file = fopen(paths[p], "rb");
        if (!file)
            return EXIT_FAILURE;
        const size_t size = fread(buffer, 1, sizeof buffer, file);
        fclose(file);
        fprintf(stderr, "%s\n", paths[p]);
        LLVMFuzzerTestOneInput(buffer, size);
    }
    return EXIT_SUCCESS;
}
