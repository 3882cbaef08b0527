/* A double well that takes minutes to sample in the first attempt of a Slurm job, and no time otherwise. */
#include <stdlib.h>
#include <sublevel/user_model.h>
#include <unistd.h>

int sublevel_user_dimension(void *data) {
    (void)data;
    return 1;
}

double sublevel_user_energy(void *data, const double *x) {
    (void)data;
    if (getenv("SLURM_JOB_ID") && !getenv("SLURM_RESTART_COUNT"))
        usleep(5000);
    return 4 * (x[0] * x[0] - 1) * (x[0] * x[0] - 1) + x[0];
}
