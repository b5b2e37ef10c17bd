#!/usr/bin/env bats
# `evidence: true`. The closed forms are those of tests/calibrate/evidence.py, which tries many seeds.

load common

# One reading of 1, with sd 1, of a mean whose prior is normal(0, 2).
EXACT='(-(0.2 + (40 * (1 | atan) | log)) / 2)'

write_spec() {
    printf '%s\n' "target: $1" 'evidence: true' 'M: 400' 'M0: 200' 'seed: 1' 'output: {export: []}' >spec.yaml
}

write_formula() {
    write_spec '{type: formula, parameters: {mu: {prior: "normal(0, 2)"}}, logp: "normal_lpdf(1 | mu, 1)"}'
}

# near FILE VALUE: within four standard errors, which are small.
near() {
    holds "$1" "(.log_evidence - $2 | fabs) < 4 * .log_evidence_se and .log_evidence_se < 0.03"
}

same() {
    diff <(jq '.log_evidence, .log_evidence_se, .evaluations' "$1/summary.json") \
        <(jq '.log_evidence, .log_evidence_se, .evaluations' "$2/summary.json")
}

# check_stan PARAMETERS MODEL
check_stan() {
    echo "parameters { $1 } model { $2 }" >m.stan
    mhsample check m.stan --set evidence=true --set search=off --set N=1
}

# refused WORDS COMMAND...
refused() {
    run -2 "${@:2}"
    contains "$output" "$1"
}

@test "the evidence meets closed forms: 50 parameters, modes, labels, constraints, whole numbers" {
    python3 -B "$ROOT/tests/calibrate/evidence.py" "$MHSAMPLE" --seeds 1
}

@test "threads, stopping, shards and asking late change no bit of it" {
    write_formula
    echo 'N: 32' >>spec.yaml
    mhsample spec.yaml -q -o whole --threads 1 >whole.json
    near whole.json "$EXACT"
    holds whole.json '.evaluations | .evidence >= 8000 and .total == .search + .burn_in + .sampling + .evidence'
    run -75 mhsample spec.yaml -q -o stopped --threads 3 --max-evaluations 9000
    mhsample spec.yaml -q -o stopped --threads 3 --resume >/dev/null
    same whole stopped
    mhsample spec.yaml -q -o late --set evidence=false >late.json
    holds late.json 'has("log_evidence") | not'
    cmp whole/chains.npy late/chains.npy
    mhsample spec.yaml -q -o late --resume >/dev/null
    same whole late
    for shard in 1 2; do mhsample spec.yaml -q -o parts --shard "$shard/2" >/dev/null; done
    same whole parts
    mkdir joined
    cp -r parts/shards joined
    run -0 mhsample merge joined
    contains "$output" 'log_evidence is yet to be found'
    mhsample spec.yaml -q -o joined --resume >/dev/null
    same whole joined
}

@test "the table, the report and compare show it" {
    write_formula
    run -0 mhsample spec.yaml -o wide --format table
    contains "$output" 'The log evidence is -1.8'
    mhsample report wide -o - | grep -q 'The log evidence is'
    mhsample spec.yaml -q -o far --set 'target.parameters.mu.prior=normal(9, 2)' >/dev/null
    mhsample compare far wide >out.json
    holds out.json ".models | map(.path) == [\"wide\", \"far\"] and (.[0] | has(\"elpd_loo\") | not)
        and .[0].log_evidence == $(jq .log_evidence wide/summary.json)"
    refused "has no variable 'log_lik'" mhsample compare far wide --log-lik log_lik
}

@test "a costly target's calls are counted, can be stopped, and are not repeated" {
    printf '%s\n' 'import math' 'log = open("calls", "a", buffering=1)' 'def f(mu, u):' '    print(mu, file=log)' \
        '    return -(1 - mu)**2 / 2 - math.log(2 * math.pi) / 2' >sim.py
    write_spec '{type: python, file: sim.py, function: f, workers: 2,
        parameters: {mu: {prior: "normal(0, 2)"}, u: {lower: 1, upper: 6}}}'
    echo 'N: 4' >>spec.yaml
    mhsample spec.yaml -q -o whole >whole.json
    near whole.json "$EXACT"
    holds whole.json ".evaluations | .evidence >= 200 and .total == $(wc -l <calls)"
    rm calls
    run -75 mhsample spec.yaml -q -o stopped --max-evaluations "$(jq '.evaluations.total - 100' whole.json)"
    holds stopped/summary.json '.iterations == 400 and (has("log_evidence") | not)'
    mhsample spec.yaml -q -o stopped --resume >/dev/null
    same whole stopped
    holds whole.json ".evaluations.total == $(wc -l <calls)"
}

@test "a prior that is known to be flat or cut short is refused, with the reason" {
    refused "that of 'b' is flat" check_stan 'real a, b;' 'real m = a + b; a ~ normal(0, 1); 1 ~ normal(m, 1);'
    refused "that of 's' is flat" check_stan 'real<lower=0, upper=9> s;' '1 ~ normal(0, s);'
    refused "that of 'p' is flat" check_stan 'simplex[3] p;' '2 ~ categorical(p);'
    refused "the bounds of 's' cut" check_stan 'real<lower=0> s;' 's ~ cauchy(0, 1);'
    refused "the bounds of 'x' cut" check_stan "vector<lower=[-99, 0]'>[2] x;" 'x ~ normal(0, 1);'
    joint="x ~ multi_normal([0, 0]', [[1, 0], [0, 1]]);"
    refused "the bounds of 'x' cut" check_stan 'vector<lower=0>[2] x;' "$joint"
    refused "the type ordered of 'x'" check_stan 'ordered[2] x;' "$joint"
    refused "the type ordered of 'c'" check_stan 'ordered[2] c;' 'c ~ normal(0, 1);'
    formula() {
        mhsample check - <<<"{evidence: true, target: {type: formula, parameters: {x: $1}, logp: ${2:-null}}}"
    }
    refused "that of 'x' is flat" formula '{lower: 0}' '-x^2'
    refused "the bounds of 'x' cut" formula '{lower: -1, upper: 1}' 'std_normal_lpdf(x)'
    refused 'only draws from its priors' formula '{prior: "normal(0, 1)"}'
    refused "that of 'x' is flat" mhsample check - <<<'{evidence: true, target: {type: command, argv: [cat], parameters: [x]}}'
    refused "'banana' has a flat prior or leaves out constants" mhsample check - <<<'{evidence: true, target: banana}'
}

@test "a prior that may well be normalised is let through" {
    check_stan 'real<lower=0, upper=1> p;' '3 ~ binomial(9, p);'
    check_stan 'real<lower=0> s, t, u;' 's ~ gamma(2, 1); t ~ normal(50, 1); u ~ uniform(0, 5);'
    check_stan 'real<lower=0> s;' 'target += normal_lpdf(s | 0, 1) - normal_lccdf(0 | 0, 1);'
    check_stan 'real<lower=0> s;' 's ~ normal(0, 1); target += log(2);'
    check_stan "vector<lower=[0, -99]'>[2] x;" 'x[1] ~ gamma(2, 1); x[2] ~ normal(0, 1);'
    check_stan 'vector<multiplier=2>[2] x;' "x ~ multi_normal([0, 0]', [[1, 0], [0, 1]]);"
    check_stan 'real a, b;' "vector[2] v; v[1] = a; v[2] = b; v ~ std_normal();"
}

@test "with too little to go by there is a warning and no figure" {
    write_spec '{type: formula, parameters: {x: {size: 60, prior: "normal(0, 1)"}}, logp: "sum(-exp(3 * x))"}'
    mhsample spec.yaml -q --set 'jump={type: gaussian_random_walk, sd: 0.01}' --set N=2 >out.json
    holds out.json 'has("log_evidence") and .log_evidence == null
        and any(.warnings[]; .code == "evidence" and (.message | test("overlap")))'
}

@test "without a search it warns of what may be missing" {
    write_formula
    mhsample spec.yaml -q --set search=off >out.json
    near out.json "$EXACT"
    holds out.json '.warnings | map(.code) == ["evidence"]'
}
