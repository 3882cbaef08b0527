#!/usr/bin/env bash
# Runs a Slurm of one node, with its files beside $SLURM_CONF, until standard input closes. Start it in new
# network and process namespaces: it then touches no other Slurm, and nothing outlives it.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
home=$(dirname "$SLURM_CONF")

ip link set lo up
ip address add 127.0.0.2/8 dev lo # names are not resolved while 127.0.0.1 is the only address
cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket=$home/munge.socket,cred_expire=5
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
TmpFS=$home
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MailProg=/bin/true
NodeName=localhost CPUs=8
PartitionName=ours Nodes=localhost
END
mkdir "$home/state" "$home/spool"
mungekey --create --keyfile "$home/munge.key"
munged --force --key-file "$home/munge.key" --socket "$home/munge.socket" --pid-file "$home/munged.pid" \
    --log-file "$home/munged.log" --seed-file "$home/munged.seed"
slurmctld -D >"$home/slurmctld.log" 2>&1 &
slurmd -D -N localhost >"$home/slurmd.log" 2>&1 &
echo started
read -r || true
