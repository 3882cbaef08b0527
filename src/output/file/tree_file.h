/* What the writer and the readers of the tree file share. docs/formats.md gives its layout. */
#ifndef SL_OUTPUT_TREE_FILE_H
#define SL_OUTPUT_TREE_FILE_H

#include "base/hdf5_file.h"
#include "tree/tree.h"

enum { SL_TREE_FORMAT = 1 };

/* Of every number and string but the samples. It does not depend on the byte order. */
uint64_t sl_tree_checksum(const SublevelTree *tree);

/* Collective: each rank's rows, into the group "samples". */
SublevelStatus sl_store_samples(SlHdf5 *file, const SublevelSamples *samples);

/* Collective: the number of rows in the group "samples", after a check of their shapes; 0 if there is none.
 */
SublevelStatus sl_count_stored_samples(SlHdf5 *file, const SublevelTree *tree, int64_t *total);

/* Collective: this rank gets `count` stored rows from row `first` on. Destroy `*samples` even on failure. */
SublevelStatus sl_load_samples(SlHdf5 *file, const SublevelTree *tree, int64_t first, int64_t count,
                               SublevelSamples **samples);

#endif
