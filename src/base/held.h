/* A caller's arrays, held as an HDF5 file in memory, so that every reader of such files serves for them. */
#ifndef SL_BASE_HELD_H
#define SL_BASE_HELD_H

#include <hdf5.h>

#include "base/context.h"

/* An array whose rows stay on the ranks that gave them. Its dataset has the whole shape, and no values. */
typedef struct {
    char *name;
    int64_t *starts; /* rank r holds rows starts[r] to starts[r + 1] - 1 */
    int64_t columns;
    double *values;
} SlSpread;

struct SlHeld {
    SlHeld *next;
    char *path;
    hid_t file; /* each rank's own; its links are indexed in the order given */
    bool has_groups;
    int spread_count;
    SlSpread *spread;
};

/* Local: NULL if nothing is held under that path or name. `held` may be NULL. */
const SlHeld *sl_held_find(const Sublevel *context, const char *path);
const SlSpread *sl_held_spread(const SlHeld *held, const char *name);

/* Collective: this rank gets `count` rows from row `first` on, which must exist. */
SublevelStatus sl_spread_read(Sublevel *context, const SlSpread *spread, int64_t first, int64_t count,
                              double *values);

/* Local: frees a whole list. */
void sl_held_free(SlHeld *held);

#endif
