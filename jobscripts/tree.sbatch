#!/usr/bin/env bash
# Builds FOLDER/tree.h5 from existing samples.
# usage: sbatch tree.sbatch FOLDER FILE... [OPTION...]
#SBATCH --job-name=sublevel-tree
#SBATCH --ntasks=16
#SBATCH --time=1:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
# shellcheck source=jobscripts/common.sh
source "${SUBLEVEL_JOBSCRIPTS:?source jobscripts/site.sh before sbatch}/common.sh"

run_resumably "$folder/tree.h5" tree "$@"
