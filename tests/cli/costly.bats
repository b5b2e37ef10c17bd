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
