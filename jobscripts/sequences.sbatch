#!/usr/bin/env bash
# Segments the FASTA file that line N of LIST names, into FOLDER/sequence_N.h5.
# usage: sbatch --array=1-LINES sequences.sbatch FOLDER LIST [OPTION...]
#SBATCH --job-name=sublevel-sequences
#SBATCH --ntasks=4
#SBATCH --time=1:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
# shellcheck source=jobscripts/common.sh
source "${SUBLEVEL_JOBSCRIPTS:?source jobscripts/site.sh before sbatch}/common.sh"

line=${SLURM_ARRAY_TASK_ID:?give sbatch --array=1-LINES}
sequence=$(awk -v line="$line" 'NR == line' <"$1")
run_resumably "$folder/sequence_$line.h5" segment "${sequence:?$1 has no line $line}" "${@:2}"
