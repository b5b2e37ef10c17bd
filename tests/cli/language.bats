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
    mhsample model.stan --data data.json -o out --seed 1 --set output.export=[csv,stan] \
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
