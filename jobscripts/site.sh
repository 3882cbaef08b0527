# shellcheck shell=bash
# Everything that depends on your cluster. Edit it once, and source it before sbatch.

# export SBATCH_ACCOUNT=my_project
# export SBATCH_PARTITION=compute

SUBLEVEL_JOBSCRIPTS=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
export SUBLEVEL_JOBSCRIPTS
# The program: the one that was built or installed with these scripts, or else the one on the path.
for place in "$SUBLEVEL_JOBSCRIPTS"/{../build,../../../bin}/sublevel; do
    [[ -n ${SUBLEVEL-} || ! -x $place ]] || SUBLEVEL=$place
done
export SUBLEVEL=${SUBLEVEL:-sublevel}

# A job that is still unfinished after this many restarts needs a longer --time.
export SUBLEVEL_MOST_RESTARTS=20

sublevel_load_modules() {
    : # module load openmpi hdf5-parallel petsc
}

# sublevel_launch RANKS PROGRAM...; it must exec, so that signals reach the launcher.
sublevel_launch() {
    exec srun --mpi=pmix --ntasks "$@" # or: exec mpirun -n "$@"
}
