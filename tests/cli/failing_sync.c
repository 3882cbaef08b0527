/* Preloaded into the program, makes the last rank's disk fail to keep what was written. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

int fsync(int file);

int fsync(int file) {
    const char *rank = getenv("OMPI_COMM_WORLD_RANK");
    (void)file;
    errno = EIO;
    return rank && strcmp(rank, "0") == 0 ? 0 : -1;
}
