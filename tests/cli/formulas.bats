#!/usr/bin/env bats
# Each built-in target, rewritten as a formula, has the same density up to a constant.

load common

# agree START STEP BUILT-IN FORMULA-KEYS: one random walk visits the same points under both, and
# there the log densities differ by a constant.
agree() {
    local name=0 target
    for target in "$3" "type: formula, $4"; do
        mhsample run - --quiet --force -o $((++name)) >/dev/null <<EOF
{target: {$target}, jump: {type: gaussian_random_walk, sd: $2}, start: $1, M: 200, N: 4, seed: 1}
EOF
    done
    cmp 1/chains.npy 2/chains.npy
    paste -d, <(cut -d, -f4 1/chains.csv) <(cut -d, -f4 2/chains.csv) | awk -F, '
        NR == 2 { constant = $1 - $2 }
        NR > 2 { if (($1 - $2 - constant) ^ 2 > 1e-18) wrong++; if (!seen[$1]++) points++ }
        END { exit wrong || points < 50 }'
}

@test "distributions of one parameter" {
    agree 1 4 'type: laplace, scale: 2' 'parameters: [x], logp: -abs(x) / 2'
    agree 1 4 'type: cauchy' 'parameters: [x], logp: -log(1 + x^2)'
    agree 1 4 'type: student_t, df: 3, location: 1, scale: 2' \
        'parameters: [x], logp: "student_t_lpdf(x | 3, 1, 2)"'
    agree 1 2 'type: gamma, shape: 4.4, rate: 1.7' \
        'parameters: {x: {lower: 0}}, logp: 3.4 * log(x) - 1.7 * x'
    agree 0.5 0.3 'type: beta, a: 2.7, b: 6.3' \
        'parameters: {x: {lower: 0, upper: 1}}, logp: "beta_lpdf(x | 2.7, 6.3)"'
    agree 0 4 'type: normal_mixture, means: [-2, 2]' \
        'parameters: [x], logp: "log_mix(0.5, normal_lpdf(x | -2, 1), normal_lpdf(x | 2, 1))"'
}

@test "shapes in several dimensions" {
    agree 0 1 'type: normal, covariance: [[1, 0.7], [0.7, 1]]' \
        'parameters: [a, b], logp: -(a^2 - 1.4 * a * b + b^2) / 1.02'
    agree 0 1 'type: banana' 'parameters: [a, b], logp: -a^2 / 200 - (b + 0.03 * a^2 - 3)^2 / 2'
    agree 0 1 'type: funnel, dimension: 3' 'parameters: {v: {}, x: {size: 2}},
        logp: "normal_lpdf(v | 0, 3) + normal_lpdf(x | 0, exp(v / 2))"'
}

@test "models of data" {
    ln -s "$ROOT/data" .
    agree '[0, 4.3]' 0.005 'type: gamma_product, data: data/product.csv' \
        'data: data/product.csv, parameters: [a, d],
        logp: "normal_lpdf(y | exp(a + d), 1) + 2.5 * (a - exp(a)) + 5 * (d - 0.01 * exp(d))"'
    agree '[4, -0.11]' '[0.5, 0.005]' 'type: logistic_regression, data: data/orings.csv,
        response: failures, predictors: temperature, trials: 7' \
        'data: data/orings.csv, parameters: [a, b],
        logp: "binomial_logit_lpmf(failures | 7, a + b * temperature)"'
    agree 0.5 0.03 'type: poisson_gamma, data: data/pumps.csv' \
        'data: data/pumps.csv, parameters: {lambda: {size: 10, lower: 0}, beta: {lower: 0}},
        logp: "poisson_lpmf(y | lambda .* t) + gamma_lpdf(lambda | 1.8, beta)
            + gamma_lpdf(beta | 0.01, 1)"'
}
