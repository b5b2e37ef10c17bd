#!/bin/bash
# What checkpoints cost, and what a second thread gains, on runs of a few seconds.
#
# The cost of a checkpoint is too small to see at the usual interval, so it is measured with one
# every 10 ms and scaled to the number that a run of that length takes by default.
set -eu
configs=$(cd "$(dirname "$0")/../../configs" && pwd)
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

# seconds OPTION...: the least sampling time of three runs.
seconds() {
    for _ in 1 2 3; do
        "$MHSAMPLE" run "$configs/gamma_product.yaml" -o "$scratch/run" --force --quiet \
            --set N=64 --set 'output.export=[]' "$@" | jq .timing.sampling_s
    done | jq -s min
}

thinned=(--set M=2e6 --set thin=100)
usual=$(seconds "${thinned[@]}" --threads 1)
often=$(seconds "${thinned[@]}" --threads 1 --checkpoint-every 0.01)
two=$(seconds "${thinned[@]}" --threads 2)

# A burn-in of nearly all keeps the summary, which is not timed, short.
full=(--set M=4e5 --set M0=399000)
full_one=$(seconds "${full[@]}" --threads 1)
full_two=$(seconds "${full[@]}" --threads 2)

awk -v usual="$usual" -v often="$often" -v two="$two" -v one_full="$full_one" \
    -v two_full="$full_two" 'BEGIN {
    extra = often / usual - 1
    taken = log(usual / 0.1) / log(2) + 1
    printf "a checkpoint every 10 ms: %+.1f%% on a run of %.1f s\n", 100 * extra, usual
    printf "the %d of the default schedule: %+.2f%%\n", taken, 100 * extra * taken * 0.01 / often
    printf "two threads against one: %.2f thinned by 100, %.2f storing every row\n",
        usual / two, one_full / two_full
}'
