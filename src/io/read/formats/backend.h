/* What emcee's HDF5 backend shares with those of the samplers that descend from it: a group whose arrays are
 * made at full length before sampling, and whose attribute `iteration` says how many steps were taken. */
#ifndef SL_IO_READ_FORMATS_BACKEND_H
#define SL_IO_READ_FORMATS_BACKEND_H

#include "io/read/source.h"

enum { SL_GROUP_BYTES = 512 };

typedef struct {
    char group[SL_GROUP_BYTES]; /* with a slash at its end, unless it is the root */
    SlArray *marker;
    double steps;
} SlBackend;

/* Local: counts the groups that have an array of this name and number of axes, or the one among them in which
 * an option names the energy. `backend` gets the last. */
int sl_find_backends(const SlSource *source, const char *marker, int axes, SlBackend *backend);

/* Local: the array of that name in the group, or NULL. */
SlArray *sl_backend_array(const SlSource *source, const SlBackend *backend, const char *name);
/* Local: an attribute of the group, or NaN. */
double sl_backend_number(const SlSource *source, const SlBackend *backend, const char *name);

/* Collective: finds the one backend, and cuts its arrays to the steps taken. The marker's shape is that of
 * the rows. */
SublevelStatus sl_open_backend(SlSource *source, const char *sampler, const char *marker, int axes,
                               SlBackend *backend);
/* Local: leaves out the steps from `steps` on. */
void sl_cut_backend(SlSource *source, const SlBackend *backend, int64_t steps);

/* Collective: adds the column of an array with a number for each row, or for each of their first axes, and
 * gives it a role. */
SublevelStatus sl_backend_cast(SlSource *source, const SlBackend *backend, const char *name, int axes,
                               SlRole role);
/* Collective: adds the columns of the blobs, as derived. */
SublevelStatus sl_add_blobs(SlSource *source, const SlBackend *backend);

#endif
