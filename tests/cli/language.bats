#!/usr/bin/env bats
# Stan programs with tuples, with included files, and without parameters.

load common
load exact

@test "tuples are read from JSON, started, sampled, exported and read back" {
    cat >model.stan <<'END'
data { array[2] tuple(real, tuple(vector[2], real<lower=0>)) prior; }
parameters { array[2] tuple(real, vector[2]) a; }
model {
  for (i in 1:2) {
    a[i].1 ~ normal(prior[i].1, 1);
    a[i].2 ~ normal(prior[i].2.1, prior[i].2.2);
  }
}
END
    cat >data.json <<'END'
{"prior": [{"1": 10, "2": {"1": [1, 2], "2": 0.5}},
           {"2": {"2": 2, "1": [3, 4]}, "1": 20}]}
END
    mhsample model.stan --data data.json -o out --seed 1 --set 'output.export=[csv,stan]' \
        --set output.burn_in=true --set 'start={a: [{1: 5, 2: [6, 7]}, {1: 8, 2: 9}]}' >summary.json
    meets 'converged | mean("a[1]:1"; 10) | mean("a[2]:1"; 20) | mean("a[2]:2[1]"; 3)'
    contains "$(sed -n 2p out/chains.csv)" ",5,8,6,7,9,9"
    mhsample summary out/stan/chain-*.csv >summary.json
    meets 'mean("a[1]:2[2]"; 2) | mean("a[2]:1"; 20)'

    sed -i 's/"2": 2,/"2": -2,/' data.json
    run -2 mhsample model.stan --data data.json
    contains "$output" "data.json:2:24: error: prior[2]:2:2 is -2; it must be at least 0"
    sed -i 's/, "1": 20//' data.json
    run -2 mhsample model.stan --data data.json
    contains "$output" "data.json:2:12: error: this tuple of 'prior' has no member \"1\""
}

# A program whose mean is 3, with a file beside it and two in a library.
write_included() {
    mkdir -p project/parts library
    printf 'functions {\n  #include "shift.stan" // of the library\n}\n#include parts/rest.stan\n' \
        >project/model.stan
    printf 'parameters { real x; }\nmodel {\n#include <prior.stan>\n}\n' >project/parts/rest.stan
    echo 'x ~ normal(shift(1), 1);' >project/parts/prior.stan
    printf '#include /two.stan\nreal shift(real x) { return x + two(); }\n' >library/shift.stan
    printf 'real two() { return 2; } # includes no line end' >library/two.stan
    echo '{target: {type: stan, file: model.stan, include_paths: ../library}, seed: 1, M: 600}' \
        >project/spec.yaml
}

@test "included files are found, and count by their content when a run is resumed" {
    write_included
    mhsample run project/spec.yaml -o out >summary.json
    meets 'mean("x"; 3)'
    mkdir moved
    mv project library moved
    mhsample run moved/project/spec.yaml -o out --resume --set M=700 >summary.json
    holds summary.json '.M == 700'
    sed -i 's/return 2/return 4/' moved/library/two.stan
    run -2 mhsample run moved/project/spec.yaml -o out --resume --set M=800
    contains "$output" "the content of included file 2 (/two.stan) has changed"
}

@test "code in a spec includes from the spec's directory, and its resolved spec runs anywhere" {
    mkdir project
    echo 'model { x ~ normal(5, 1); }' >project/model.stan
    printf 'target:\n  type: stan\n  code: |\n    parameters { real x; }\n    #include model.stan\n' \
        >project/spec.yaml
    mhsample run project/spec.yaml -o out --seed 1 --set M=300 >/dev/null
    mhsample run out/spec.yaml -o again >/dev/null
    cmp out/chains.csv again/chains.csv
}

@test "a mistake, a missing file and a cycle are placed in the included file" {
    write_included
    echo 'x ~ normal(shift(y), 1);' >project/parts/prior.stan
    run -2 mhsample check project/spec.yaml
    contains "$output" "parts/prior.stan:1:18: error: unknown variable 'y'"
    echo '#include rest.stan' >project/parts/prior.stan
    run -2 mhsample check project/spec.yaml
    contains "$output" "parts/prior.stan:1:1: error: 'rest.stan' would include itself"
    contains "$output" "parts/rest.stan:3:1: note: included from here"
    rm library/two.stan
    run -2 mhsample check project/spec.yaml
    contains "$output" "shift.stan:1:1: error: there is no file '/two.stan' in"
}

@test "an included file is never written over" {
    mkdir out
    echo 'model { x ~ normal(0, 1); }' | tee kept >out/chains.csv
    printf 'parameters { real x; }\n#include out/chains.csv\n' >model.stan
    run -2 mhsample model.stan -o out --force
    cmp kept out/chains.csv
}

write_simulation() {
    cat >model.stan <<'END'
transformed data { real rate = 2; }
model { target += 3; }
generated quantities {
  real wait = exponential_rng(rate);
  int rare = bernoulli_rng(0.002), same = 7, tries = 1;
  while (bernoulli_rng(0.5)) tries += 1;
}
END
}

@test "a program with no parameters is drawn exactly, with no burn-in and no warning" {
    write_simulation
    mhsample model.stan -o out --seed 1 --set 'derived.twice=2*wait' --set 'output.export=[csv,report]' \
        >summary.json
    meets 'converged | mean("wait"; 0.5) | mean("tries"; 2) | mean("twice"; 1)'
    holds summary.json '.jump == "exact" and .M0 == 0 and .warnings == [] and .draws == .M * .N'
    [ "$(cut -d, -f4 out/chains.csv | sort -u | xargs)" = "3 lp__" ]
    contains "$(cat out/report.html)" "exact and independent"
    mhsample model.stan -o short --set M=10 --set N=4 >summary.json
    holds summary.json '.draws == 40 and (.converged | not) and [.warnings[].code] == ["low_ess"]'
    run -2 mhsample model.stan --set jump=hmc
    contains "$output" "leave 'jump' out"
    run -2 mhsample model.stan --set output.columns=none
    contains "$output" "nothing to store"
}

@test "exact draws are the same when resumed, divided or on other threads" {
    write_simulation
    sed -i /while/d model.stan
    local same=(model.stan --seed 1 --set N=40)
    mhsample "${same[@]}" --set M=60 -o whole --threads 1 >/dev/null
    mhsample "${same[@]}" --set M=20 -o resumed --threads 3 >/dev/null
    mhsample "${same[@]}" --set M=60 -o resumed --resume >/dev/null
    cmp whole/chains.npy resumed/chains.npy
    mhsample "${same[@]}" --set M=60 -o divided --shard 1/2 >/dev/null
    mhsample "${same[@]}" --set M=60 -o divided --shard 2/2 >/dev/null
    cmp whole/chains.npy divided/chains.npy
}

# Dirichlet means, and a normal that is held to sums of 0: its variance is (1 - 1/2) (1 - 1/3).
@test "matrices constrained by lines, and _jacobian functions, give their exact means" {
    cat >model.stan <<'END'
functions {
  real above_jacobian(real y, real bound) { jacobian += y; return bound + exp(y); }
}
parameters {
  row_stochastic_matrix[2, 3] rows;
  column_stochastic_matrix[3, 2] columns;
  sum_to_zero_matrix[2, 3] zero;
  vector[3] free;
}
transformed parameters {
  vector[3] share = simplex_jacobian(free[:2]);
  real rate = above_jacobian(free[3], 0), spread = zero[2, 3]^2;
}
model {
  rows[2] ~ dirichlet([1, 2, 5]);
  columns[:, 1] ~ dirichlet([1, 3, 6]');
  to_vector(zero) ~ std_normal();
  share ~ dirichlet([2, 2, 6]');
  rate ~ gamma(3, 2);
}
END
    mhsample model.stan --seed 1 >summary.json
    meets 'converged | mean("rows[1,1]"; 1 / 3) | mean("rows[2,3]"; 0.625) | mean("spread"; 1 / 3)'
    meets 'mean("columns[2,1]"; 0.3) | mean("share[3]"; 0.6) | mean("rate"; 1.5)'
}
