#!/usr/bin/env bats
# compare as a user meets it. tests/external/compare.bats holds its figures to R's.

load common

# fit NAME PRIOR-SD [OPTION]...: the mean of eight readings of sd 1.
fit() {
    mhsample run - -q -o "$1" "${@:3}" >/dev/null <<END
target:
  type: formula
  data: {y: [1.2, 0.3, 2.4, 1.9, 0.8, 1.6, 1.1, 2.0]}
  parameters: {mu: {prior: "normal(0, $2)"}}
  logp: normal_lpdf(y | mu, 1)
derived: {log_lik: -(y - mu) .^ 2 / 2 - log(2 * pi()) / 2}
M: 800
M0: 300
seed: 1
output: {export: []}
END
}

# table NAME...: 30 rows under those names. A column's numbers follow from the digits in its name.
table() {
    jq -nr '$ARGS.positional | @csv, (range(30) as $row | map(
        (gsub("[^0-9]"; "") | tonumber) as $n | -($row * $n | sin | . * .) - $n / 10) | @csv)' --args "$@"
}

@test "leave-one-out meets the exact predictions of a normal mean, the best first" {
    fit narrow 0.3
    fit wide 3
    mhsample compare narrow wide >out.json
    # shellcheck disable=SC2016
    holds out.json '
        def exact($sd): [1.2, 0.3, 2.4, 1.9, 0.8, 1.6, 1.1, 2.0] | add as $sum
            | (1 / (7 + 1 / $sd / $sd)) as $v
            | map(-(pow(. - $v * ($sum - .); 2) / (1 + $v) + (8 * (1 | atan) * (1 + $v) | log)) / 2) | add;
        .warnings == [] and (.models | map(.path) == ["wide", "narrow"]
        and (.[0].elpd_loo - exact(3) | fabs) < 0.05 and (.[1].elpd_loo - exact(0.3) | fabs) < 0.05
        and .[0].elpd_diff == 0 and (.[1].elpd_diff - .[1].elpd_loo + .[0].elpd_loo | fabs) < 1e-9
        and .[0].weight == 1 and .[0].observations == 8 and (.[0] | has("log_evidence") | not))'
    mhsample compare narrow wide --threads 3 | cmp - out.json
    run -0 mhsample compare narrow wide --format table
    [[ ${lines[1]} == 'model '*elpd_loo*k_max && ${lines[2]} == 'wide '*1.000* ]]
    mhsample compare wide --pointwise | jq -r '.models[0] | ., .pointwise | keys[]' >fields
    while read -r field; do grep -qw "$field" "$ROOT/man/mhsample-comparison.7"; done <fields
}

@test "observations are paired by their indices, in whatever order a file has them" {
    table 'll[1,1]' 'll[1,2]' 'll[1,10]' 'll[2,1]' ll_other7 >rows.csv
    table ll.2.1 ll.1.10 other3 ll.1.1 ll.1.2 >mixed.csv
    mhsample compare -q --log-lik ll rows.csv mixed.csv >out.json
    holds out.json '.models | all(.observations == 4 and .elpd_diff_se == 0 and .weight == 0.5)'
}

@test "what cannot be compared is refused, with the reason" {
    table log_lik.1 log_lik.2 >two.csv
    table log_lik.1 log_lik.2 log_lik.3 >three.csv
    table loglik.1 loglik.2 >misspelt.csv
    run -2 mhsample compare two.csv three.csv
    contains "$output" 'two.csv has 2 observations and three.csv has 3'
    run -2 mhsample compare two.csv misspelt.csv
    contains "$output" "misspelt.csv has no variable 'log_lik' (did you mean 'loglik'?)"
    sed '5s/,.*/,-inf/' two.csv >infinite.csv
    run -2 mhsample compare infinite.csv
    contains "$output" 'is NaN or infinite in a draw of infinite.csv'
    run -2 mhsample compare two.csv --burn-in 27
    contains "$output" 'two.csv has 3 draws a chain'
    awk '{ print $0 "," (NR > 1 ? -NR / 7 : ".log_weight") }' two.csv >weighted.csv
    run -2 mhsample compare weighted.csv
    contains "$output" 'unequal weights'
}

@test "an outlier, a sum and a run that has not converged are warned of" {
    fit outlier 3 --set 'target.data.y=[0, 0.5, 12]' --set 'derived.log_lik=-(y - mu) .^ 2 * 0.5'
    mhsample compare -q outlier >out.json
    holds out.json '.models[0].pareto_k_max > 0.7 and .warnings[0].code == "high_pareto_k"'
    fit short 3 --set M=303 --set thin=1 --set M0=297 --set 'derived.log_lik=normal_lpdf(y | mu, 1)'
    run -0 --separate-stderr mhsample compare short
    holds <(echo "$output") '["not_converged", "one_observation"] - [.warnings[].code] == []'
    # shellcheck disable=SC2154
    contains "$stderr" 'short: the run has not converged'
}
