#!/usr/bin/env bash
# Explores a model once for each seed N of the array, into FOLDER/seed_N.h5.
# usage: sbatch --array=1-10 seeds.sbatch FOLDER -model NAME [OPTION...]
#SBATCH --job-name=sublevel-seeds
#SBATCH --array=1-10
#SBATCH --ntasks=4
#SBATCH --time=1:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
# shellcheck source=jobscripts/common.sh
source "${SUBLEVEL_JOBSCRIPTS:?source jobscripts/site.sh before sbatch}/common.sh"

run_resumably "$folder/seed_$SLURM_ARRAY_TASK_ID.h5" explore "$@" -seed "$SLURM_ARRAY_TASK_ID"
