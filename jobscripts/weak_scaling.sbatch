#!/usr/bin/env bash
# Times trees on 1, 2, 4, ... and all ranks, with one copy of the ladder a rank, for scaling_report.py.
# usage: sbatch weak_scaling.sbatch FOLDER -model NAME [SAMPLE OPTION...]
#SBATCH --job-name=sublevel-weak_scaling
#SBATCH --ntasks=64
#SBATCH --time=2:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
# shellcheck source=jobscripts/common.sh
source "${SUBLEVEL_JOBSCRIPTS:?source jobscripts/site.sh before sbatch}/common.sh"

measure() {
    run_resumably "$folder/samples.h5" sample -draws 50000 "${@:3}" -copies "$1"
    run "$1" tree "$folder/samples.h5" -o "$folder/tree.h5" -timings "$2"
}
study weak measure "$@"
