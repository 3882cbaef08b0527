/* The library inside a program that has its own PETSc, HDF5 and communicators. */
#include "support/harness.h"

#include <hdf5.h>
#include <petscsys.h>
#include <string.h>

#include "base/random.h"

enum { ROWS = 2000 };

/* Each parity of rank has its own communicator, and a normal distribution with a mean of its own. */
static void halves_work_apart_and_ignore_the_callers_options(void **state) {
    static double x[ROWS], energy[ROWS];
    const int rank = ((Sublevel *)*state)->rank, mean = 10 * (rank % 2);
    SlRandom random = sl_random_stream(1, (uint64_t)rank, 0);
    for (int i = 0; i < ROWS; i++) {
        x[i] = mean + sl_random_normal(&random);
        energy[i] = (x[i] - mean) * (x[i] - mean) / 2;
    }
    MPI_Comm half;
    Sublevel *context;
    SublevelSamples *samples;
    SublevelTree *tree;
    PetscBool used;
    require(PetscInitializeNoArguments() == 0 && PetscOptionsSetValue(NULL, "-method", "theirs") == 0);
    MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &half);
    require(sublevel_create(half, &context) == SUBLEVEL_OK);
    MPI_Comm_free(&half);
    require(sublevel_samples_create(context, 1, ROWS, x, energy, &samples) == SUBLEVEL_OK);
    require(sublevel_tree_build(context, &samples, &tree) == SUBLEVEL_OK);
    sublevel_destroy(context);
    assert_int_equal(sublevel_tree_node_count(tree), 1);
    assert_near(sublevel_tree_x(tree, 0)[0], mean, 1e-3);
    sublevel_tree_destroy(tree);
    require(PetscOptionsUsed(NULL, "method", &used) == 0 && !used);
    require(PetscOptionsClear(NULL) == 0 && PetscFinalize() == 0);
}

static herr_t count_complaint(hid_t stack, void *count) {
    (void)stack;
    return ++*(int *)count;
}

static void hdf5_stays_silent_and_keeps_the_callers_printer(void **state) {
    int complaints = 0;
    SublevelTree *tree;
    H5Eset_auto2(H5E_DEFAULT, count_complaint, &complaints);
    require(sublevel_tree_read(*state, __FILE__, &tree) == SUBLEVEL_ERROR_INPUT && !tree);
    assert_int_equal(complaints, 0);
    require(H5Fclose(H5I_INVALID_HID) < 0);
    assert_int_equal(complaints, 1);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

static void mistakes_of_the_caller_are_named(void **state) {
    Sublevel *context;
    require(sublevel_create(MPI_COMM_NULL, &context) == SUBLEVEL_ERROR_USAGE && *sublevel_error(context));
    require(sublevel_set_option(*state, "-ringz", "3") == SUBLEVEL_ERROR_USAGE);
    require(strstr(sublevel_error(*state), "-ringz"));
    require(sublevel_set_option(*state, "-rings", "many") == SUBLEVEL_OK);
    require(sublevel_check_options(*state, SUBLEVEL_STEP_READ) == SUBLEVEL_OK);
    require(sublevel_check_options(*state, SUBLEVEL_STEP_BUILD) == SUBLEVEL_ERROR_USAGE);
    SublevelTree *tree;
    char *advice;
    require(sublevel_tree_build(*state, &(SublevelSamples *){NULL}, &tree) == SUBLEVEL_ERROR_USAGE);
    require(sublevel_job_size(*state, SUBLEVEL_STEP_BUILD, NULL, 0, &advice) == SUBLEVEL_ERROR_USAGE);
    require(!sublevel_option((SublevelStep)99, 0));
}

/* Last, since the library trusts MPI no more afterwards. */
static void an_mpi_error_that_returns_fails_the_call(void **state) {
    Sublevel *context;
    SublevelSamples *samples;
    MPI_Comm_set_errhandler(((Sublevel *)*state)->comm, MPI_ERRORS_RETURN);
    require(sublevel_create(((Sublevel *)*state)->comm, &context) == SUBLEVEL_OK);
    require(context->rank != 0 || MPI_Send(NULL, -1, MPI_INT, 0, 0, context->comm) != MPI_SUCCESS);
    require(sublevel_samples_create(context, 1, 1, &(double){0}, &(double){0}, &samples) ==
            SUBLEVEL_ERROR_FAILED);
    sublevel_destroy(context);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(halves_work_apart_and_ignore_the_callers_options),
                                       cmocka_unit_test(hdf5_stays_silent_and_keeps_the_callers_printer),
                                       cmocka_unit_test(mistakes_of_the_caller_are_named),
                                       cmocka_unit_test(an_mpi_error_that_returns_fails_the_call)};
    return cmocka_run_group_tests(tests, start_ranks, stop_ranks);
}
