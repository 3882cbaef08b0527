#!/usr/bin/env bash
# Samples a model into FOLDER/samples.h5, and builds FOLDER/tree.h5.
# usage: sbatch sample_and_tree.sbatch FOLDER -model NAME [SAMPLE OPTION...] [-- TREE OPTION...]
#SBATCH --job-name=sublevel-sample_and_tree
#SBATCH --ntasks=16
#SBATCH --time=4:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
# shellcheck source=jobscripts/common.sh
source "${SUBLEVEL_JOBSCRIPTS:?source jobscripts/site.sh before sbatch}/common.sh"

sampling=()
while (($#)) && [[ $1 != -- ]]; do
    sampling+=("$1")
    shift
done

# A job that was stopped while it built the tree does not sample again.
unfinished=$folder/sampled_with.txt
if [[ ! -e $unfinished || $(<"$unfinished") != "${sampling[*]}" ]]; then
    run_resumably "$folder/samples.h5" sample "${sampling[@]}"
    printf '%s\n' "${sampling[*]}" >"$unfinished"
fi
run_resumably "$folder/tree.h5" tree "$folder/samples.h5" "${@:2}"
rm "$unfinished"
