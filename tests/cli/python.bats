#!/usr/bin/env bats
# The `python` target.

load common
load runs

# write_spec PYTHON [TARGET-KEYS]
write_spec() {
    printf '%s\n' "$1" >sim.py
    printf '%s\n' "target: {type: python, file: sim.py, function: f, workers: 1,
        parameters: {mu: {}, v: {size: 2, lower: 0, upper: 9}}, ${2:-}}" 'start: 1' 'N: 2' 'M: 12' \
        'jump: {type: gaussian_random_walk, sd: 1}' 'seed: 1' >spec.yaml
}

# ends STATUS PART...
ends() {
    run "-$1" sample spec.yaml run --force
    for part in "${@:2}"; do
        contains "$output" "$part"
    done
}

@test "the example finds the exact posterior" {
    sample "$ROOT/configs/python/counts.yaml" run --set target.workers=1
    # The rate is gamma(2 + 31, 0.5 + 8); five standard errors.
    holds run.json '.converged and (.parameters.rate | (.mean - 33 / 8.5 | fabs) < 5 * .mcse_mean)
        and .parameters.chi2.mean > 0'
}

@test "the function gets keywords and vectors, may print and import, and gives outputs" {
    echo 'SHIFT = 3' >beside.py
    write_spec 'import os, sys, beside
print("loading")
def f(v, mu):
    print("called", sys.stdin.read())
    os.system("echo from a child")
    assert type(mu) is float and type(v) is list
    return -mu * mu, v[0] + beside.SHIFT * v[1]
if __name__ == "__main__":
    sys.exit(1)' 'outputs: [sum]'
    sample spec.yaml run --set M=8 2>log
    [[ $(sort -u log | tr -d '\n') == 'called from a childloading' ]]
    awk -F, 'NR > 1 && !(($4 + $5 * $5)^2 + ($8 - $6 - 3 * $7)^2 < 1e-24) { exit 1 }' run/chains.csv
}

@test "an exception is reported with its point, its place and its traceback, or rejected" {
    write_spec 'def solve(mu):
    if mu < -1:
        raise ValueError("the mesh\nfolded")
    return -mu * mu
def f(mu, v):
    return solve(mu)'
    ends 1 'f in sim.py raised (ValueError: the mesh folded) at line 3 when given mu = -' \
        'line 6, in f' 'line 3, in solve' 'on_failure: reject'
    run -0 sample spec.yaml run --resume --set target.on_failure=reject
    holds run.json '.failures > 0'
    awk -F, 'NR > 1 && $5 < -1 { exit 1 }' run/chains.csv
}

@test "a file that cannot serve is bad input, whatever on_failure says" {
    write_spec 'def f(mu, v:' 'on_failure: reject'
    ends 2 'spec.yaml:1:' 'SyntaxError' 'sim.py", line 1'
    write_spec 'def g(mu, v): return 0' 'on_failure: reject'
    ends 2 "no function 'f'; it defines g"
    write_spec 'def f(theta): return 0' 'on_failure: reject'
    ends 2 'must take the parameters as keywords' "'mu'"
    write_spec 'def f(mu, v): pass' 'on_failure: reject'
    ends 1 'returned None in place of a number'
    write_spec 'def f(mu, v): return 0' 'outputs: [a]'
    ends 1 'in place of a tuple of 2 numbers'
    write_spec '' 'interpreter: ./absent'
    ends 2 "cannot start './absent'" 'interpreter'
    rm sim.py
    ends 2 'there is no file'
}

@test "--resume notices a changed file, and lets the interpreter change" {
    write_spec 'def f(mu, v): return -mu * mu'
    sample spec.yaml run
    sample spec.yaml run --resume --set M=14 --set "target.interpreter=$(command -v python3)"
    echo 'def f(mu, v): return -abs(mu)' >sim.py
    run -2 sample spec.yaml run --resume --set M=50
    contains "$output" 'the content of target.file has changed'
}

@test "a whole number arrives as an int, on its bounds too" {
    write_spec 'def f(k): return [0, -1, 0][k - 1], type(k) is int' 'outputs: [is_int]'
    sample spec.yaml run --set 'target.parameters={k: {type: int, lower: 1, upper: 3}}' \
        --set jump=auto --set M=80
    awk -F, 'NR > 1 { if ($6 != 1) exit 1; seen[$5] } END { exit !(1 in seen && 3 in seen) }' run/chains.csv
}
