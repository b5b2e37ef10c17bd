#!/usr/bin/env bats
# The search and the start points of targets with many parameters, and stopping before any row.

load common
load runs

# model PARAMETERS STATEMENTS [OPTION...]: the summary goes to s.json, and the starts to c.json.
model() {
    echo "parameters { $1 } model { $2 }" >m.stan
    echo '{target: {type: stan, file: m.stan}, seed: 1, N: 16, M: 2, output: {export: []}}' >m.yaml
    mhsample run m.yaml -o run --force --quiet "${@:3}" >s.json
    mhsample check m.yaml "${@:3}" >c.json
}

improper() {
    holds s.json "any(.warnings[]; .code == \"improper\" and (.message | contains(\"$1\")))"
}

proper() {
    holds s.json 'all(.warnings[]; .code != "improper")'
}

# shellcheck disable=SC2016
@test "starts are spread as the target is, over scales that differ by a million" {
    model 'vector[300] x;' 'for (i in 1:300) x[i] ~ normal(i, 10 ^ (i / 50.0 - 3));'
    proper
    holds c.json '[.start[] | to_entries[] | (.key + 1) as $i | (.value - $i) / pow(10; $i / 50 - 3)]
        | (map(. * .) | add / length | . > 1 and . < 1.5) and all(fabs < 6)'
}

# The groups' values have an sd of 1.41, of which 1 is noise, so tau is near 1. The joint density
# rises without end as tau falls to 0.
@test "no chain starts down the neck of a funnel, or at the top of its non-centred form" {
    local size seed
    for size in 80 2000; do
        for seed in 1 2 3; do
            model "real<lower=0> tau; real mu; vector[$size] x;" "tau ~ cauchy(0, 5);
                x ~ normal(mu, tau); for (i in 1:$size) 2 * sin(i) ~ normal(x[i], 1);" --seed $seed
            holds c.json 'all(.start[][0]; . > 0.5 and . < 1.6)'
            proper
            model "real<lower=0> tau; real mu; vector[$size] z;" "tau ~ cauchy(0, 5);
                z ~ std_normal(); for (i in 1:$size) 2 * sin(i) ~ normal(mu + tau * z[i], 1);" --seed $seed
            holds c.json 'all(.start[][0]; . > 0.5 and . < 1.6)'
            proper
        done
    done
}

@test "the mode of many parameters is reported" {
    for size in 70 200; do
        model "vector[$size] x;" "for (i in 1:$size) target += i * x[i] - exp(x[i]);"
        holds s.json '[.mode[]] | length > 50 and (to_entries | all(.value - (.key + 1 | log) | fabs < 1e-3))'
    done
}

@test "among many parameters, modes of like mass are kept and a slight one is not" {
    local size
    for size in 60 150 400; do
        model "vector[$size] x;" 'target += log_mix(0.3, normal_lpdf(x | -3, 1), normal_lpdf(x | 3, 1));'
        holds s.json '.modes_found == 2'
        model "vector[$size] x;" 'target += log_mix(1e-9, normal_lpdf(x | -3, 1), normal_lpdf(x | 3, 1));'
        holds c.json 'all(.start[]; add / length > 2)'
    done
    model 'vector[99] x; real y;' \
        'x ~ std_normal(); target += log_mix(0.5, normal_lpdf(y | 0, 1), normal_lpdf(y | 60, 1));'
    holds s.json '.modes_found == 2'
}

@test "among many parameters, an improper target is said to be so and a vague one is not" {
    local size
    for size in 60 400; do
        model "vector[$size] x; real b;" 'x ~ normal(0, 100);'
        improper 'in b,'
        model "vector<lower=0>[$size] x; real<lower=0> s;" 'x ~ gamma(2, 1); target += -log1p(s);'
        improper 'in s,'
        model "real a; real c; vector[$size] x;" 'x ~ normal(a + 3.3 * c, 1); x[1] ~ normal(7, 1);'
        improper 'along a line in a, c,'
        model "real a; real c; vector[$size] x;" 'x ~ normal(a + 3.3 * c, 1); x[1] ~ normal(7, 1); a ~ normal(0, 1e6);'
        proper
    done
}

# While the file `slow` is there, the command answers so slowly that set-up would take minutes.
slow_spec() {
    cat >slow.py <<'END'
import os, sys, time
for line in sys.stdin:
    if os.path.exists("slow"):
        open("asked", "w").close()
        time.sleep(0.05)
    print(-sum(float(word) ** 2 for word in line.split()), flush=True)
END
    echo '{target: {type: command, argv: [python3, slow.py], parameters: [a, b, c, d, e, f, g, h]},
           seed: 1, N: 2, M: 20}' >spec.yaml
    sample spec.yaml whole
    touch slow
}

@test "a time limit or a signal stops set-up, and --resume comes to the same bits" {
    slow_spec
    run -75 mhsample run spec.yaml -o limited --resume --time-limit 0.1
    contains "$output" 'stopped in set-up; --resume goes on'
    [[ -d limited && ! -e limited/chains.npy ]]
    rm -f asked
    "$MHSAMPLE" run spec.yaml -o signalled 2>log 3>&- &
    local pid=$! code=0
    wait_until test -e asked
    kill -TERM "$pid"
    wait "$pid" || code=$?
    ((code == 75))
    contains "$(<log)" 'stopped'
    rm slow
    for directory in limited signalled; do
        sample spec.yaml "$directory" --resume
        same_run "$directory" whole
    done
}
