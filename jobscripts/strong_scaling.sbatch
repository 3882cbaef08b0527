#!/usr/bin/env bash
# Times the tree of the same samples on 1, 2, 4, ... and all ranks, for scaling_report.py.
# usage: sbatch strong_scaling.sbatch FOLDER FILE... [OPTION...]
#SBATCH --job-name=sublevel-strong_scaling
#SBATCH --ntasks=64
#SBATCH --time=2:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
# shellcheck source=jobscripts/common.sh
source "${SUBLEVEL_JOBSCRIPTS:?source jobscripts/site.sh before sbatch}/common.sh"

measure() {
    run "$1" tree -o "$folder/tree.h5" -timings "$2" "${@:3}"
}
study strong measure "$@"
