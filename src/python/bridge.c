/* What Python's ctypes cannot do by itself: use MPI's macros, and answer a signal while the library runs. */
#include <signal.h>
#include <stdlib.h>

#include "sublevel.h"

#pragma GCC visibility push(default)
/* 0 before MPI starts, 1 while it runs, and 2 after it has ended. */
int sublevel_python_mpi_stage(void);
int sublevel_python_mpi_start(void);
void sublevel_python_mpi_end(void);
const char *sublevel_python_mpi_version(void);
/* `comm` points to a communicator's Fortran handle, or is NULL for this process alone. */
SublevelStatus sublevel_python_create(const int *comm, Sublevel **context);
/* Until it is called with NULL, SIGINT asks the context to stop before it goes to Python's own handler. */
void sublevel_python_stop_on_interrupt(Sublevel *context);
void sublevel_python_free(void *block);
#pragma GCC visibility pop

int sublevel_python_mpi_stage(void) {
    int started = 0, ended = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    return ended ? 2 : started != 0;
}

/* At the level that mpi4py expects, should it be imported later. */
int sublevel_python_mpi_start(void) {
    int level;
    return MPI_Init_thread(NULL, NULL, MPI_THREAD_MULTIPLE, &level) == MPI_SUCCESS;
}

void sublevel_python_mpi_end(void) {
    if (sublevel_python_mpi_stage() == 1)
        MPI_Finalize();
}

const char *sublevel_python_mpi_version(void) {
    static char version[MPI_MAX_LIBRARY_VERSION_STRING];
    int length;
    MPI_Get_library_version(version, &length);
    return version;
}

SublevelStatus sublevel_python_create(const int *comm, Sublevel **context) {
    return sublevel_create(comm ? MPI_Comm_f2c(*comm) : MPI_COMM_SELF, context);
}

static Sublevel *_Atomic stoppable;
static struct sigaction pythons;

static void interrupt(int number) {
    Sublevel *context = stoppable;
    if (context)
        sublevel_request_stop(context);
    pythons.sa_handler(number);
}

void sublevel_python_stop_on_interrupt(Sublevel *context) {
    if (context)
        sigaction(SIGINT, NULL, &pythons);
    struct sigaction action = pythons;
    action.sa_handler = context ? interrupt : pythons.sa_handler;
    stoppable = context;
    sigaction(SIGINT, &action, NULL);
}

void sublevel_python_free(void *block) {
    free(block);
}
