/* Each rank runs a Metropolis chain in a tilted double well, and hands its samples to the library. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sublevel.h>

enum { DRAWS = 20000, STEPS_A_DRAW = 20 };

static double energy_at(const double *x) {
    return 3 * pow(x[0] * x[0] - 1, 2) + x[0] / 2 + x[1] * x[1];
}

static void simulate(int rank, double (*x)[2], double *energy) {
    unsigned short seed[3] = {1, 2, (unsigned short)rank};
    double here[2] = {1, 0};
    for (int step = 0; step < DRAWS * STEPS_A_DRAW; step++) {
        const double next[2] = {here[0] + 3 * (erand48(seed) - 0.5), here[1] + 3 * (erand48(seed) - 0.5)};
        const int accepted = erand48(seed) < exp(energy_at(here) - energy_at(next));
        for (int c = 0; c < 2; c++)
            x[step / STEPS_A_DRAW][c] = here[c] = accepted ? next[c] : here[c];
        energy[step / STEPS_A_DRAW] = energy_at(here);
    }
}

static void print_nodes(const SublevelTree *tree) {
    for (int32_t node = 0; node < sublevel_tree_node_count(tree); node++)
        printf("%s %.3f at %.2f\n", node < sublevel_tree_leaf_count(tree) ? "minimum" : "barrier",
               sublevel_tree_energy(tree, node), sublevel_tree_x(tree, node)[0]);
    for (int w = 0; sublevel_tree_warning(tree, w); w++)
        printf("warning: %s\n", sublevel_tree_warning(tree, w));
}

int main(int count, char **words) {
    static double x[DRAWS][2], energy[DRAWS];
    int rank;
    MPI_Init(&count, &words);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    simulate(rank, x, energy);

    Sublevel *context = NULL;
    SublevelSamples *samples = NULL;
    SublevelTree *tree = NULL;
    SublevelStatus status = sublevel_create(MPI_COMM_WORLD, &context);
    if (status == SUBLEVEL_OK)
        status = sublevel_samples_create(context, 2, DRAWS, (double *)x, energy, &samples);
    if (status == SUBLEVEL_OK)
        status = sublevel_tree_build(context, &samples, &tree);
    if (rank == 0 && status == SUBLEVEL_OK)
        print_nodes(tree);
    else if (rank == 0)
        fprintf(stderr, "%s\n", sublevel_error(context));
    sublevel_tree_destroy(tree);
    sublevel_destroy(context);
    MPI_Finalize();
    return status != SUBLEVEL_OK;
}
