#!/usr/bin/env bats
# Start points, modes, the self-tuning jumps, and what is refused of them.

load common

# sample SPEC [OPTION...]: the summary goes to s.json.
sample() {
    mhsample run - -o run --force --quiet --seed 1 --set 'output.export=[]' "${@:2}" <<<"$1" >s.json
}

# mean_is NAME EXACT: within 4.5 standard errors.
mean_is() {
    holds s.json ".parameters[\"$1\"] | (.mean - ($2) | fabs) < 4.5 * .mcse_mean"
}

sd_is() {
    holds s.json ".parameters[\"$1\"].sd / ($2) - 1 | fabs < 0.05"
}

# vetoed CODE PART: the run is not converged, and has that warning.
vetoed() {
    holds s.json "(.converged | not) and any(.warnings[]; .code == \"$1\" and (.message | contains(\"$2\")))"
}

# refused SPEC PART...
refused() {
    run -2 --separate-stderr mhsample run - -o run <<<"$1"
    for part in "${@:2}"; do
        contains "${stderr:?}" "$part"
    done
    [ ! -e run ]
}

PRODUCT="{type: gamma_product, data: $ROOT/data/product.csv, s0: 1, m0a: 5, m0d: 10, s0d: 0.1}"
PLANE='target: {type: normal, mean: [0, 0]}'

@test "a target alone is sampled rightly, and the summary says how" {
    sample "target: $PRODUCT"
    holds s.json '.converged and .warnings == [] and .tuning.chosen == "independence"'
    mean_is log_alpha -0.17214
    sd_is log_delta 0.37908
}

@test "the mode and Hessian of the thin ridge, with a gradient and without" {
    cat >product.py <<'END'
import math, sys
for line in sys.stdin:
    a, d = map(float, line.split())
    print(-5 * (74.73 - math.exp(a + d)) ** 2 + 2.5 * (a - math.exp(a)) + 5 * (d - 0.01 * math.exp(d)),
          flush=True)
END
    for target in "$PRODUCT" '{type: command, argv: [python3, product.py], parameters: [a, d]}'; do
        sample "{target: $target, jump: {type: gaussian_independence, covariance: hessian}, M: 20}"
        holds s.json '[[.mode[]], [-0.19743, 4.51132]] | transpose | all(.[0] - .[1] | fabs < 1e-5)'
        holds s.json '[(.mode_covariance | flatten), [0.1514276, -0.1514152, -0.1514152, 0.1514208]]
            | transpose | all(.[0] - .[1] | fabs < 1e-6)'
    done
}

@test "a fixed jump's mode is that of its own space" {
    sample '{target: {type: gamma, shape: 4.4, rate: 1.7}, jump: {type: gaussian_random_walk, covariance: hessian}}'
    holds s.json '(.mode.x - 2 | fabs) < 1e-6 and (.mode_covariance[0][0] - 4 / 3.4 | fabs) < 1e-4'
    sample '{target: {type: gamma, shape: 4.4, rate: 1.7}, jump: {type: gaussian_random_walk, covariance: hessian}}' \
        --set jump.space=unconstrained
    holds s.json '(.mode.x - 4.4 / 1.7 | fabs) < 1e-6 and .mode_space == "unconstrained"'
}

@test "auto: Cauchy quartiles, a cusp, a mode on a bound, a discrete target" {
    sample '{target: cauchy, quantiles: [25, 50, 75]}'
    holds s.json '.converged and (.parameters.x | [.quantiles, [-1, 0, 1], .mcse_quantiles] | transpose
        | all((.[0] - .[1] | fabs) < 4.5 * .[2]))'
    sample 'target: {type: laplace, scale: 2}'
    sd_is x '8 | sqrt'
    sample 'target: {type: gamma, shape: 0.5, rate: 1}'
    mean_is x 0.5
    sample 'target: {type: categorical, weights: [1, 0, 3]}'
    mean_is x 2.5
}

@test "auto: the banana" {
    sample 'target: banana'
    holds s.json '.converged'
    mean_is 'x[2]' 0
    sd_is 'x[1]' 10
}

@test "auto: distant modes get their weights" {
    sample '{target: {type: formula, parameters: [x], logp: "log_mix(0.3, -x^2 / 2, -(x - 100)^2 / 2)"},
             derived: {far: x > 50}}'
    holds s.json '.converged and .modes_found == 2'
    mean_is far 0.7
    sample 'target: {type: normal_mixture, weights: [0.3, 0.7], means: [[0, 0, 0], [20, 9, 20]], sds: [1, 0.1]}'
    mean_is 'x[1]' 14
}

@test "a narrow, distant mode is found in five dimensions" {
    for seed in 1 2 3 4 5; do
        sample '{target: {type: formula, parameters: {x: {size: 5}}, data: {m: [9, -17, 4, 15, -12]},
            logp: "log_mix(0.5, normal_lpdf(x | 0, 1), normal_lpdf(x | m, 0.5))"}, M: 2}' --seed "$seed"
        holds s.json '.modes_found == 2'
    done
}

@test "an improper target is said to be so, with its parameters" {
    sample 'target: {type: formula, parameters: [a, b], logp: -a^2}'
    vetoed improper 'in b,'
    sample 'target: {type: formula, parameters: [a], logp: a}'
    vetoed improper 'in a,'
    sample 'target: {type: formula, parameters: {s: {lower: 0}}, logp: -log1p(s)}'
    vetoed improper 'in s,'
    sample 'target: {type: formula, parameters: [a, b, c], logp: -(a + 3.3 * c - 7)^2 - b^2}'
    vetoed improper 'along a line in a, c,'
    sample 'target: {type: logistic_regression, data: {y: [0, 0, 1, 1], x: [1, 2, 3, 4]}, predictors: x}'
    vetoed improper 'along a line in intercept, x,'
}

@test "a ridge that a vague prior ends is proper" {
    sample 'target: {type: formula, parameters: [a, b], logp: -1e4 * (a + b)^2 - (a^2 + b^2) / 1e12}'
    holds s.json '.warnings == []'
    sd_is a 5e5
}

@test "a very wide target, a very thin ridge and the tip of a funnel are proper" {
    sample 'target: {type: formula, parameters: [grams], logp: "normal_lpdf(grams | 2e33, 1e32)"}'
    holds s.json '.warnings == []'
    mean_is grams 2e33
    sd_is grams 1e32
    local short='M: 4, M0: 2' proper='all(.warnings[]; .code != "improper")' seed
    sample "{target: {type: formula, parameters: [a, b], logp: -1e16 * (a + b)^2 - a^2 / 1e12}, $short}"
    holds s.json "$proper"
    cat >tip.stan <<'END'
parameters { real level; real<lower=0> s; vector[150] x; }
model {
  level ~ student_t(2, 0, 5);
  s ~ cauchy(0, 1);
  x ~ normal(level, s);
  for (i in 1:150) sin(i) ~ normal(0, exp(x[i]));
}
END
    for seed in {1..6}; do
        sample "{target: {type: stan, file: tip.stan}, $short}" --set seed="$seed"
        holds s.json "$proper"
    done
}

@test "chains that agree are not converged if they leave out a known part of the target" {
    sample '{target: {type: normal_mixture, weights: [3, 1], means: [0, 30]}, start: 0, jump: hmc, N: 20}'
    vetoed unexplored '25% of the mass is in modes that no chain went to, such as x = 30'
    sample 'target: {type: formula, parameters: {x: {lower: 0.5, upper: 90.5}}, logp: 2000 * cos(2 * pi() * x)}'
    vetoed unexplored 'no chain went to'
    sample '{target: normal, jump: {type: uniform_independence, lower: 0, upper: 2}, start: 1}'
    vetoed unexplored 'the box'
    sample '{target: {type: categorical, weights: [1, 1, 0, 1]}, start: 1, jump: {type: transition_matrix,
             matrix: [[0.5, 0.5, 0, 0], [0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5], [0, 0, 0.5, 0.5]]}}'
    vetoed unexplored 'state 4'
}

@test "a mode that the chains find by themselves, and a box that is wide enough, draw no warning" {
    sample '{target: {type: normal_mixture, means: [0, 4]}, start: 0, jump: slice}'
    holds s.json '.modes_found == 2 and .warnings == []'
    sample '{target: normal, jump: {type: uniform_independence, lower: -3.5, upper: 3.5}, start: 1}'
    holds s.json '.converged'
}

@test "a conditional that runs over a declared bound is truncated there" {
    sample '{target: {type: formula, parameters: {x: {lower: 0}}, logp: -(x - 1)^2 / 2},
             jump: {type: gibbs, conditional: "normal(1, 1)"}, quantiles: [0]}'
    holds s.json '.parameters.x.quantiles[0] >= 0'
    mean_is x 1.2876
}

@test "adaptive: scales 1e8 apart, at its aim in one dimension and in many" {
    sample '{target: {type: normal, mean: [0, 0], sd: [1e-4, 1e4]}, jump: adaptive, start: 0, M: 5000}'
    sd_is 'x[1]' 1e-4
    sd_is 'x[2]' 1e4
    sample '{target: normal, jump: adaptive, M: 5000}'
    holds s.json '.acceptance.mean_percent - 44 | fabs < 3'
    sample "{target: {type: normal, mean: $(jq -cn '[range(60)]')}, jump: adaptive, M: 20000, M0: 100, thin: 20}"
    holds s.json '.acceptance.mean_percent - 23.7 | fabs < 5'
    mean_is 'x[60]' 59
}

@test "tempering reports its ladder, and carries a small jump between modes" {
    sample '{target: {type: normal_mixture, weights: [0.3, 0.7], means: [0, 20]}, derived: {far: x > 10},
             jump: {type: gaussian_random_walk, sd: 2}, start: 0, tempering: auto, M: 5000}'
    mean_is far 0.7
    holds s.json '.tempering | .betas[0] == 1 and .round_trips > 100
        and (.swap_percent | max - min < 15)'
}

@test "blocks report their own acceptance" {
    sample "{$PLANE, jump: {type: blocks, blocks: [{type: gibbs, parameters: 'x[1]', conditional: 'normal(0, 1)'},
             {type: gaussian_random_walk, parameters: 'x[2]', sd: 2}]}}"
    holds s.json '.acceptance.blocks | .[0].percent == 100 and (.[1].percent - 50 | fabs) < 2
        and .[1].parameters == ["x[2]"]'
}

@test "a wrong conditional is refused by its block, even where the start hides it" {
    refused "{target: {type: normal, mean: 0, covariance: [[1, 0.7], [0.7, 1]]}, start: 0, jump: {type: blocks, blocks: [
        {type: gibbs, parameters: 'x[1]', conditional: 'normal(0.7 * x[2], sqrt(0.51))'},
        {type: gibbs, parameters: 'x[2]', conditional: 'normal(0.69 * x[1], sqrt(0.51))'}]}}" \
        ':3:' 'block 2 (x[2])'
    refused "{$PLANE, jump: {type: blocks, blocks: [{type: slice, parameters: 'x[1]'}]}}" 'no block moves x[2]'
    refused "{$PLANE, jump: {type: blocks, blocks: [{type: slice, parameters: y}]}}" "no parameter 'y'"
}

@test "every form of start" {
    printf 'note,X[2],x[1]\nnear,2,1\nfar,4,3\n' >starts.csv
    for start in '[[1, 2], [3, 4]]' '[{x: [1, 2]}, {"x[2]": 4, "x[1]": 3}]' '{file: starts.csv}'; do
        sample "{$PLANE, N: 2, M: 1, M0: 0, start: $start, output: {export: csv}}" --set output.export=csv
        [ "$(cut -d, -f5,6 run/chains.csv | tail -n 2 | xargs)" = '1,2 3,4' ]
    done
    sample "{$PLANE, N: 2, M: 1, M0: 0, start: {'x[2]': 7}}"
    holds s.json '.parameters | .["x[2]"].mean == 7 and .["x[1]"].mean != 7'
    sample "{$PLANE, N: 200, M: 1, M0: 0, start: random, quantiles: [0, 100]}"
    holds s.json '.parameters["x[1]"].quantiles | .[0] > -2 and .[0] < -1.5 and .[1] > 1.5'
}

@test "a covariance may come from an earlier summary, and spec.yaml then holds it" {
    sample "target: $PRODUCT"
    mv s.json pilot.json
    sample "{target: $PRODUCT, jump: {type: gaussian_random_walk, covariance: pilot.json, scale: 2.38}}"
    holds s.json '.acceptance.mean_percent - 23.1 | fabs < 2'
    rm pilot.json
    mhsample run run/spec.yaml -o again --quiet >/dev/null
    cmp run/chains.npy again/chains.npy
}

@test "bad starts are refused with the chain and the value" {
    refused '{target: {type: gamma, shape: 2, rate: 1}, N: 3, start: [1, 2, -3]}' ':1:64:' 'chain 3' 'x = -3' zero
    refused "{$PLANE, N: 2, start: [[1, 2], [3]]}" 'chain 2 has 1 value; it needs 2'
    refused "{$PLANE, N: 3, start: [[1, 2], [3, 4]]}" '2 points and N is 3'
    refused '{target: {type: formula, parameters: [x], logp: log(-1 - x^2)}}' 'zero or NaN at every'
}

@test "bad jumps are refused" {
    refused "{$PLANE, jump: {type: gaussian_random_walk, covariance: [[1, 0.5], [0.4, 1]]}}" symmetric
    refused "{$PLANE, jump: {type: gaussian_random_walk, covariance: [[1, 2], [2, 1]]}}" 'positive definite'
    refused "{$PLANE, jump: {type: gaussian_random_walk, cholesky: [[1, 2], [0, 1]]}}" 'lower triangular'
    refused "{$PLANE, jump: {type: gaussian_random_walk, sd: 1, covariance: hessian}}" 'exactly one'
    refused "{$PLANE, jump: {type: lognormal_random_walk, sd: 1}}" 'never crosses 0'
    refused '{target: {type: formula, parameters: {x: {lower: -0.01}}, logp: -(x - 3)^2}, start: 3,
              jump: {type: lognormal_random_walk, sd: 1}}' 'never crosses 0'
    refused '{target: laplace, jump: {type: gaussian_random_walk, covariance: hessian}}' 'no smooth mode'
    refused '{target: {type: categorical, weights: [1, 1]}, jump: slice}' discrete
    refused '{target: {type: categorical, weights: [1, 1]}, jump: {type: transition_matrix, matrix: [[1, 1], [1, 0]]}}' \
        'row 1' 'sums to 2'
    refused '{target: {type: stan, code: "parameters { simplex[3] p; }"}, jump: {type: gaussian_random_walk, sd: 1}}' \
        'space: unconstrained'
    refused '{target: normal, tempering: {betas: [1, 0.5, 0.7]}}' 'beta 3'
}
