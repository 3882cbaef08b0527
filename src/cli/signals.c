#include "signals.h"

#include <signal.h>
#include <stddef.h>

static Sublevel *_Atomic stoppable;

static void ask_to_stop(int number) {
    Sublevel *context = stoppable;
    (void)number;
    if (context)
        sublevel_request_stop(context);
}

void signals_catch(Sublevel *context) {
    struct sigaction action = {.sa_handler = ask_to_stop, .sa_flags = SA_RESTART};
    stoppable = context;
    sigemptyset(&action.sa_mask);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGUSR1, &action, NULL);
}

void signals_release(void) {
    stoppable = NULL;
}

void signals_ignore_write_faults(void) {
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}
