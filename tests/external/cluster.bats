# A real one-node Slurm on loopback, which needs root, and Open MPI.

load ../cli/common
load ../cli/runs
load ../cli/shown
load ../cli/tutorial

# Starts a daemon whose process id goes into the file `daemons`.
daemon() {
    "$@" >>"$CLUSTER/log" 2>&1 3>&- &
    echo $! >>"$CLUSTER/daemons"
}

node_is_idle() {
    [[ $(sinfo -h -o %T 2>/dev/null) == idle ]]
}

queue_is_empty() {
    [[ -z $(squeue -h 2>/dev/null) ]]
}

is_gone() {
    [[ ! -e /proc/$1 || $(cut -d' ' -f3 "/proc/$1/stat" 2>/dev/null) == Z ]]
}

two_free_ports() {
    python3 -c 'import socket
held = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(each.getsockname()[1] for each in held))'
}

setup_file() {
    CLUSTER=$(mktemp -d)
    export CLUSTER SLURM_CONF=$CLUSTER/slurm.conf
    export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    export OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_rmaps_base_oversubscribe=1
    chmod 755 "$CLUSTER"
    mkdir "$CLUSTER/state" "$CLUSTER/spool"
    head -c 1024 /dev/urandom >"$CLUSTER/munge.key"
    chmod 400 "$CLUSTER/munge.key"
    read -r controller_port node_port < <(two_free_ports)
    cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$controller_port
SlurmdPort=$node_port
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket=$CLUSTER/munge.sock,cred_expire=5
StateSaveLocation=$CLUSTER/state
SlurmdSpoolDir=$CLUSTER/spool
SlurmctldPidFile=$CLUSTER/controller.pid
SlurmdPidFile=$CLUSTER/node.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=4000 State=UNKNOWN
PartitionName=all Nodes=localhost Default=YES State=UP
END
    daemon munged -F -f --socket="$CLUSTER/munge.sock" --key-file="$CLUSTER/munge.key" \
        --pid-file="$CLUSTER/munge.pid" --seed-file="$CLUSTER/munge.seed" \
        --log-file="$CLUSTER/munge.log"
    wait_until test -S "$CLUSTER/munge.sock"
    daemon slurmctld -D
    daemon slurmd -D -N localhost
    wait_until node_is_idle
}

teardown_file() {
    scancel --partition=all || true
    wait_until queue_is_empty || true
    for id in $(tac "$CLUSTER/daemons"); do
        kill "$id" && wait_until is_gone "$id"
    done
    rm -r "$CLUSTER"
}

setup() {
    cd "$BATS_TEST_TMPDIR" || return
    printf '%s\n' 'target: {type: normal, mean: [0, 1], sd: [1, 20]}' 'N: 70' >a.yaml
}

# The shards had no seed, so the run is repeated from the one that they recorded.
is_the_run_of_one_process() {
    sample "$1/spec.yaml" whole --force
    same_run "$1" whole
}

@test "the shipped script runs an array" {
    sbatch --wait "$ROOT/configs/cluster.sbatch" a.yaml array
    [[ $(echo array/shards/*) == "array/shards/1 array/shards/2 array/shards/3 array/shards/4" ]]
    is_the_run_of_one_process array
    (($(cat slurm-*.out | grep -c '"status"') == 1))
}

@test "a task of the shipped script that is warned requeues itself and goes on" {
    cc -shared -fPIC -I"$ROOT/src/plugin" "$BATS_TEST_DIRNAME/held.c" -o held.so
    printf '%s\n' 'target: {type: plugin, library: held.so}' 'start: 0' 'N: 2' 'M: 1e5' \
        'jump: {type: gaussian_random_walk, sd: 1}' >a.yaml
    touch hold
    job=$(sbatch --parsable --array=0-2:2 "$ROOT/configs/cluster.sbatch" a.yaml array)
    wait_until test -e array/shards/1/run.json
    scancel --batch --signal=USR1 "${job}_0"
    wait_until grep -q '"interrupted"' "slurm-${job}_0.out"
    rm hold
    wait_until test -e array/summary.json
    wait_until queue_is_empty
    is_the_run_of_one_process array
}

@test "srun yields one summary" {
    srun -n 3 "$MHSAMPLE" run a.yaml -o steps --shard auto >steps.json
    cmp steps.json steps/summary.json
    [[ -d steps/shards/3 ]]
    is_the_run_of_one_process steps
}

@test "mpirun yields one summary" {
    mpirun -n 2 "$MHSAMPLE" run a.yaml -o ranks --shard auto >ranks.json
    cmp ranks.json ranks/summary.json
    [[ -d ranks/shards/2 ]]
    is_the_run_of_one_process ranks
}

@test "the commands of the manual run as shown" {
    cp "$ROOT/configs/cluster.sbatch" .
    run_shown "$ROOT/man/mhsample-cluster.7"
    wait_until queue_is_empty
    for directory in array steps ranks; do
        same_draws parts "$directory"
    done
    holds spread/summary.json '.status == "complete"'
}

@test "workers are job steps, which start again when they fail" {
    cat >sim.py <<'END'
import os
def log_density(x):
    with open("steps", "a") as steps:
        print(os.environ.get("SLURM_STEP_ID"), file=steps)
    if abs(x) > 2:
        os._exit(3)
    return -x * x / 2
END
    printf '%s\n' 'target: {type: python, file: sim.py, function: log_density, parameters: [x],
        workers: 3, on_failure: reject}' 'jump: {type: gaussian_random_walk, sd: 1}' 'start: 0' \
        'N: 4' 'M: 30' 'seed: 1' >a.yaml
    sample a.yaml here
    holds here.json '.failures > 0'
    rm steps
    sbatch --wait -n 3 --wrap "'$MHSAMPLE' run a.yaml -o spread --set 'target.launcher=[srun, -n1, -N1, --exact]'"
    same_run here spread
    run -1 grep None steps
    (($(sort -u steps | wc -l) > 3))
}

@test "the tutorial's simulator goes from a trial to Slurm as it says" {
    step 'Wrap the simulator'
    step 'Check it before you spend time on it'
    contains "$(<printed)" 'drawn at random'
    step 'Make a short trial' 1
    grep -q 'diffusivity = 12[5-9]\.' printed
    step 'Decide what a failure means' 75
    step 'Write the job script'
    step 'Run out of time' 75
    step 'Go on to the end'
    walked 'A COSTLY SIMULATOR ON SLURM'
    sample rod.yaml unbroken --set target.on_failure=reject
    same_draws rod unbroken
    fingerprint rod >before
    PATH=$(dirname "$MHSAMPLE"):$PATH
    sbatch rod.sbatch
    sbatch --wait rod.sbatch
    grep -q '^Converged' rod.log
    fingerprint rod | diff before -
}
