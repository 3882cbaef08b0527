# shellcheck shell=bash
# Sourced by every job script. Takes the folder for the results off the arguments.
set -euo pipefail
# shellcheck source=jobscripts/site.sh
source "$SUBLEVEL_JOBSCRIPTS/site.sh"
sublevel_load_modules

if (($# < 2)) || [[ $1 == -* ]]; then
    sed -n 's/^# usage:/usage:/p' "$0" >&2
    exit 2
fi
folder=$1
shift
mkdir -p "$folder"
ranks=${SLURM_NTASKS:-1}
restarts=${SLURM_RESTART_COUNT:-0}

# Slurm sends USR1 before the time limit. TERM comes with scancel, and with preemption, after which Slurm
# requeues the job itself.
launcher='' warned='' cancelled=''
pass_on() {
    [[ -z $launcher ]] || kill -USR1 "$launcher" 2>/dev/null || true
}
trap 'warned=yes; pass_on' USR1
trap 'cancelled=yes; pass_on' TERM

stop_if_signalled() {
    [[ -z $cancelled ]] || exit 75
    [[ -n $warned ]] || return 0
    if ((restarts < SUBLEVEL_MOST_RESTARTS)); then
        echo "The time is nearly up: requeueing." >&2
        scontrol requeue "$SLURM_JOB_ID"
    else
        echo "Unfinished after $restarts restarts; submit it again with a longer --time." >&2
    fi
    exit 75
}

# run RANKS ARGUMENT...: runs sublevel, and returns only if it succeeds.
run() {
    local status=0
    stop_if_signalled
    sublevel_launch "$1" "$SUBLEVEL" "${@:2}" &
    launcher=$!
    while kill -0 "$launcher" 2>/dev/null; do # a signal cuts the wait short
        wait "$launcher" || true
    done
    wait "$launcher" || status=$?
    launcher=''
    ((status <= 2)) || stop_if_signalled # 1 and 2 are mistakes that a restart would repeat
    ((status == 0)) || exit "$status"
}

# run_resumably OUTPUT ARGUMENT...: on all ranks, with a checkpoint beside the output.
run_resumably() {
    run "$ranks" "$2" -o "$1" -checkpoint "$1.checkpoint" "${@:3}"
}

# study NAME FUNCTION ARGUMENT...: calls FUNCTION RANKS TIMINGS ARGUMENT... for 1, 2, 4, ... and all ranks.
# A restart goes on with the first count that has no timings.
study() {
    local count=1 timings
    ((restarts > 0)) || rm -f "$folder/$1"_[0-9]*.json
    while true; do
        timings=$folder/$1_$count.json
        [[ -s $timings ]] || "$2" "$count" "$timings" "${@:3}"
        ((count < ranks)) || break
        count=$((2 * count < ranks ? 2 * count : ranks))
    done
}
