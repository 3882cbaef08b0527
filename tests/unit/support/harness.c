#include "harness.h"

int start_ranks(void **state) {
    Sublevel *context;
    if (MPI_Init(NULL, NULL) != MPI_SUCCESS || sublevel_create(MPI_COMM_WORLD, &context) != SUBLEVEL_OK)
        return -1;
    /* A rank that went on to the next test would leave the others waiting. */
    if (context->size > 1)
        setenv("CMOCKA_TEST_ABORT", "1", 1);
    *state = context;
    return 0;
}

int stop_ranks(void **state) {
    sublevel_destroy(*state);
    return MPI_Finalize();
}

void fail_at(const char *file, int line, const char *what) {
    _assert_true(false, what, file, line);
    abort();
}

void check_near(double actual, double expected, double tolerance, const char *file, int line) {
    if (actual == expected || fabs(actual - expected) <= tolerance)
        return;
    print_error("%.17g is not within %g of %.17g\n", actual, tolerance, expected);
    fail_at(file, line, "assert_near");
}
