#!/usr/bin/env bats
# Why a start is refused, why proposals are rejected, print and fatal_error.

load common
load runs

# program LINE...: model.stan, and spec.yaml for it.
program() {
    printf '%s\n' "$@" >model.stan
    printf '%s\n' 'target: {type: stan, file: model.stan}' 'seed: 3' 'M0: 300' 'M: 1000' \
        'output: {export: []}' >spec.yaml
}

# normal STATEMENT [BLOCK]: a standard normal x, with the statement on line 3.
normal() {
    program 'parameters { real x; }' 'model { x ~ std_normal();' "$1" "} ${2-}"
}

# warning FILE CODE
warning() {
    jq -r --arg code "$2" '.warnings[] | select(.code == $code) | .message' "$1"
}

@test "where no start is found, the cause is the one that no point gets past" {
    program 'data { vector[2] x; } parameters { real b, s; }' 'model { s ~ exponential(1);' \
        '[1, 2] ~ normal(b * x, s); }'
    echo '{"x": [1, "NaN"]}' >data.json
    for how in 'check' 'run' 'check --set start=random --set jump=slice'; do
        # shellcheck disable=SC2086
        run -2 mhsample $how spec.yaml --set target.data=data.json
        contains "$output" 'model.stan:3:10: error: normal: mu is NaN at element 2'
        contains "$output" 'data.json:1:11: note: x[2] is NaN in the data'
        [[ $output != *declare* && $output != *'give a'* ]]
    done
}

@test "bounds are advised for a parameter that is itself out of range" {
    program 'parameters { real x; } model { x ~ uniform(7e6, 7e6 + 1); }'
    run -2 mhsample check spec.yaml
    contains "$output" 'declare bounds on x'
    program 'parameters { real x; real<lower=x, upper=x - 1> y; }'
    run -2 mhsample check spec.yaml
    [[ $output == *"the bounds of 'y' are "*' and -'*'; lower must be below upper'* ]]
    [[ $output != *'declare bounds'* ]]
}

@test "a given start is refused with the cause, after what the program prints there" {
    normal 'print("x is ", x); if (x > 2) reject("beyond ", 2, ": ", x);'
    run -2 mhsample run spec.yaml --set start=2.5
    [[ ${lines[0]} == 'x is 2.5' ]]
    contains "$output" 'model.stan:3:31: error: the program rejects the point: beyond 2: 2.5'
    contains "$output" 'chain 1 starts at x = 2.5'
}

@test "hmc refuses a start whose gradient is not finite, and other jumps take it" {
    normal 'target += cbrt(x);'
    run -2 mhsample check spec.yaml --set start=0 --set jump=hmc
    contains "$output" 'model.stan:3:1: error: the derivative of this term by x is inf'
    mhsample check spec.yaml --set start=0
}

@test "print goes to standard error: transformed data always, the rest under check" {
    program 'transformed data { print("once"); } parameters { real x; }' \
        'model { x ~ std_normal(); print("x: ", x); } generated quantities { print(2 * x); }'
    mhsample check spec.yaml --set start=1.5 2>printed | jq -e .start
    [[ $(<printed) == $'once\nx: 1.5\n3' ]]
    sample spec.yaml out 2>printed
    [[ $(<printed) == once ]]
    program 'transformed data { print("before"); reject("no"); } parameters { real x; }'
    run -2 mhsample run spec.yaml
    [[ ${lines[0]} == before ]]
}

@test "the commonest rejection is named alike on any threads, after resuming and from shards" {
    normal 'if (x < -2.5) reject("low"); if (x > 0.5) reject("high: ", x);'
    printf '%s\n' 'N: 40' 'jump: {type: gaussian_random_walk, sd: 1}' >>spec.yaml
    sample spec.yaml whole --threads 1
    contains "$(warning whole.json many_rejections)" 'model.stan:3:43: the program rejects the'
    sample spec.yaml threads --threads 3
    same_run whole threads
    sample spec.yaml resumed --set M=310
    sample spec.yaml resumed --resume
    same_run whole resumed
    for k in 2 3 1; do sample spec.yaml shards --shard $k/3; done
    same_run whole shards
}

# A uniform proposal on (-4, 4) is above 2 a quarter of the time. 16 chains, each looked at 400 times,
# give that with a standard error of 0.54%.
@test "the share of rejections is right" {
    normal 'if (x > 2) reject("high");'
    echo 'jump: {type: uniform_independence, lower: -4, upper: 4}' >>spec.yaml
    sample spec.yaml out --set N=16 --set M=10100
    [[ $(warning out.json many_rejections) =~ about\ ([0-9]+)% ]]
    ((BASH_REMATCH[1] >= 23 && BASH_REMATCH[1] <= 27))
}

@test "a NaN density is traced to its source, in one warning" {
    normal 'target += log(x);'
    sample spec.yaml out
    contains "$(warning out.json nan_density)" 'model.stan:3:11: log is given (x = -'
    [[ -z $(warning out.json many_rejections) ]]
}

@test "proposals outside declared constraints give no warning" {
    for declaration in 'vector<lower=0>[2]' 'positive_ordered[2]'; do
        program "parameters { $declaration x; } model { x ~ exponential(1); }"
        echo 'jump: {type: gaussian_random_walk, sd: 2}' >>spec.yaml
        sample spec.yaml out --force
        [[ -z $(warning out.json many_rejections) ]]
    done
}

@test "a trajectory that diverges until it overflows is no rejection" {
    program 'parameters { real<lower=0> s; vector[6] z; }' \
        'model { s ~ cauchy(0, 5); z ~ normal(0, s); [9, -3, 5, 0, 1, 7] ~ normal(z, 12); }'
    sample spec.yaml out
    [[ -z $(warning out.json many_rejections) ]]
}

@test "fatal_error stops a chain that reaches it, under each tuned jump" {
    program 'functions { real f(real x) { if (x > 2) fatal_error("is ", x > 2); return x; } }' \
        'parameters { real x; }' 'transformed parameters { real y = f(x); }' \
        'model { x ~ std_normal(); }'
    for jump in auto adaptive slice hmc; do
        run -1 sample spec.yaml $jump --set jump=$jump
        contains "$output" 'model.stan:1:41: error: fatal_error stops the run: is 1'
        contains "$output" 'model.stan:3:35: note: reached from this call'
    done
}

@test "fatal_error counts before a later failure, and not after an earlier one" {
    normal 'if (x < -1) fatal_error("low"); 0 ~ normal(0, x + 1);'
    run -1 sample spec.yaml later
    normal 'if (x < -1) reject("low"); if (x < -1) fatal_error("low");'
    sample spec.yaml earlier
}

@test "a fatal_error that only wild points reach stops nothing" {
    normal 'if (abs(x) > 9) fatal_error("wild");'
    sample spec.yaml auto
    echo 'jump: {type: student_t_random_walk, sd: 3, df: 1}' >>spec.yaml
    sample spec.yaml walk
}

@test "fatal_error in generated quantities gives the draw that reached it" {
    for draw in 'z = poisson_rng(1);' 'while (z == 0) z = poisson_rng(1);'; do
        normal '' "generated quantities { int z = 0; $draw if (z == 4) fatal_error(z, \"!\"); }"
        run -1 sample spec.yaml out --force
        contains "$output" 'model.stan:4:'
        contains "$output" 'fatal_error stops the run: 4!'
    done
}

@test "a run that ends in fatal_error keeps the rows that it had" {
    normal '' 'generated quantities { if (uniform_rng(0, 1) < 1e-6) fatal_error("rare"); }'
    sample spec.yaml out
    cp out/chains.npy before.npy
    run -1 sample spec.yaml out --resume --set M=1e7
    contains "$output" rare
    cmp -i 128 -n $(($(wc -c <before.npy) - 128)) before.npy out/chains.npy
    mhsample summary --quiet out | jq -e '.parameters.x.sd > 0.9'
}
