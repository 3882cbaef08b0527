#include "progress.h"

#include <math.h>
#include <petscsys.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "timings.h"

/* Seconds. A run that is over at once prints nothing. */
static const double QUIET_START = 2, BAR_INTERVAL = 0.1, LOG_INTERVAL = 30, SETTLING_TIME = 1;

static struct {
    bool visible, terminal, bar_drawn, in_stage;
    double started, printed;
    double phase_started, fraction; /* of the phase in hand */
    const char *printed_phase;
} display;

static void leave_stage(void) {
    if (display.in_stage)
        PetscLogStagePop();
    display.in_stage = false;
}

static void enter_stage(const char *phase) {
    PetscLogStage stage = -1;
    leave_stage();
    if (PetscLogStageGetId(phase, &stage) != 0 || (stage < 0 && PetscLogStageRegister(phase, &stage) != 0))
        return;
    display.in_stage = PetscLogStagePush(stage) == 0;
}

/* At the pace of the phase so far; empty until that says something. */
static const char *time_left(double now) {
    static char words[64];
    const double elapsed = now - display.phase_started;
    if (elapsed < SETTLING_TIME || display.fraction <= 0 || display.fraction >= 1)
        return "";
    const double left = elapsed * (1 - display.fraction) / display.fraction;
    snprintf(words, sizeof words, ", about %.0f %s left in this phase",
             left < 100    ? ceil(left)
             : left < 6000 ? left / 60
                           : left / 3600,
             left < 100    ? "s"
             : left < 6000 ? "min"
                           : "h");
    return words;
}

static void draw_bar(const char *phase, double fraction, double now) {
    static const char full[] = "####################";
    const int width = (int)strlen(full);
    fprintf(stderr, "\r\033[K[%-*.*s] %s, %.0f s%s", width, (int)(fraction * width), full, phase,
            now - display.started, time_left(now));
    display.bar_drawn = true;
}

static void log_line(const char *phase, double fraction) {
    char stamp[32];
    struct tm local;
    time_t now = time(NULL);
    strftime(stamp, sizeof stamp, "%Y-%m-%d %H:%M:%S", localtime_r(&now, &local));
    if (fraction > 0)
        fprintf(stderr, "%s %s: %.0f%%%s\n", stamp, phase, 100 * fraction, time_left(MPI_Wtime()));
    else
        fprintf(stderr, "%s %s\n", stamp, phase);
}

static void report(void *user, const char *phase, double fraction) {
    (void)user;
    if (fraction == 0) {
        enter_stage(phase);
        timings_enter(phase);
        display.phase_started = MPI_Wtime();
    }
    display.fraction = fraction = fraction == 0 ? 0 : fmax(fraction, display.fraction);
    if (!display.visible)
        return;
    double now = MPI_Wtime();
    bool is_new = !display.printed_phase || strcmp(phase, display.printed_phase) != 0;
    if (!is_new && now - display.printed < (display.terminal ? BAR_INTERVAL : LOG_INTERVAL))
        return;
    if (display.terminal)
        draw_bar(phase, fraction, now);
    else if (now - display.started >= QUIET_START)
        log_line(phase, fraction);
    else
        return;
    display.printed = now;
    display.printed_phase = phase;
}

void progress_start(Sublevel *context, bool visible) {
    display.visible = visible;
    display.terminal = isatty(STDERR_FILENO);
    display.started = MPI_Wtime();
    sublevel_set_progress(context, report, NULL);
}

void progress_finish(void) {
    leave_stage();
    if (display.bar_drawn)
        fputs("\r\033[K", stderr);
    display.bar_drawn = false;
}
