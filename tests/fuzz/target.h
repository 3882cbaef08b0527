/* What the fuzz targets share. Each puts its input into files, and has the library read them as a user's. */
#ifndef TESTS_FUZZ_TARGET_H
#define TESTS_FUZZ_TARGET_H

#include <stddef.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Into a scratch folder; the file lasts until the next read_files. */
void put_file(const char *name, const uint8_t *data, size_t size);

/* Reads the first file that was put, with options given as names and values up to a NULL. Aborts unless that
 * gives a message, or samples that keep the promises of samples.h. */
void read_files(const char *const *options, int64_t block_bytes);

#endif
