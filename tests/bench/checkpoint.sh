#!/bin/bash
# What checkpoints cost, and what a second thread gains, on runs of a few seconds.
#
# Checkpoints cannot be turned off, so the default schedule (five or so in such a run, then one
# every 30 s) is set against one every 50 ms. The difference is an upper bound on the default's cost.
set -eu
configs=$(cd "$(dirname "$0")/../../configs" && pwd)
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

# seconds OPTION...: the least sampling time of three runs. Nearly all of each is burn-in, which
# keeps the summary short.
seconds() {
    for _ in 1 2 3; do
        "$MHSAMPLE" run "$configs/gamma_product.yaml" -o "$scratch/run" --force --quiet \
            --set N=64 --set 'output.export=[]' "$@" | jq .timing.sampling_s
    done | jq -s min
}

# compare LABEL OPTION...
compare() {
    local usual often two
    usual=$(seconds "${@:2}" --threads 1)
    often=$(seconds "${@:2}" --threads 1 --checkpoint-every 0.05)
    two=$(seconds "${@:2}" --threads 2)
    awk -v label="$1" -v usual="$usual" -v often="$often" -v two="$two" 'BEGIN {
        printf "%s, %.1f s: a checkpoint every 50 ms adds %.1f%%; two threads give %.2f times one\n",
            label, usual, 100 * (often / usual - 1), usual / two
    }'
}

compare "thinned by 100" --set M=6e6 --set M0=5990000 --set thin=100
compare "every row stored" --set M=1e6 --set M0=999000
