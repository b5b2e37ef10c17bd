#!/bin/bash
# Users' models through the whole program: a formula beside the built-in target, the cost of rows
# in a normal and a logistic regression, and the refusal of a model that is too large.
set -eu
root=$(cd "$(dirname "$0")/../.." && pwd)
MHSAMPLE=$(realpath "$MHSAMPLE")
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
cd "$scratch"

# sampling TARGET-KEYS START SD: the least time of three random walks.
sampling() {
    for _ in 1 2 3; do
        "$MHSAMPLE" run - -o run --force --quiet --threads 1 <<EOF | jq .timing.sampling_s
{target: {$1}, start: $2, jump: {type: gaussian_random_walk, sd: $3},
 M: 2e5, thin: 100, seed: 1, output: {export: []}}
EOF
    done | jq -s min
}

# checking SPEC [OPTION...]: processor seconds, megabytes and exit status of `check`.
checking() {
    python3 -c 'import os, subprocess, sys
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, used = os.wait4(child.pid, 0)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024, os.waitstatus_to_exitcode(status))' \
        "$MHSAMPLE" check "$@"
}

# rows COUNT: a table of a 0 or 1 and ten predictors.
rows() {
    awk -v count="$1" 'BEGIN {
        print "y,x1,x2,x3,x4,x5,x6,x7,x8,x9,x10"
        for (i = 0; i < count; i++) {
            line = int(2 * rand())
            for (k = 0; k < 10; k++) line = line "," rand() - 0.5
            print line
        }
    }' >"rows$1.csv"
}

# against NAME START SD BUILT-IN-KEYS FORMULA-KEYS
against() {
    jq -nr "$(sampling "type: formula, $5" "$2" "$3") / $(sampling "$4" "$2" "$3")" |
        xargs printf "formula over built-in, %s: %.2f\n" "$1"
}

product="data: $root/data/product.csv" orings="data: $root/data/orings.csv"
against laplace 1 4 'type: laplace, scale: 2' 'parameters: [x], logp: -abs(x) / 2'
against gamma_product '[0, 4.3]' 0.005 "type: gamma_product, $product" "$product,
    parameters: [a, d],
    logp: 'normal_lpdf(y | exp(a + d), 1) + 2.5 * (a - exp(a)) + 5 * (d - 0.01 * exp(d))'"
against O-rings '[4, -0.11]' '[0.5, 0.005]' \
    "type: logistic_regression, $orings, response: failures, predictors: temperature, trials: 7" \
    "$orings, parameters: [a, b], logp: 'binomial_logit_lpmf(failures | 7, a + b * temperature)'"

read -r seconds _ status < <(checking "$root/configs/stan.yaml" --set start=random)
[ "$status" = 0 ]
printf "configs/stan.yaml, start to exit of check: %.1f ms\n" "$(jq -n "1000 * $seconds")"

mean='b[11]'
for k in {1..10}; do mean+=" + b[$k] * x$k"; done
for count in 100 10000 100000; do rows "$count"; done
normal="type: formula, parameters: {b: {size: 11}, s: {lower: 0}},
    logp: 'normal_lpdf(y | $mean, s)'"
few=$(sampling "$normal, data: rows100.csv" 0.5 0.01)
many=$(sampling "$normal, data: rows100000.csv" 0.5 0.01)
printf "normal regression, sampling 100,000 rows over 100: %.2f\n" "$(jq -n "$many / $few")"

cat >logistic.yaml <<EOF
{target: {type: formula, parameters: {b: {size: 11}}, logp: 'bernoulli_logit_lpmf(y | $mean)'},
 start: 0, jump: {type: gaussian_random_walk, sd: 0.01}}
EOF
read -r few few_megabytes _ < <(checking logistic.yaml --set target.data="$PWD/rows10000.csv")
read -r many megabytes status < <(checking logistic.yaml --set target.data="$PWD/rows100000.csv")
[ "$status" = 0 ]
printf "logistic regression, 100,000 x 10: ready in %.2f s and %.0f MB\n" "$many" "$megabytes"
printf "  over 10,000 rows: %.1f in time, %.1f in memory\n" "$(jq -n "$many / $few")" \
    "$(jq -n "$megabytes / $few_megabytes")"

cat >long.yaml <<'EOF'
target:
  type: stan
  code: |
    parameters { vector[1000] x; }
    model { vector[1000] y = x; for (i in 1:40000) y = y .* x + 1; }
EOF
read -r seconds megabytes status < <(checking long.yaml)
[ "$status" = 2 ]
printf "a tape past its limit: refused in %.1f s and %.0f MB\n" "$seconds" "$megabytes"
