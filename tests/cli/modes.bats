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

# warns CODE...: exactly those warnings.
warns() {
    holds summary.json "[.warnings[].code] == $(jq -nc '$ARGS.positional' --args "$@")"
}

# Of the mode nearest to that value of the first parameter, within 5 standard errors.
weighs() {
    meets "(.parameters | keys_unsorted[0]) as \$name | effective(\$name) as \$draws
           | within(\"a weight\"; .modes | min_by(.point[\$name] - ($1) | fabs) | .weight; $2;
                    $2 * (1 - $2) / \$draws | sqrt; 0)"
}

@test "a second mode in a box of 20 dimensions is found, though it is narrower" {
    local first='-dot_self(x + 2) / 2' second='-dot_self((x - 5.5) / 0.7) / 2 - 20 * log(0.7)'
    formula "log_mix(2.0 / 3, $first, $second)" '{x: {size: 20, lower: -10, upper: 10}}'
    meets 'converged | mean("x[1]"; 0.5) | mean("x[20]"; 0.5)'
    weighs 5.5 '1 / 3'
    holds summary.json '.modes | length == 2 and (map(.approximate_weight) | add - 1 | fabs) < 1e-9'
}

@test "a narrow peak is found in a wide box, and within a prior" {
    local wide='-(a^2 + b^2) / 200 - log(100)' narrow='-((a - 70)^2 + (b + 55)^2) / 0.02 - log(0.01)'
    formula "log_mix(0.5, $wide, $narrow)" \
        '{a: {lower: -100, upper: 100}, b: {lower: -100, upper: 100}}'
    meets 'converged | mean("a"; 35) | mean("b"; -27.5)'
    # Each mode is 2 prior sds out, and the likelihood's are equal and far narrower than the prior.
    local likelihood='log_sum_exp(-((a - 2e4)^2 + b^2) / 2, -((a + 2e4)^2 + b^2) / 0.08 - log(0.04))'
    formula "$likelihood" '{a: {prior: "normal(0, 1e4)"}, b: {prior: "normal(0, 1e4)"}}'
    weighs 2e4 0.5
    sample "{type: stan, code: 'parameters { real a; real b; simplex[2] s; }
             model { a ~ normal(0, 1e4); b ~ normal(0, 1e4); target += $likelihood; }'}"
    weighs 2e4 0.5
}

@test "the table and the report give each mode's weight" {
    formula "$TWO" '[x]' --set 'output.export=[report]'
    weighs 20 0.7
    local line
    line=$(jq -r '.modes[0].weight * 100' summary.json | xargs printf '%.1f%% at x = 20.00')
    contains "$(mhsample summary run --format table)" "$line"
    contains "$(cat run/report.html)" "$line"
    sample normal
    holds summary.json 'has("modes") | not'
}

# mixture K EXTRA: K clusters of 1, 2, ... points, at 10, 20, ..., so far apart that each component
# has one to itself. With flat priors its mean is then normal, and the weights are Dirichlet.
mixture() {
    local y
    y=$(jq -nc "[range(1; $1 + 1) as \$k | range(4 * \$k) | 10 * \$k]")
    cat >mixture.stan <<END
data { int K; int N; vector[N] y; }
parameters { simplex[K] w; vector<lower=0, upper=10 * K + 10>[K] mu; }
model { for (n in 1:N) target += log_sum_exp(log(w) - square(y[n] - mu) / 2); ${2:-} }
END
    echo "{type: stan, file: '$PWD/mixture.stan', data: {K: $1, N: $((2 * $1 * ($1 + 1))), y: $y}}"
}

@test "the draws cover every order of a mixture's labels" {
    sample "$(mixture 5)" --set M=auto --set 'derived={least: min(mu), first: "mu[1] < mu[2] && mu[2] < mu[3]"}'
    meets 'converged | mean("mu[1]"; 30) | mean("mu[5]"; 30) | mean("w[3]"; 0.2)
           | mean("least"; 10) | sd("least"; 0.5; 3) | mean("first"; 1 / 6)'
    holds summary.json '.modes_found == 120 and .modes[0].copies == 120'
    warns label_switching
    contains "$(jq -r '.warnings[0].message' summary.json)" 'w[1] with w[2] and mu[1] with mu[2]'
}

@test "orders of the labels do not depend on threads, thinning or a stop" {
    local target
    target=$(mixture 3)
    sample "$target" --set M=200 --set M0=100 --set N=32 --threads 2
    mv run whole
    sample "$target" --set M=150 --set M0=100 --set N=32 --threads 1
    mhsample run run/spec.yaml -o run --resume --set M=200 -q >/dev/null
    cmp run/chains.npy whole/chains.npy
}

@test "chains that keep to their own orders of the labels are not converged" {
    sample "$(mixture 3)" --set jump=hmc --set M=400
    meets 'flagged'
    holds summary.json '.modes_found == 6'
    sample "$(mixture 3)" --set jump=hmc --set M=400 --set start=map
    warns label_switching unexplored
    sample "$(mixture 5)" --set start=random --set M=200
    holds summary.json '[.warnings[].code] | contains(["unexplored", "many_modes"])'
}

@test "labels whose priors differ give modes of unequal weight" {
    # The label 1 goes to the cluster at 10 k with odds of exp(-k).
    sample "$(mixture 3 'target += -mu[1] / 10;')" --set M=auto --set 'derived={low: "mu[1] < 15"}'
    meets 'converged | mean("low"; 1 / (1 + (-1 | exp) + (-2 | exp)))'
    holds summary.json 'any(.warnings[]; .code == "label_switching")'
}

@test "labels are found in names that end in digits, and in names that give no clue" {
    local name
    for name in 'm1 m2' 'left right'; do
        local a=${name% *} b=${name#* }
        formula "log_sum_exp(30 * log(p) + 10 * log1m(p) - 2 * (($a - 5)^2 + ($b + 3)^2),
                             10 * log(p) + 30 * log1m(p) - 2 * (($b - 5)^2 + ($a + 3)^2))" \
            "{$a: {}, $b: {}, p: {lower: 0, upper: 1}}"
        meets "converged | mean(\"$a\"; 1) | mean(\"p\"; 0.5)"
        contains "$(jq -r '.warnings[0].message' summary.json)" "$a with $b and p with 1 - p"
    done
}

@test "parameters that are exchangeable but have one mode give no warning" {
    formula 'student_t_lpdf(x | 9, 2, 1)' '{x: {size: 3}}'
    warns
}

@test "more modes than the search keeps bar the verdict, unless they are light or easily crossed" {
    local box='{a: {lower: -20.5, upper: 20.5}, b: {lower: -19.5, upper: 19.5}}'
    local grid='(cos(2 * pi() * a) + cos(2 * pi() * b))'
    formula "40 * $grid" "$box" --set M=400
    holds summary.json '[.warnings[].code] | contains(["unexplored", "many_modes"])'
    formula "0.5 * $grid" "$box"
    meets 'converged | mean("a"; 0)'
    warns many_modes
    formula "40 * $grid - 12 * fmin(a^2 + b^2, 1.5)" "$box"
    meets 'converged'
    warns
}

@test "a symmetry that fails only in a far tail is seen by the draws" {
    local both='log_sum_exp(student_t_lpdf(x | 2, [-500, 300]'"''"', 1), student_t_lpdf(x | 2, [300, -500]'"''"', 1))'
    formula "$both - 9 * (abs(x[1] - 300) > 5 && x[1] > 0)" '{x: {size: 2, lower: -999, upper: 999}}'
    warns label_switching unexplored
    contains "$(jq -r '.warnings[1].message' summary.json)" 'does depend on the order'
}

@test "tuning loses none of six modes in 40 dimensions" {
    local terms seed
    terms=$(jq -nr '[range(1; 7) | "-2 * dot_self(x - 7 * sin(\(.) * linspaced_vector(40, 1, 40)))"] | join(", ")')
    for seed in 1 2 3; do
        formula "log_sum_exp([$terms])" '{x: {size: 40, lower: -10, upper: 10}}' --set M=auto --seed "$seed"
        meets 'converged'
        holds summary.json '.modes | length == 6 and all(.weight - 1 / 6 | fabs < 0.08)'
    done
}
