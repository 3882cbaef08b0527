#!/usr/bin/env bash
# Builds a tree on four ranks across two hosts that talk only TCP, and compares it with that of one rank.
# The hosts are network namespaces joined by one cable, and end with this script. Needs root.
#
#     bench/two_hosts.sh build/sublevel [FILE... [OPTION...]]
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

if [[ ${1-} != --inside ]]; then
    exec unshare --net --uts --pid --kill-child --mount-proc "$0" --inside "${1:?name the program}" "${@:2}"
fi
program=$(realpath "$2")
shift 2
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
first=192.0.2.1 second=192.0.2.2

mkfifo "$scratch/ready"
# shellcheck disable=SC2016 # the inner shell expands $0
unshare --net --uts sh -c 'hostname second && echo >"$0" && exec sleep infinity' "$scratch/ready" &
holder=$!
read -r -t 30 <>"$scratch/ready"
hostname first
ip link add cable type veth peer name cable netns "$holder"
connect='ip link set lo up && ip link set cable up && ip address add dev cable'
sh -c "$connect $first/24"
nsenter --target "$holder" --net sh -c "$connect $second/24"

# Stands in for ssh.
cat >"$scratch/enter" <<END
#!/bin/sh
shift
exec nsenter --target $holder --net --uts sh -c "\$*"
END
chmod +x "$scratch/enter"

across() {
    mpirun --allow-run-as-root --host "$first:2,$second:2" --bind-to none --mca mpi_yield_when_idle 1 \
        --mca plm_rsh_agent "$scratch/enter" --mca pml ob1 --mca btl tcp,self \
        --mca btl_tcp_if_include cable --mca oob_tcp_if_include cable "$@"
}

if (($# == 0)); then
    "$program" sample -model rastrigin -draws 10000 -o "$scratch/samples.h5" -quiet >/dev/null
    set -- "$scratch/samples.h5"
fi
hosts=$(across hostname | sort | xargs)
echo "ranks run on: $hosts"
[[ $hosts == "first first second second" ]]
"$program" tree "$@" -o "$scratch/one.h5" -quiet -json >"$scratch/one.json"
across "$program" tree "$@" -o "$scratch/two.h5" -quiet -json >"$scratch/two.json"
awk '$1 == "cable:" { printf "%.1f MB crossed the cable\n", ($2 + $10) / 1e6 }' /proc/net/dev
for tree in one two; do
    "$program" export "$scratch/$tree.h5" -format csv -o "$scratch/$tree.csv" -quiet >/dev/null
done
cmp "$scratch/one.json" "$scratch/two.json"
cmp "$scratch/one.csv" "$scratch/two.csv"
echo "the trees are the same, and so are every sample's mode and weight"
