#include "timings.h"

#include <errno.h>
#include <jansson.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "footprint.h"
#include "sublevel.h"
#include "traffic.h"

enum { FORMAT_VERSION = 1, MOST_PHASES = 48 };
enum { WALL, COMPUTE, SENT, MESSAGES, COLLECTIVES, MEMORY, MEASURES };
static const char *const measure_names[MEASURES] = {"wall_seconds",  "compute_seconds",  "bytes_sent",
                                                    "messages_sent", "collective_calls", "peak_memory_bytes"};

typedef double Costs[MOST_PHASES][MEASURES];

static struct {
    int count, current;
    const char *names[MOST_PHASES];
    Costs costs;
    double entered;
    Traffic before;
} phases;

static void open_phase(const char *name) {
    int p = 0;
    while (p < phases.count && strcmp(phases.names[p], name) != 0)
        p++;
    if (p == phases.count && p < MOST_PHASES)
        phases.names[phases.count++] = name;
    if (p < MOST_PHASES)
        phases.current = p;
    footprint_reset();
    traffic_meet();
    phases.entered = MPI_Wtime();
    phases.before = traffic_so_far();
}

static void close_phase(void) {
    double *cost = phases.costs[phases.current];
    const Traffic now = traffic_so_far();
    cost[WALL] += MPI_Wtime() - phases.entered;
    cost[COMPUTE] += now.compute_seconds - phases.before.compute_seconds;
    cost[SENT] += now.bytes_sent - phases.before.bytes_sent;
    cost[MESSAGES] += now.messages_sent - phases.before.messages_sent;
    cost[COLLECTIVES] += now.collective_calls - phases.before.collective_calls;
    traffic_meet();
    cost[MEMORY] = fmax(cost[MEMORY], footprint_peak_bytes());
}

void timings_start(void) {
    traffic_start();
    open_phase("starting");
}

void timings_enter(const char *phase) {
    if (phases.count == 0)
        return;
    close_phase();
    open_phase(phase);
}

static json_t *describe_phase(Costs *all, int ranks, int p) {
    json_t *phase = json_pack("{ss}", "name", phases.names[p]);
    int failures = 0;
    for (int m = 0; m < MEASURES; m++) {
        json_t *values = json_array();
        for (int r = 0; r < ranks; r++) {
            const double value = all[r][p][m];
            failures +=
                json_array_append_new(values, m < SENT ? json_real(value) : json_integer(llround(value)));
        }
        failures += json_object_set_new(phase, measure_names[m], values);
    }
    if (failures)
        json_decref(phase);
    return failures ? NULL : phase;
}

/* An earlier file stays whole unless the new one is. */
static bool replace_file(const char *path, const json_t *contents) {
    char temporary[PATH_MAX + 32];
    snprintf(temporary, sizeof temporary, "%s.%ld.part", path, (long)getpid());
    if (json_dump_file(contents, temporary, JSON_INDENT(1) | JSON_REAL_PRECISION(6)) == 0 &&
        rename(temporary, path) == 0)
        return true;
    const int error = errno;
    unlink(temporary);
    errno = error;
    return false;
}

static bool write_json(const char *command, const char *path, Costs *all, int ranks) {
    json_t *list = json_array();
    int failures = 0;
    for (int p = 0; p < phases.count; p++)
        failures += json_array_append_new(list, describe_phase(all, ranks, p));
    json_t *whole = json_pack("{si ss ss si so}", "format", FORMAT_VERSION, "version", sublevel_version(),
                              "command", command, "ranks", ranks, "phases", list);
    const bool written = !failures && whole && replace_file(path, whole);
    json_decref(whole);
    return written;
}

bool timings_write(const char *command, const char *path) {
    int rank, ranks;
    if (phases.count == 0)
        return true;
    close_phase();
    traffic_stop();
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    Costs *all = rank == 0 ? calloc((size_t)ranks, sizeof *all) : NULL;
    int good = all != NULL;
    MPI_Bcast(&good, 1, MPI_INT, 0, MPI_COMM_WORLD);
    if (good)
        MPI_Gather(phases.costs, MOST_PHASES * MEASURES, MPI_DOUBLE, all, MOST_PHASES * MEASURES, MPI_DOUBLE,
                   0, MPI_COMM_WORLD);
    good = rank != 0 || (all && write_json(command, path, all, ranks));
    free(all);
    return good;
}
