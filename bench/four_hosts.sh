#!/usr/bin/env bash
# Builds trees on eight ranks across four hosts that talk only TCP, and compares each with that of one rank.
# The hosts are network namespaces on one bridge, and end with this script. Needs root.
#
#     bench/four_hosts.sh build/sublevel [FILE... [OPTION...]]
#
# With no file it draws mixtures at d = 6 and d = 15, for which $PYTHON (python3) needs bench/requirements.txt.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

if [[ ${1-} != --inside ]]; then
    exec unshare --net --uts --pid --kill-child --mount-proc "$0" --inside "${1:?name the program}" "${@:2}"
fi
program=$(realpath "$2")
shift 2
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
network=192.0.2

# mpirun runs here, on the bridge, and has no ranks.
hostname login
ip link set lo up
ip link add cable type bridge
ip address add "$network.254/24" dev cable
ip link set cable up

# A host lasts as long as the process that holds its namespaces. Each has a /dev/shm of its own.
mkfifo "$scratch/ready"
exec 3<>"$scratch/ready"
slots=()
for host in 1 2 3 4; do
    unshare --net --uts --ipc --mount sh -c \
        "hostname host$host && mount -t tmpfs tmpfs /dev/shm && echo >&3 && exec sleep infinity" &
    read -r -t 30 -u 3
    echo $! >"$scratch/$network.$host"
    ip link add "port$host" master cable up type veth peer name cable netns $!
    nsenter --target $! --net sh -c \
        "ip link set lo up && ip link set cable up && ip address add $network.$host/24 dev cable"
    slots+=("$network.$host:2")
done

# Stands in for ssh.
cat >"$scratch/enter" <<END
#!/bin/sh
holder=\$(cat "$scratch/\$1")
shift
exec nsenter --target "\$holder" --net --uts --ipc --mount --wd=. sh -c "\$*"
END
chmod +x "$scratch/enter"

across() {
    mpirun --allow-run-as-root --host "$(IFS=, && echo "${slots[*]}")" --bind-to none --mca mpi_yield_when_idle 1 \
        --mca plm_rsh_agent "$scratch/enter" --mca plm_rsh_no_tree_spawn 1 --mca pml ob1 --mca btl tcp,self \
        --mca btl_tcp_if_include cable --mca oob_tcp_if_include cable "$@" </dev/null
}

bytes_sent() {
    awk '$1 ~ /^port/ { sum += $2 } END { printf "%.0f", sum }' /proc/net/dev
}

# compare LABEL FILE... [OPTION...]
compare() {
    local before
    "$program" tree "${@:2}" -o "$scratch/one.h5" -quiet -json >"$scratch/one.json"
    before=$(bytes_sent)
    across "$program" tree "${@:2}" -o "$scratch/four.h5" -quiet -json >"$scratch/four.json"
    for tree in one four; do
        "$program" export "$scratch/$tree.h5" -format csv -o "$scratch/$tree.csv" -quiet >/dev/null
    done
    cmp "$scratch/one.json" "$scratch/four.json"
    cmp "$scratch/one.csv" "$scratch/four.csv"
    echo "$1: the trees are the same, and so are every sample's mode and weight;" \
        "$((($(bytes_sent) - before) / 1000000)) MB crossed the bridge"
}

# shellcheck disable=SC2016 # each rank's shell expands this
hosts=$(across sh -c 'echo "$(hostname):$OMPI_COMM_WORLD_LOCAL_SIZE"' | sort -u | xargs)
echo "hosts, and the ranks that Open MPI counts on each: $hosts"
[[ $hosts == "host1:2 host2:2 host3:2 host4:2" ]]

if (($# > 0)); then
    compare "$1" "$@"
    exit
fi
for dimension in 6 15; do
    PYTHONPATH=$(dirname "$0") "${PYTHON:-python3}" -B -c \
        "from timed_runs import Path, write_mixture; write_mixture(Path('$scratch/samples.h5'), 200_000, $dimension)"
    compare "d = $dimension" "$scratch/samples.h5"
done
