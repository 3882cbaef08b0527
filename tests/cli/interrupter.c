/* Preloaded into the program, raises a signal at an exact place: on rank INTERRUPT_RANK, in the phase
 * INTERRUPT_PHASE, once INTERRUPT_SAVES checkpoints (which only rank 0 sees) or INTERRUPT_WRITES datasets
 * have been written in it. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for RTLD_NEXT */
#include <dlfcn.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

int PetscLogStageGetId(const char *name, int *stage);
int rename(const char *from, const char *to);
int H5Dclose(int64_t dataset);

static bool in_phase;
static int saves, writes;

static int setting(const char *name) {
    const char *text = getenv(name);
    return text ? (int)strtol(text, NULL, 10) : 0;
}

static void interrupt_if_due(void) {
    if (in_phase && saves == setting("INTERRUPT_SAVES") && writes == setting("INTERRUPT_WRITES") &&
        setting("OMPI_COMM_WORLD_RANK") == setting("INTERRUPT_RANK"))
        raise(setting("INTERRUPT_SIGNAL"));
}

/* The program calls this as each phase starts. */
int PetscLogStageGetId(const char *name, int *stage) {
    int (*real)(const char *, int *);
    const char *phase = getenv("INTERRUPT_PHASE");
    *(void **)&real = dlsym(RTLD_NEXT, "PetscLogStageGetId");
    in_phase = phase && strcmp(name, phase) == 0;
    interrupt_if_due();
    return real(name, stage);
}

int rename(const char *from, const char *to) {
    int (*real)(const char *, const char *);
    *(void **)&real = dlsym(RTLD_NEXT, "rename");
    const int result = real(from, to);
    if (in_phase && strstr(to, ".checkpoint")) {
        saves++;
        interrupt_if_due();
    }
    return result;
}

int H5Dclose(int64_t dataset) {
    int (*real)(int64_t);
    *(void **)&real = dlsym(RTLD_NEXT, "H5Dclose");
    if (in_phase && setting("INTERRUPT_WRITES") > 0) {
        writes++;
        interrupt_if_due();
    }
    return real(dataset);
}
