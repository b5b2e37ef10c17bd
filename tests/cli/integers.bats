#!/usr/bin/env bats
# Whole-number parameters, against the enumerations of fixtures/integers/exact.py.

load common

MODELS=$ROOT/tests/cli/fixtures/integers

exact() {
    python3 -B "$MODELS/exact.py" "$@"
}

# sample FILE [KEY=VALUE...]: into run/ and summary.json.
sample() {
    local setting options=()
    for setting in seed=1 'output.export=[]' "${@:2}"; do options+=(--set "$setting"); done
    mhsample run "$1" --threads 1 --quiet --force -o run "${options[@]}" >summary.json
}

# agrees CASE FILE [KEY=VALUE...]
agrees() {
    [ -e "$1.json" ] || exact "$1" >"$1.json"
    sample "$2" "target.data=$1.json" "${@:3}"
    holds summary.json .converged
    exact "$1" summary.json
}

# spec KEYS...: spec.yaml, of a formula target with those keys.
spec() {
    echo "{target: {type: formula, $*}, M: auto}" >spec.yaml
}

# change LIKELIHOOD: change.stan.
change() {
    sed "s|LIKELIHOOD|$1|" "$MODELS/change.stan" >change.stan
}

# refuses TEXT [KEY=VALUE]
refuses() {
    run -2 mhsample check spec.yaml ${2:+--set "$2"}
    contains "$output" "$1"
}

CHANGE='parameters: {tau: {type: int, lower: 1, upper: 30}, early: {lower: 0}, late: {lower: 0}}'

@test "a change point in a comparison, at the end of a loop, and at the end of a slice" {
    for likelihood in 'for (t in 1:T) y[t] ~ poisson(t <= tau ? early : late);' \
        'for (t in 1:T) if (t > tau) y[t] ~ poisson(late); else y[t] ~ poisson(early);' \
        'for (t in 1:tau) y[t] ~ poisson(early); for (t in tau + 1:T) y[t] ~ poisson(late);' \
        'y[:tau] ~ poisson(early); target += poisson_lpmf(tail(y, T - tau) \| late);' \
        'vector[T] r = append_row(rep_vector(early, tau), rep_vector(late, T - tau));\
            y ~ poisson(r);'; do
        change "$likelihood"
        agrees change change.stan
    done
    change 'for (t in 1:T) y[t] ~ poisson(t < tau ? early : late);'
    run ! agrees change change.stan
    contains "$output" 'the mean of tau'
}

@test "two change points, of which one bounds the other" {
    agrees two_changes "$MODELS/two_changes.stan"
}

# The counts are the same backwards, so the two modes weigh alike.
@test "a change point goes between distant modes, whose rates differ" {
    local low high
    low=$(yes 1 | head -n 40 | paste -sd,) high=$(yes 6 | head -n 30 | paste -sd,)
    change 'for (t in 1:T) y[t] ~ poisson(t <= tau ? early : late);'
    sample change.stan "target.data={T: 110, y: [$low, $high, $low]}"
    holds summary.json '.converged and (.parameters.tau | (.mean - 55 | fabs) < 4.5 * .mcse_mean)'
}

@test "a population size carries the chance of capture along its ridge" {
    agrees population "$MODELS/population.stan"
    holds summary.json '.tuning.integers.carried == 1 and .parameters.p.ess_bulk > .draws / 50'
}

@test "the counts of an N-mixture move together, and resume to the same bits" {
    agrees n_mixture "$MODELS/n_mixture.stan" M0=300 M=2300
    holds summary.json '.tuning.integers.together == 5 and .parameters.p.ess_bulk > .draws / 10'
    local run=(run "$MODELS/n_mixture.stan" --data n_mixture.json --quiet --set seed=1 --set N=20
        --set M0=60 --set 'output.export=[]')
    mhsample "${run[@]}" --set M=90 --threads 2 -o whole >/dev/null
    mhsample "${run[@]}" --set M=70 --threads 1 -o resumed >/dev/null
    mhsample "${run[@]}" --set M=90 --resume -o resumed >/dev/null
    cmp whole/chains.npy resumed/chains.npy
}

@test "counts that have no common level are left to move alone" {
    spec 'parameters: {n: {type: int, size: 6, lower: 0}}, logp: "poisson_lpmf(n | 30)"'
    sample spec.yaml
    holds summary.json '.converged and .tuning.integers.together == 0'
}

# Given their total, Poisson counts are multinomial.
@test "numbers whose total is given move in pairs" {
    for total in 9 300; do
        spec "parameters: {n: {type: int, size: 3, lower: 0, upper: $total}},
            logp: 'sum(n) == $total ? poisson_lpmf(n | [1, 2, 3]) : -inf'"
        sample spec.yaml "start={n: $((total / 3))}"
        holds summary.json ".converged and .warnings == [] and (.parameters[\"n[1]\"]
            | (.mean - $total / 6 | fabs) < 4.5 * .mcse_mean)"
    done
}

@test "bounds between whole numbers leave a prior normalised" {
    spec 'parameters: {k: {type: int, lower: 0.5, upper: 3.5},
        n: {type: int, prior: poisson(3), lower: 1.5, upper: 4.5}}, logp: 0'
    sample spec.yaml evidence=true
    holds summary.json '(.log_evidence | fabs) < 4.5 * .log_evidence_se and .log_evidence_se < 0.02'
}

@test "a categorical prior gives the bounds, with a likelihood and without" {
    local parameters='data: {a: [1, 2, 5]}, parameters: {w: {size: 3, prior: dirichlet(a)},
        z: {type: int, size: 2, lower: 1, prior: categorical(w)}}'
    local near='def near(x): (.mean - x | fabs) < 4.5 * .mcse_mean;'
    spec "$parameters"
    sample spec.yaml 'derived={same: "z[1] == z[2]"}'
    holds summary.json "$near"'.parameters | (.["z[2]"] | near(20 / 8)) and (.same | near(38 / 72))'
    spec "$parameters, logp: \"log(z[1])\""
    sample spec.yaml
    holds summary.json "$near"'.parameters["z[1]"] | near(54 / 20)'
    spec 'data: {w: [0.2, 0.3, 0.5]}, parameters: {z: {type: int, upper: 2, prior: categorical(w)}}'
    refuses 'bounds cannot cut categorical, whose values are 1 to 3'
    spec 'parameters: {z: {type: int, prior: "categorical(0.5, 0.5)"}}'
    refuses 'categorical takes one vector'
    spec 'data: {w: [0.5, 0.5]}, parameters: {z: {prior: categorical(w)}}'
    refuses 'this parameter is a real'
}

@test "indicators under a vague prior, as factors and as the widths of priors" {
    agrees selection "$MODELS/selection.stan"
    holds summary.json '.tuning.integers.local == 8 and .warnings == []
        and .parameters["gamma[1]"].shares == {"1": 1}'
    agrees spike_and_slab "$MODELS/spike_and_slab.stan"
}

@test "latent classes, and latent states that the data partly decide" {
    agrees classes "$MODELS/classes.stan"
    agrees occupancy "$MODELS/occupancy.stan"
}

# Half of the chains begin with one class on two clusters, and two classes on the third.
@test "chains that are trapped in a mode of no weight are restarted from the others" {
    local y good='{mu: [-20, 0, 20], s: 1}' poor='{mu: [-10, 19.9, 20.1], s: [10, 1, 1]}'
    y=$(awk 'BEGIN { for (i = 0; i < 60; i++) print 20 * (i % 3 - 1) + sin(i) }' | paste -sd,)
    echo 'data { vector[60] y; }
        parameters { ordered[3] mu; vector<lower=0.5>[3] s; array[60] int<lower=1, upper=3> z; }
        model { mu ~ normal(0, 30); s ~ exponential(0.2); y ~ normal(mu[z], s[z]); }' >model.stan
    sample model.stan "target.data={y: [$y]}" N=4 M0=400 M=401 "start=[$good, $poor, $good, $poor]"
    holds summary.json '.tuning.integers.restarts == 0 and .parameters["mu[2]"].mean > 5'
    sample model.stan "target.data={y: [$y]}" N=4 "start=[$good, $poor, $good, $poor]"
    holds summary.json '.converged and .tuning.integers.restarts == 2
        and (.parameters["mu[2]"].mean | fabs) < 0.2'
}

@test "whole numbers alone, with integer arithmetic" {
    agrees arithmetic "$MODELS/arithmetic.stan"
}

@test "formulas, with and without priors" {
    spec "$CHANGE," 'logp: "poisson_lpmf(y[1:tau] | early) + poisson_lpmf(y[tau + 1:30] | late)
        - early - late"'
    agrees change spec.yaml
    spec 'parameters: {gamma: {type: int, size: p, prior: bernoulli(0.7)},
        beta: {size: p, prior: "normal(0, 10)"}},' 'logp: "normal_lpdf(y | X * (gamma .* beta), 1)"'
    agrees selection spec.yaml 'derived={effect: gamma .* beta}'
}

@test "a command is asked only about whole numbers within their bounds" {
    cat >spec.yaml <<'EOF'
target:
  type: command
  argv: [python3, likelihood.py]
  parameters: {N: {type: int, lower: 72, prior: poisson(150)}, p: {lower: 0, upper: 1}}
derived: {log_N: log(N)}
M: auto
EOF
    cat >likelihood.py <<'EOF'
import sys
from math import lgamma, log
for line in sys.stdin:
    n, p = map(float, line.split())
    assert n == int(n) and n >= 72
    print(sum(lgamma(n + 1) - lgamma(n - y + 1) + y * log(p) + (n - y) * log(1 - p)
              for y in (53, 57, 66, 67, 72)), flush=True)
EOF
    sample spec.yaml N=4
    holds summary.json .converged
    exact poisson_population summary.json
}

@test "a Python function gets ints, with which it can index" {
    echo 'def likelihood(z): return [0, 1, 2][z[0]] * (z[1] == 2)' >model.py
    echo '{target: {type: python, file: model.py, function: likelihood,
        parameters: {z: {type: int, size: 2, prior: "discrete_range(0, 2)"}}}, M: auto}' >spec.yaml
    sample spec.yaml N=4
    holds summary.json '.converged and (.parameters["z[1]"]
        | (.mean - 1.3735 | fabs) < 4.5 * .mcse_mean)'
}

@test "the other tuned jumps, blocks and tempering" {
    change 'for (t in 1:T) y[t] ~ poisson(t <= tau ? early : late);'
    for setting in jump=hmc jump=slice jump=adaptive start=random 'tempering={temperatures: 3}' \
        'jump={type: blocks, blocks: [{type: auto, parameters: [tau, early]},
            {type: gaussian_random_walk, sd: 0.4, parameters: late}]}'; do
        agrees change change.stan "$setting"
    done
    agrees selection "$MODELS/selection.stan" 'tempering={betas: [1, 0.5]}'
}

@test "a stated conditional is cut to the whole number's bounds" {
    spec 'parameters: {n: {type: int, lower: 1, upper: 2}}, logp: "poisson_lpmf(n | 4)"'
    sample spec.yaml 'jump={type: gibbs, conditional: poisson(4)}'
    holds summary.json '.parameters.n | (.mean - 5 / 3 | fabs) < 4.5 * .mcse_mean'
}

@test "derived values and written jumps take it as an int" {
    spec 'parameters: {n: {type: int, lower: 0}}, logp: "poisson_lpmf(n | 4)"'
    sample spec.yaml 'derived={odd: n % 2, caught: "binomial_rng(n, 0.25)"}' \
        'jump={type: formula, proposal: "discrete_range(n - 4, n + 4)"}'
    holds summary.json '.parameters | (.odd.shares | keys) == ["0", "1"]
        and (.caught | (.mean - 1 | fabs) < 4.5 * .mcse_mean)'
}

@test "a NaN that a whole number meets is named, and so is a lack of any start" {
    spec 'parameters: {k: {type: int, lower: 0, upper: 5}}, logp: log(k - 1.5)'
    sample spec.yaml
    holds summary.json '.tuning.integers.local == 1 and .parameters.k.quantiles[0] == 2
        and any(.warnings[]; .code == "nan_density" and (.message | contains("spec.yaml:1:")))'
    spec 'parameters: {k: {type: int, lower: 3, upper: 5}}, logp: "binomial_lpmf(9 | k, 0.5)"'
    refuses 'the variate of binomial must be N or less'
}

@test "resuming, threads and shards change no bit" {
    exact selection >data.json
    local run=(run "$MODELS/selection.stan" --data data.json --quiet --set seed=1 --set N=32
        --set M0=100 --set 'output.export=[]')
    mhsample "${run[@]}" --set M=160 --threads 2 -o whole >/dev/null
    mhsample "${run[@]}" --set M=110 --threads 1 -o resumed >/dev/null
    mhsample "${run[@]}" --set M=160 --resume -o resumed >/dev/null
    cmp whole/chains.npy resumed/chains.npy
    for shard in 1 2; do mhsample "${run[@]}" --set M=160 --shard $shard/2 -o parts >/dev/null; done
    mhsample merge parts --quiet >summary.json
    cmp whole/chains.npy parts/chains.npy
    holds summary.json '.parameters["gamma[2]"].shares | length == 2'
}

@test "the summary gives shares, and quantiles that occur" {
    spec 'parameters: {k: {type: int, lower: 0, upper: 10}}, logp: "k % 10 == 0 ? 0 : -inf"'
    sample spec.yaml M=14 M0=4 N=2 "quantiles=[$(seq -s, 3 3 99)]"
    holds summary.json '.parameters.k | (.quantiles | unique) == [0, 10]
        and (.shares | keys) == ["0", "10"] and (.shares["10"] * 10 - .mean | fabs) < 1e-12'
    run -0 mhsample summary run --format table
    [[ $output =~ \ \ 0:\ [0-9.]+%\ \ 10:\ [0-9.]+% ]]
}

@test "a whole number that never moves bars the verdict only if it may be stuck" {
    local two='parameters: {z: {type: int, lower: 0, upper: 1, size: 2}, x: {}}'
    spec "$two, logp: 50 * sum(z) - x^2"
    sample spec.yaml
    holds summary.json '.converged and .warnings == []'
    sample spec.yaml 'start={z: 1}'
    holds summary.json '.converged and [.warnings[].code] == ["constant"]'
    sample spec.yaml M=2000 'start={z: 1}' 'jump={type: blocks, blocks: [{type: auto, parameters: x},
        {type: formula, parameters: z, proposal: "normal(z, 1)"}]}'
    holds summary.json '(.converged | not) and .parameters["z[1]"].shares == {"1": 1}'
    spec "$two, logp: \"-100 * (z[1] != z[2]) - x^2\""
    sample spec.yaml M=2000
    holds summary.json '.converged | not'
}

@test "a whole number that nothing bounds is called improper" {
    spec 'parameters: {n: {type: int, lower: 1}}, logp: -log(n)'
    sample spec.yaml M=2000
    holds summary.json '(.converged | not) and any(.warnings[]; .code == "improper")'
}

@test "what cannot take a whole number is refused by name" {
    spec "$CHANGE, logp: -tau - early - late"
    mhsample check spec.yaml
    refuses "jump 'gaussian_random_walk' is continuous and tau is a whole number" \
        'jump={type: gaussian_random_walk, sd: 1}'
    refuses "jump 'lognormal_random_walk' is continuous and tau is a whole number" \
        'jump={type: lognormal_random_walk, sd: 1}'
    refuses 'tau starts at 2.5; it must be a whole number from 1 to 30' 'start={tau: 2.5}'
    refuses 'tau starts at 31' 'start={tau: 31}'
    refuses 'no mode is sought for a whole number such as tau' start=map
    spec 'parameters: {n: {type: int}}, logp: -n^2'
    refuses "spec.yaml:1:39: error: 'n' is a whole number, so it needs a lower bound"
    spec 'parameters: {n: {type: int, lower: 0.2, upper: 0.8}}, logp: -n^2'
    refuses "no whole number of 32 bits lies within the bounds of 'n', 0.2 and 0.8"
    spec 'parameters: {n: {type: int, lower: 0}}, logp: "sum(rep_vector(-1, n))"'
    refuses 'give them narrower bounds'
    spec 'parameters: {n: {type: int, lower: 1, upper: 3}, x: {size: n}}, logp: -n'
    refuses 'a size that depends on a parameter'
}

@test "it may size a function's variable, but not the model's" {
    local program='functions { real f(int n) { vector[n] v = rep_vector(0.5, n); return sum(v); } }
        parameters { int<lower=0, upper=4> n; } model'
    echo "$program { target += f(n); }" >model.stan
    mhsample check model.stan --set N=2 --set 'start=[3, 0]' >check.json
    holds check.json '.log_density == [1.5, 0]'
    echo "$program { vector[n] v; }" >model.stan
    run -2 mhsample check model.stan
    contains "$output" 'model.stan:2:64: error: a size that depends on a parameter'
}
