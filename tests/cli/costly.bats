#!/usr/bin/env bats
# The search and the surrogate of a costly target, on the black boxes of tests/black_boxes.

load common
load exact

setup_file() {
    # shellcheck disable=SC2086 # CC may have several words
    ${CC:-cc} -O2 -shared -fPIC -I"$ROOT/src/plugin" "$ROOT/tests/black_boxes/shapes.c" \
        -o "$BATS_FILE_TMPDIR/shapes.so" -lm
}

# sample SHAPE SIZE [OPTION...]
sample() {
    cat >spec.yaml <<EOF
target: {type: plugin, library: $BATS_FILE_TMPDIR/shapes.so, options: {shape: $1, size: $2}}
M: auto
seed: 1
output: {export: []}
EOF
    mhsample run spec.yaml -o run --force --quiet "${@:3}" >summary.json
}

# costs_under CALLS
costs_under() {
    holds summary.json ".tuning.chosen == \"surrogate\" and .evaluations.total < $1"
}

@test "a normal takes few calls, however it is rounded or placed, and gives its mode" {
    for shape in normal rounded; do
        sample $shape 6
        meets 'converged | mean("x[1]"; 0) | mean("x[4]"; 0.5) | sd("x[4]"; 0.1; 3)'
        holds summary.json '.warnings == [] and (.mode["x[4]"] - 0.5 | fabs) < 0.005'
        costs_under 6000
    done
    sample distant 4
    meets 'converged | mean("x[4]"; 1000) | sd("x[4]"; 10; 3)'
    costs_under 6000
}

@test "the surrogate bends, skews, has heavy tails, and keeps to bounds and walls" {
    sample rosenbrock 4
    meets 'converged | mean("x[3]"; 1) | mean("x[4]"; 1.5) | sd("x[3]"; 0.70711; 3)'
    costs_under 12000
    sample skewed 3
    meets 'converged | mean("x[1]"; -0.57722) | sd("x[1]"; 1.28255; 5.4)'
    costs_under 8000
    sample student 4
    meets 'converged | quantile("x[1]"; 97.5; 5.57058; 0.0303)'
    costs_under 8000
    sample edge 4
    meets 'converged | mean("x[1]"; 0.79788) | mean("x[2]"; 1)'
    costs_under 8000
    sample walled 4
    meets 'converged | mean("x[1]"; 0.76257)'
    costs_under 8000
}

@test "a noisy estimate of the density gives the exact answer" {
    sample noisy 2
    meets 'converged | mean("x[1]"; 0) | sd("x[1]"; 1; 3) | sd("x[2]"; 0.1; 3)'
    holds summary.json '.evaluations.sampling <= .N * (.M - .M0)'
}

@test "other modes are found and weighed, unless the search is off" {
    sample two_modes 8
    meets 'converged | mean("x[1]"; -0.6)'
    holds summary.json '.modes_found == 2 and (.modes[0].approximate_weight - 0.7 | fabs) < 0.05'
    costs_under 10000
    sample needle 2
    meets 'converged | mean("x[1]"; 1)'
    sample two_modes 8 --set search=off
    holds summary.json '.modes_found == 1'
}

@test "labels that can be exchanged are named, and every order is covered" {
    sample labelled 3
    meets 'converged | mean("x[1]"; 3) | sd("x[3]"; 2.46779; 2)'
    holds summary.json '.modes_found == 6 and [.warnings[].code] == ["label_switching"]'
}

@test "a start saves calls, and an earlier run's covariance saves more" {
    local start='start=[0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]' last=1000000 calls
    sample normal 10
    cp summary.json earlier.json
    for options in seed=1 "$start" "$start;jump={type: auto, covariance: earlier.json}"; do
        sample normal 10 --set "${options%;*}" --set "${options#*;}"
        meets 'converged | mean("x[6]"; 0.5)'
        calls=$(jq .evaluations.search summary.json)
        ((calls < last))
        last=$calls
    done
}

@test "a first guess is the first metric of any tuned jump, and is refused where it cannot be" {
    echo '{target: {type: gamma, shape: 3}, start: 3, M: 201, M0: 0, seed: 1}' >spec.yaml
    for jump in auto adaptive slice hmc; do
        mhsample run spec.yaml -o $jump --quiet --set "jump={type: $jump, covariance: 3}" >summary.json
        meets 'mean("x"; 3)'
    done
    mhsample run spec.yaml -o tiny --quiet --set 'jump={type: adaptive, covariance: 1e-10}' >summary.json
    holds summary.json '.parameters.x.sd < 0.001'

    run -2 mhsample check spec.yaml --set 'jump={type: auto, covariance: [[1, 0], [0, 1]]}'
    contains "$output" "covariance"
    run -2 mhsample check spec.yaml --set 'jump={type: auto, covariance: hessian}'
    contains "$output" "begins with the Hessian anyway"
    run -2 mhsample check spec.yaml --set 'jump={type: blocks, blocks: [{type: slice, parameters: x, covariance: 1}]}'
    contains "$output" "a first guess is for a lone jump"
}

@test "threads and stops change no draw" {
    sample bananas 4 --threads 1
    mhsample run spec.yaml -o parts --quiet --threads 3 --max-evaluations 300 >/dev/null || true
    for _ in {1..40}; do
        mhsample run spec.yaml -o parts --quiet --threads 2 --resume --max-evaluations 900 >/dev/null && break
    done
    cmp run/chains.npy parts/chains.npy
}

@test "other jumps, blocks and tempering start from the same search" {
    for setting in jump=adaptive 'tempering={temperatures: 2}' \
        'jump={type: blocks, blocks: [{type: auto, parameters: "x[1]"}, {type: slice, parameters: "x[2]"}]}'; do
        sample edge 2 --set "$setting"
        meets 'converged | mean("x[1]"; 0.79788) | mean("x[2]"; 1)'
    done
}

@test "in a run of a set length, a plugin gets a surrogate only if it says that it is costly" {
    sample ring 12 --set M=1500
    meets 'converged | mean("x[1]"; 0) | sd("x[12]"; 1; 3)'
    holds summary.json '.tuning.chosen != "surrogate"'
    sample normal 2 --set M=200 --set target.options.cost=1e6
    holds summary.json '.tuning.chosen == "surrogate"'
}

# python_target PARAMETERS EXPRESSION [OPTION...]: of a and b, with a line in `calls` for each call.
python_target() {
    printf '%s\n' 'from math import log' 'calls = open("calls", "w", 1)' 'def f(a, b):' \
        '    print(a, b, file=calls)' "    return $2" >f.py
    echo "{target: {type: python, file: f.py, function: f, parameters: {$1}}, M: auto, seed: 1}" |
        mhsample run - -o run --force --threads 1 "${@:3}" >summary.json 2>said
}

@test "an improper target is told at once, and takes one call an iteration" {
    for case in 'a: {}, b: {};-b * b' 'a: {lower: 0}, b: {};-b * b' \
        'a: {lower: 0}, b: {lower: 0};-log(a) - b'; do
        python_target "${case%;*}" "${case#*;}"
        grep -q 'the search has found that the density does not fall away in a,' said
        holds summary.json '(.converged | not) and .warnings[0].code == "improper" and
            .evaluations.sampling <= 1.2 * .N * (.M - .M0)'
    done
}

@test "draws that reach the largest double are not converged, whatever the search found" {
    python_target 'a: {lower: 0}, b: {lower: 0}' 0 --set start=1e308 --set M=300 --set M0=100 \
        --set 'jump={type: lognormal_random_walk, sd: 2}'
    holds summary.json '(.converged | not) and
        any(.warnings[]; .code == "improper" and (.message | contains("largest double")))'
}

@test "burn-in on a surrogate ends by 800 iterations, and says if the chains have not settled" {
    run -75 python_target 'a: {}, b: {}' '-50 * (a * b - 2) ** 2' --max-evaluations 20000
    holds summary.json '.tuning.chosen == "surrogate" and .M0 == 800 and .evaluations.sampling > 0'
    grep -q 'slow to settle' said
}

@test "a given start of zero density is refused before the search" {
    run -2 python_target 'a: {}, b: {}' '-a * a - b * b if a < 1 else -1e999' --set start=2
    grep -q 'chain 1 starts at a = 2, b = 2, where the density is zero' said
    (($(wc -l <calls) <= 16))
}
