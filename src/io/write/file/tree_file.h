/* What the writer and the readers of the tree file share. docs/formats.md gives its layout. */
#ifndef SL_IO_WRITE_FILE_TREE_FILE_H
#define SL_IO_WRITE_FILE_TREE_FILE_H

#include "base/hdf5_file.h"
#include "tree/tree.h"

enum { SL_TREE_FORMAT = 2 };

/* Collective. Of every number and string that the format has, but the samples. It does not depend on the byte
 * order. */
uint64_t sl_tree_checksum(Sublevel *context, const SublevelTree *tree, int format);

#endif
