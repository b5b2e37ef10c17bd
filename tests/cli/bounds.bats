#!/usr/bin/env bats
# Declared bounds and constrained types: infinite, reversed, at a large scale, and at a pole.

load common
load exact

# sample TARGET-KEYS [OPTION...]
sample() {
    echo "target: {$1}" | mhsample run - --seed 1 "${@:2}" >summary.json
}

# refused TARGET-KEYS PART
refused() {
    echo "target: {$1}" >spec.yaml
    run -2 mhsample check spec.yaml
    contains "$output" "$2"
}

@test "a bound may be infinite at some points, or for some elements" {
    # The means are by SciPy's quadrature.
    sample 'type: formula, logp: -(a^2 + b^2) / 2,
        parameters: {a: {}, b: {lower: "a > 0 ? 0 : -inf", upper: 1}}' --set M=4000
    meets 'converged | mean("a"; -0.33732)'
    for jump in auto hmc; do
        sample 'type: formula, data: {low: [0, -1, -.inf], high: [.inf, 1, .inf]},
            parameters: {mu: {}, e: {size: 3, lower: low - mu, upper: high - mu}},
            logp: -(mu^2 + dot_self(e)) / 2' --set jump=$jump
        meets 'converged | mean("mu"; 0.36743) | sd("e[3]"; 1; 3)'
    done
}

@test "bounds that leave no room are refused with their element and values" {
    refused 'type: formula, parameters: {a: {lower: 1.0000002, upper: 1.0000001}}, logp: a' \
        "spec.yaml:1:38: error: the bounds of 'a' are 1.0000002 and 1.0000001"
    refused 'type: formula, parameters: {a: {size: 2, lower: [0, 3], upper: 3}}, logp: sum(a)' \
        "the bounds of 'a[2]' are 3 and 3"
    refused 'type: formula, parameters: {a: {}, b: {lower: .inf, upper: a}}, logp: a' \
        "the bounds of 'b' are inf and a function of the parameters"
    refused 'type: formula, parameters: {a: {}, b: {lower: a, upper: a}}, logp: a' \
        "the bounds of 'b' are the same"
    refused 'type: formula, parameters: {a: {}, b: {lower: 2 + 0 * a, upper: 1}}, logp: -a^2' \
        "the bounds of 'b' are 2 and 1"
    refused 'type: stan, code: "parameters { vector<lower=[0, 2]'"'"', upper=1>[2] v; }"' \
        "the bounds of 'v[2]' are 2 and 1"
    refused 'type: command, argv: [cat], parameters: {a: {lower: 1.0000002, upper: 1.0000001}}' \
        "'a' has lower bound 1.0000002 and upper bound 1.0000001"
}

@test "a vector that sums to zero may be of any size, and so may its copy" {
    sample 'type: stan, code: "parameters { sum_to_zero_vector[4] z; }
        transformed parameters { sum_to_zero_vector[4] w = 3 * z; } model { z ~ normal(0, 1e12); }"'
    meets 'converged | sd("z[1]"; 0.8660254e12; 3) | sd("w[4]"; 2.5980762e12; 3)'
}

@test "what adds up to 1 by its type passes an upper bound of 1" {
    sample 'type: stan, code: "parameters { simplex[3] p; cholesky_factor_corr[4] L; unit_vector[3] u; }
        transformed parameters { vector<upper=1>[3] below = cumulative_sum(p);
            real<upper=1> diagonal = max(rows_dot_self(L)); real<upper=1> length = dot_self(u); }
        model { L ~ lkj_corr_cholesky(1); 1 ~ bernoulli(sum(p)); }"'
    meets 'mean("p[3]"; 1 / 3)'
    holds summary.json 'all(.warnings[]; .code != "many_rejections")'
}

@test "a dose of zero leaves the gradient whole" {
    sample 'type: formula, data: {dose: [0, 0]}, parameters: {k: {lower: 0}, h: {lower: 0}},
        logp: "lognormal_lpdf([k, h] | 0, 0.5) + normal_lpdf(1 | 1 / (1 + (dose / k)^h), 1) +
               normal_lpdf(0 | 1 / (1 + (k / dose)^h), 1)"' --set jump=hmc
    meets 'converged | mean("h"; 1.13315)'
    holds summary.json '.warnings == []'
}

@test "a pole at an edge is not a NaN density, and mass beyond precision is still told" {
    for target in \
        'type: formula, parameters: {x: {lower: -3, upper: 1}},
            logp: "beta_lpdf((x + 3) / 4 | 0.05, 0.05)"' \
        'type: formula, parameters: {a: {lower: 0, upper: 1}, x: {lower: 1, upper: 2 + a}},
            logp: "gamma_lpdf(x - 1 | 0.05, 1)"' \
        'type: stan, code: "parameters { simplex[2] x; } model { x[1] ~ beta(0.05, 0.05); }"' \
        'type: beta, a: 0.05, b: 0.05'; do
        sample "$target"
        holds summary.json '[.warnings[].code] | index("beyond_precision") and (index("nan_density") | not)'
    done
}

@test "a NaN well inside the bounds is still counted" {
    sample 'type: formula, parameters: {x: {lower: 0, upper: 1}}, logp: log(x - 0.001)'
    holds summary.json 'any(.warnings[]; .code == "nan_density")'
}
