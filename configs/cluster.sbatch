#!/bin/bash
# One run over a Slurm array, which survives the time limit and pre-emption:
#
#     sbatch cluster.sbatch SPEC DIR [OPTION]...
#
# Each task samples one shard into DIR, and the last to finish merges them. Options before the
# script's name replace those below, as in `sbatch --array=1-64 --time=12:00:00 cluster.sbatch`.
# With a self-tuning jump, N must be at least 16 times the number of tasks. Set MHSAMPLE if the
# program is not on the PATH.
#
#SBATCH --job-name=mhsample
#SBATCH --array=1-4
#SBATCH --cpus-per-task=1
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

set -u
spec=${1:?usage: sbatch cluster.sbatch SPEC DIR [OPTION]...}
directory=${2:?usage: sbatch cluster.sbatch SPEC DIR [OPTION]...}
shift 2

# Slurm signals only this shell, which can pass that on only while it waits for a background job.
warned=false
"${MHSAMPLE:-mhsample}" run "$spec" --output "$directory" --shard auto --resume "$@" &
sampler=$!
trap 'warned=true; kill -USR1 "$sampler"' USR1
trap 'kill -TERM "$sampler"' TERM

# A signal ends a wait early.
while kill -0 "$sampler" 2>/dev/null; do
    wait "$sampler"
done
wait "$sampler"
status=$?

# Slurm itself requeues a job that it pre-empts, and one that was cancelled must stay so.
if ((status == 75)) && $warned; then
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
exit "$status"
