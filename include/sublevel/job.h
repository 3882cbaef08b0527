/* Long runs under a batch system: stopping, checkpoints, and the size of a job.
 *
 * With the option -checkpoint, sampling and building keep their progress in a folder, and start from what
 * they find there. The result is the same, on any number of ranks. */
#ifndef SUBLEVEL_JOB_H
#define SUBLEVEL_JOB_H

#include "core.h"

SUBLEVEL_API const SublevelOptions *sublevel_checkpoint_options(void);

/* Local, and safe in a signal handler or another thread; one rank is enough. The running operation saves what
 * it can and returns SUBLEVEL_STOPPED, as do all later ones on this context. */
SUBLEVEL_API void sublevel_request_stop(Sublevel *context);

/* Collective. Deletes the checkpoint, if there is one: call it once the result is safe. */
SUBLEVEL_API void sublevel_checkpoint_remove(Sublevel *context);

typedef enum { SUBLEVEL_JOB_TREE = 1, SUBLEVEL_JOB_SAMPLE, SUBLEVEL_JOB_EXPLORE } SublevelJob;

/* Collective. The memory and rough time that a job would need with the options now set, as lines for a
 * person: a string to free(). Only a tree takes paths. */
SUBLEVEL_API SublevelStatus sublevel_job_size(Sublevel *context, SublevelJob job, const char *const *paths,
                                              int path_count, char **advice);

#endif
