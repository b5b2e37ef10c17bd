#!/usr/bin/env bats
# Propagation of distributions, coverage intervals, digits, budgets and the declared mode.

load common
load exact

# sample SPEC [OPTION...]: into run/ and summary.json.
sample() {
    mhsample run - --quiet --force -o run --seed 1 --set 'output.export=[]' "${@:2}" <<<"$1" >summary.json
}

example() {
    sample "$(<"$ROOT/configs/$1.yaml")" "${@:2}"
}

# near JQ-PATH VALUE TOLERANCE
near() {
    holds summary.json "$1 - ($2) | fabs <= $3"
}

# ends NAME LOW HIGH TOLERANCE: of the first coverage.
ends() {
    near ".parameters.$1.shortest[0][0]" "$2" "$4"
    near ".parameters.$1.shortest[0][1]" "$3" "$4"
}

warns() {
    holds summary.json "any(.warnings[]; .code == \"$1\")"
}

SUM='{target: {type: formula, parameters: {a: {prior: "normal(1, 3)"}, b: {prior: "normal(a, 4)"}}},
      derived: {total: a + 2 * b, gap: b - a}}'

# The published ends are those of a single run, so each tolerance has room for its error too.
@test "the mass calibration, whose first-order sd is too small" {
    example mass_calibration --set M=20000 --set convergence.digits=1
    meets 'converged | mean("excess"; 1.234) | sd("excess"; 0.07548; 4)'
    ends excess 1.0834 1.3825 0.004
    near .budget.excess.first_order_sd 0.05385 0.0003
    near .budget.excess.inputs.reference.sensitivity 1 1e-6
    near .budget.excess.inputs.difference.contribution 0.02 0.0002
    holds summary.json '.budget.excess.agrees == false and .jump == "exact" and .M0 == 0'
    warns first_order_disagrees
}

@test "the comparison loss" {
    example comparison_loss
    meets 'converged | mean("loss"; 150) | sd("loss"; 120.52; 10) | correlation(0.9)'
    ends loss 12.6 397.5 2
}

@test "the gauge block" {
    example gauge_block --set M=20000
    meets 'converged | mean("excess"; 838) | sd("excess"; 35.81; 4) | sd("cycle"; 0.125 | sqrt; 1.5)'
    ends excess 745 932 4
}

@test "the impedance" {
    example impedance
    meets 'converged | mean("R"; 127.7322)'
    near '.derived_correlation[0][1]' -0.588 0.005
    near '.derived_correlation[2][0]' -0.485 0.005
    near '.derived_correlation[1][2]' 0.993 0.001
}

@test "truncated, dependent, heavy-tailed and whole priors are drawn exactly" {
    sample '{M: 4000, target: {type: formula, data: {m: [1, 2], S: [[1, 0.5], [0.5, 1]]}, parameters: {
        v: {size: 2, prior: "multi_student_t(10, m, S)"}, half: {prior: "normal(0, 1)", lower: 0},
        far: {prior: "exponential(1)", lower: 30}, wait: {prior: "uniform(0, half)"},
        k: {prior: "poisson(3)", type: int}, t: {prior: "triangular(0, 0, 3)", upper: 5},
        c: {prior: "curvilinear_trapezoid(-1, 1, 0.5)"}}}}'
    meets 'converged | sd("v[1]"; 1.25 | sqrt; 4) | correlation(0.5) | mean("half"; 0.79788)
        | mean("far"; 31) | mean("wait"; 0.39894) | mean("k"; 3) | mean("t"; 1)
        | sd("c"; 1 / 3 + 1 / 36 | sqrt; 2.5)'
    holds summary.json '.jump == "exact" and .warnings == [] and .parameters.k.ess_bulk == 64000'
}

@test "exact draws have the figures that their file has, and their log density" {
    sample "$SUM" --set M=2000 --set 'coverage=[68, 99]' --set 'quantiles=[0, 10, 50, 99.9]' \
        --set 'derived.wide=1 / a' --set 'output.export=[csv]'
    mhsample summary run/chains.csv --coverage 68,99 --quantiles 0,10,50,99.9 >file.json
    figures='.parameters | map_values({mean, sd, quantiles, shortest, shortest_95, Rhat})'
    diff <(jq "$figures" summary.json) <(jq "$figures" file.json)
    awk -F, 'NR > 1 { miss = $4 + log(24 * atan2(0, -1)) + (($5 - 1) / 3)^2 / 2 + ($8 / 4)^2 / 2
        if (miss * miss > 1e-20) exit 1 }' run/chains.csv
}

@test "a jump or a start asks for a Markov chain" {
    for key in jump=slice start=0; do
        sample "$SUM" --set "$key"
        meets 'converged | sd("b"; 5; 3)'
        holds summary.json '.jump != "exact" and .M0 == 1000'
    done
}

@test "a prior that is given impossible arguments is flagged" {
    sample '{M: auto, target: {type: formula, parameters: {s: {prior: "normal(1, 1)"}, x: {prior: "normal(0, s)"}}}}'
    meets flagged
    warns not_finite
}

@test "a covariance must be symmetric, but for rounding, in any units" {
    correlated() {
        sample "{target: {type: formula, data: {U: $1}, parameters: {x: {size: 2, prior: \"multi_normal([0, 0]', U)\"}}}}"
    }
    correlated '[[1e18, 5.000000000001e17], [5e17, 1e18]]'
    near '.covariance[0][1] / 1e18' 0.5 0.04
    run -2 correlated '[[1e-18, 5e-19], [-5e-19, 1e-18]]'
    contains "$output" 'must be symmetric'
}

@test "a linear budget of correlated inputs agrees, and is kept by summary, merge and resume" {
    sample "$SUM" --set budget=true --set N=32
    holds summary.json '.budget.total.agrees and .warnings == []'
    near .budget.total.inputs.b.sensitivity 2 1e-9
    near .budget.gap.inputs.a.sensitivity -1 1e-9
    near .budget.gap.inputs.a.contribution .parameters.a.sd 1e-9
    near .budget.total.first_order_sd .parameters.total.sd 1e-9
    near '.derived_covariance[0][1]' 32 1
    figures='{budget, derived_covariance, parameters}'
    jq "$figures" summary.json >whole
    mhsample summary run | jq "$figures" | diff - whole
    contains "$(mhsample summary run --format table)" 'they agree'
    echo "$SUM" >sum.yaml
    for k in 1 2; do mhsample sum.yaml -q -o parts --seed 1 --set budget=true --set N=32 --shard $k/2; done
    jq "$figures" parts/summary.json | diff - whole
    mhsample sum.yaml -q -o later --seed 1 --set N=32 --set M=700
    mhsample sum.yaml -q -o later --seed 1 --set N=32 --set budget=true --resume | jq "$figures" | diff - whole
}

@test "a budget goes through a program's transformed parameters" {
    sample '{budget: true, output: {columns: none}, derived: {y: 5 * cube}, target: {type: stan, code:
        "parameters { real x; } transformed parameters { real cube = x^3; } model { x ~ normal(2, 0.01); }"}}'
    near .budget.y.inputs.x.sensitivity '15 * .parameters.x.mean * .parameters.x.mean' 1e-7
}

@test "a budget's columns line up under a name that is not ASCII" {
    sample '{budget: true, derived: {ΔΩ: 2 * x}, target: {type: formula, parameters: {x: {prior: "normal(0, 1)"}}}}'
    mhsample summary run --format table | grep -A1 '^budget of' | jq -Rn '[inputs | length]' >widths.json
    holds widths.json 'length == 2 and .[0] == .[1]'
}

@test "a sensitivity is not lost in the rounding of a large result, nor made up at a step" {
    sample '{budget: true, derived: {f: 1e7 * (1 + d) + x / 1e6, step: "1e7 + (x < 1) / 1e3"}, target: {type: formula,
        parameters: {d: {prior: "normal(0, 2e-15)"}, x: {prior: "normal(0, 0.5)"}}}}'
    near .budget.f.inputs.d.sensitivity 1e7 1
    near .budget.f.inputs.x.sensitivity 1e-6 1e-12
    near .budget.step.inputs.x.sensitivity 0 0
}

@test "a run ends at once, and says why, if NaNs rule out what it waits for" {
    sample '{M: auto, convergence: {digits: 1}, derived: {root: sqrt(x)},
        target: {type: formula, parameters: {x: {prior: "normal(1, 1)"}}}}'
    holds summary.json '.M == 100 and (.converged | not) and [.warnings[].code] == ["not_finite", "too_few_digits"]'
    holds summary.json '.warnings[1].message | contains("no run can meet")'
    sample '{M: auto, target: {type: formula, parameters: {s: {prior: "normal(1, 1)"}, x: {prior: "normal(0, s)"}}}}'
    holds summary.json '.M == 100 and (.converged | not) and [.warnings[].code] == ["not_finite"]'
}

# The sd of total is 12.04, so its tolerance is 0.5. That of gap is 4, and its tolerance 0.05.
@test "digits keep a run going until the derived values are good, with any sampler" {
    for jump in auto slice; do
        sample "$SUM" --set M=auto --set convergence.digits=2 --set 'coverage=[95]' --set jump=$jump
        meets converged
        holds summary.json '.draws > 30000 and .parameters.a.numerical_tolerance == null and
            (.parameters.gap | .numerical_tolerance == 0.05 and .numerical_error <= 0.05)'
        ends gap -7.84 7.84 0.1
    done
    sample "$SUM" --set convergence.digits=3
    meets flagged
    warns too_few_digits
}

@test "asking for digits on resuming gives a run that has them" {
    sample "$SUM" --set M=auto
    mhsample run - -q -o run --resume --set M=auto --set convergence.digits=2 <<<"$SUM" >summary.json
    holds summary.json '.converged and .draws > 30000'
}

@test "coverage weighs rows, and is in the table and the report" {
    printf '%s\n' x,.log_weight 0,-9 1,-9 2,0.1 3,0 10,-9 20,-9 >weighted.csv
    mhsample summary weighted.csv --coverage 90 -q >summary.json
    holds summary.json '.coverage == [90] and .parameters.x.shortest == [[2, 3]]'
    contains "$(mhsample summary weighted.csv --coverage 90 -q --format table)" 'shortest 90%'
    mhsample report weighted.csv --coverage 90 -o page.html
    grep -q '<th>shortest 90%' page.html
}

@test "an interval that is little more than the range of the draws is warned of" {
    sample "$SUM" --set M=100 --set 'coverage=[99.9, 95]'
    holds summary.json '.warnings[0] | .code == "too_few_draws" and (.message | contains("10000 draws"))'
    sample "$SUM" --set M=625 --set 'coverage=[99.9, 95]'
    holds summary.json '.warnings == []'
}

@test "bad settings are refused" {
    for pair in 'coverage=0.95|in percent' 'coverage=[100]|below 100' 'convergence.digits=0|digits' \
        'derived=null|the spec has no' 'target.parameters.a.prior=triangular(0, 3, 2)|must rise'; do
        run -2 mhsample check - --set budget=true --set "${pair%|*}" <<<"$SUM"
        contains "$output" "${pair#*|}"
    done
    run -2 mhsample summary "$ROOT/data/product.csv" --coverage 95,x
    contains "$output" "--coverage has 'x'"
}

# mode PARAMETERS LOGP [OPTION...]
mode() {
    sample "{M: 20, target: {type: formula, parameters: $1, logp: '$2'}}" "${@:3}"
}

@test "the declared mode has no Jacobian, under bounds or a simplex" {
    mode '{x: {lower: 0}, y: {upper: 0}}' 'normal_lpdf(x | 3, 1) + gamma_lpdf(-y | 5, 2)'
    near .mode.x 3.303 0.001
    near .mode_declared.x 3 1e-9
    near .mode_declared.y -2 1e-9
    near '.mode_declared_covariance[1][1]' 1 1e-6
    sample '{M: 20, target: {type: stan, code: "parameters { simplex[3] p; } model { p ~ dirichlet([3, 4, 6]); }"}}'
    near '.mode_declared["p[2]"]' 0.3 1e-5
    near '.mode_declared_covariance[0][2]' -0.01 1e-5
}

@test "a mode that is left out has its reason" {
    for logp in '-x' '-abs(x - 2)'; do
        mode '{x: {lower: 0}}' "$logp"
        holds summary.json '.mode_declared == null and (.mode_declared_omitted | test("on a bound, a cusp"))'
    done
    mode '[x, y]' '-(x + y)^2' --set start=1
    holds summary.json '.mode_declared == null and (.mode_omitted | test("no smooth maximum"))'
    mode '{x: {lower: 0, size: 60}}' 'gamma_lpdf(x | 3, 1)'
    holds summary.json '.mode_declared_omitted | test("thorough")'
    mode '{x: {lower: 0, size: 60}}' 'gamma_lpdf(x | 3, 1)' --set search=thorough
    near '.mode_declared["x[60]"]' 2 1e-9
}

# The data lie on the curve, so the least squares are its own coefficients.
@test "a fit of three decays reaches its last digits, in the order of its start" {
    jq -n '[range(30) / 20] | {t: ., y: map(0.3 * (-1.5 * . | exp) + (-4 * . | exp) + 2 * (-7 * . | exp))}' >data.json
    mode '[a, b, c, p, q, r]' 'normal_lpdf(y | a * exp(-p * t) + b * exp(-q * t) + c * exp(-r * t), 1e-6)' \
        --set target.data=data.json --set 'start=[1, 1, 1, 1, 5, 10]'
    holds summary.json '[[.mode_declared[]], [0.3, 1, 2, 1.5, 4, 7]] | transpose | all(.[0] / .[1] - 1 | fabs < 1e-8)'
}

@test "check gives the density of each exact start" {
    mhsample check - >check.json <<<'target: {type: formula, parameters: {x: {prior: "exponential(1)"},
        y: {prior: "exponential(1)"}}}'
    holds check.json '[.start, .log_density] | transpose | all((.[0] | add) + .[1] | fabs < 1e-12)'
}
