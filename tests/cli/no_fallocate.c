/* Preloaded into the program, makes every file system one that cannot claim space, as NFS 3 and older Lustre.
 */
#include <errno.h>
#include <stdint.h>

int fallocate64(int file, int mode, int64_t first, int64_t bytes);

int fallocate64(int file, int mode, int64_t first, int64_t bytes) {
    (void)file, (void)mode, (void)first, (void)bytes;
    errno = EOPNOTSUPP;
    return -1;
}
