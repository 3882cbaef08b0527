/* What every unit test includes. */
#ifndef TESTS_HARNESS_H
#define TESTS_HARNESS_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <math.h>

#include "base/context.h"

/* Group set-up and tear-down for tests named *_mpi: each test's `*state` is then a context on all ranks. */
int start_ranks(void **state);
int stop_ranks(void **state);

/* Fails the test. Unlike cmocka's own checks it is known not to return, which static analysis needs. */
_Noreturn void fail_at(const char *file, int line, const char *what);

#define require(condition) ((condition) ? (void)0 : fail_at(__FILE__, __LINE__, #condition))

#define assert_near(actual, expected, tolerance) check_near(actual, expected, tolerance, __FILE__, __LINE__)
void check_near(double actual, double expected, double tolerance, const char *file, int line);

#endif
