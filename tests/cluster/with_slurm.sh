#!/usr/bin/env bash
# Runs a command while a two-node Slurm is up on loopback, and stops it afterwards.
# Needs root and Debian's slurm-wlm and munge. It never touches an existing Slurm configuration.
set -euo pipefail

conf=/etc/slurm/slurm.conf # the executor plugin strips SLURM_CONF, so it has to be here
fail() { echo "with_slurm.sh: $*" >&2; exit 2; }
[ "$(id -u)" = 0 ] || fail "starting Slurm needs root"
command -v slurmctld >/dev/null && command -v munged >/dev/null || fail "install slurm-wlm and munge first"
[ ! -e "$conf" ] || fail "$conf exists, so this machine has a Slurm of its own: use 'vitalflow run --slurm' there"

state=$(mktemp -d)
host=$(hostname -s)
memory_mb=$(awk '/MemTotal/ {print int($2 / 2200)}' /proc/meminfo) # of each node; they share the cores
daemons=()
stop() {
    for pid in "${daemons[@]}"; do kill "$pid" 2>/dev/null || true; done
    wait
    rm -rf "$conf" "$state"
}
trap stop EXIT

cat >"$conf" <<CONF
ClusterName=vitalflow
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$state/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MinJobAge=3600
StateSaveLocation=$state
SlurmdSpoolDir=$state/spool-%n
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd-%n.pid
NodeName=node[1-2] NodeHostname=$host NodeAddr=127.0.0.1 Port=[17001-17002] CPUs=$(nproc) RealMemory=$memory_mb
PartitionName=test Nodes=ALL Default=YES State=UP
CONF

chmod 755 "$state"
(umask 077 && head -c 1024 /dev/urandom >"$state/munge.key")
munged --foreground --force --key-file="$state/munge.key" --socket="$state/munge.socket" \
    --pid-file="$state/munge.pid" --seed-file="$state/munge.seed" 2>"$state/munge.log" &
daemons+=($!)
sleep 1
slurmctld -D 2>"$state/slurmctld.log" &
daemons+=($!)
for node in node1 node2; do
    slurmd -D -N "$node" 2>"$state/slurmd-$node.log" &
    daemons+=($!)
done

for _ in $(seq 30); do
    [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ] && break
    sleep 1
done
[ "$(sinfo --noheader --format=%t)" = idle ] || fail "the nodes did not come up: $(tail -n 5 "$state"/*.log)"
"$@"
