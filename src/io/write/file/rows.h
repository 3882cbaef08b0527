/* A tree's samples, whether they are in memory or still in its file. All collective. */
#ifndef SL_IO_WRITE_FILE_ROWS_H
#define SL_IO_WRITE_FILE_ROWS_H

#include "base/hdf5_file.h"
#include "tree/tree.h"

/* 0 if the tree was stored without them. */
SublevelStatus sl_tree_row_count(Sublevel *context, const SublevelTree *tree, int64_t *total);

/* This rank gets `count` rows from row `first` on, which must exist. Destroy `*rows` even on failure. */
SublevelStatus sl_tree_rows(Sublevel *context, const SublevelTree *tree, int64_t first, int64_t count,
                            SublevelSamples **rows);

/* Local: the checksum of rows that start at row `first`. Those of all rows add up to that of the whole. */
uint64_t sl_rows_checksum(const SublevelSamples *rows, int64_t first);

/* Once all the rows have been read: fails unless the ranks' `checksum`s add up to the one stored, if any. */
SublevelStatus sl_verify_rows(Sublevel *context, const SublevelTree *tree, uint64_t checksum);

/* Each rank's rows, into the group "samples" of a tree file. */
SublevelStatus sl_store_rows(SlHdf5 *file, const SublevelSamples *samples);

#endif
