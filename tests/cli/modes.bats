#!/usr/bin/env bats
# The search for modes, and what a run says of them.

load common
load exact

# sample TARGET [OPTION...]
sample() {
    echo "{target: $1, seed: 1}" |
        mhsample run - -q --force -o run --set 'output.export=[]' "${@:2}" >summary.json
}

# formula LOGP PARAMETERS [OPTION...]
formula() {
    sample "{type: formula, logp: '$1', parameters: $2}" "${@:3}"
}

TWO='log_mix(0.3, normal_lpdf(x | 0, 1), normal_lpdf(x | 20, 1))'

@test "with the search off, only the modes that chains start at are known" {
    formula "$TWO" '[x]' --set search=off
    holds summary.json '.modes_found == 1'
    formula "$TWO" '[x]' --set search=off --set 'start=[[0], [20]]' --set N=2 --set M=8000
    meets 'converged | mean("x"; 14)'
}

@test "search is one of three words, and its default makes no other run" {
    formula "$TWO" '[x]' --set M=100
    mhsample run run/spec.yaml -o run --resume -q --set search=auto >/dev/null
    run -2 mhsample run run/spec.yaml -o run --resume --set search=thorough
    contains "$output" 'search has been added'
    run -2 mhsample run run/spec.yaml --set search=thorogh
    contains "$output" 'thorough'
}
