# shellcheck shell=bash
# Everything that depends on your cluster. Edit it once, and source it before sbatch.

# export SBATCH_ACCOUNT=my_project
# export SBATCH_PARTITION=compute

SUBLEVEL_JOBSCRIPTS=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
export SUBLEVEL_JOBSCRIPTS
export SUBLEVEL=${SUBLEVEL:-$SUBLEVEL_JOBSCRIPTS/../build/sublevel}

# A job that is still unfinished after this many restarts needs a longer --time.
export SUBLEVEL_MOST_RESTARTS=20

sublevel_load_modules() {
    : # module load openmpi hdf5-parallel petsc
}

# sublevel_launch RANKS PROGRAM...; it must exec, so that signals reach the launcher.
sublevel_launch() {
    exec srun --mpi=pmix --ntasks "$@" # or: exec mpirun -n "$@"
}
