#!/usr/bin/env bats
# Stan programs, formulas and derived values, from the spec to the summary.

load common
load exact

@test "the formula example gives the exact means, and stores the declared density" {
    mhsample example formula | mhsample run - -o out >summary.json
    meets 'converged | mean("mu"; 74.73) | mean("sigma"; 0.86005)'
    awk -F, 'NR == FNR { if (FNR > 1) y[++n] = $1; next }
        FNR > 1 && FNR < 1500 {
            lp = -(n + 1) * log($6) - n / 2 * log(8 * atan2(1, 1))
            for (i = 1; i <= n; i++) lp -= ((y[i] - $5) / $6)^2 / 2
            if (((lp - $4) / lp)^2 > 1e-20 || $7 != ($5 > 75)) exit 1
        }' "$ROOT/data/product.csv" out/chains.csv
}

@test "the Stan example gives the exact means" {
    mhsample example stan | mhsample run - >summary.json
    meets pumps_posterior
    holds summary.json '.parameters | has("new_pump")'
}

# Order statistics of normals, a Dirichlet, a triangle and a shifted normal.
@test "constrained types are sampled with their Jacobians" {
    cat >model.stan <<'END'
parameters {
  ordered[2] pair;
  simplex[3] share;
  real<lower=0, upper=1> a;
  real<lower=0, upper=1 - a> b;
  real<offset=a, multiplier=a + 1> shifted;
}
model {
  pair ~ std_normal();
  share ~ dirichlet([1, 2, 3]');
  shifted ~ normal(4, 1);
}
END
    mhsample run - <<<'{target: {type: stan, file: model.stan}, seed: 1}' >summary.json
    meets 'converged | mean("pair[2]"; 0.56419) | mean("share[1]"; 1 / 6) | mean("share[3]"; 0.5)
        | mean("a"; 1 / 3) | mean("b"; 1 / 3) | mean("shifted"; 4)'
}

@test "generated quantities do not disturb the chain" {
    program='parameters { real x; } model { x ~ normal(0, 1); }'
    echo "$program" >plain.stan
    echo "$program generated quantities { real y = normal_rng(x, 1); }" >drawing.stan
    for name in plain drawing; do
        mhsample run - --quiet -o $name >/dev/null <<END
{target: {type: stan, file: $name.stan}, jump: {type: gaussian_random_walk, sd: 2},
 M: 200, N: 4, start: 0, seed: 1}
END
    done
    cut -d, -f1-5 drawing/chains.csv | cmp - plain/chains.csv
    [[ $(head -n 1 drawing/chains.csv) == *,x,y ]]
}

# The means are those of a half normal, a Poisson without its zeros, and a compound Poisson sum.
@test "generated quantities may loop on their draws, with the same result on any threads" {
    cat >model.stan <<'END'
parameters { real x; }
model { x ~ normal(0, 1); }
generated quantities {
  real folded = normal_rng(0, 1);
  int count = 0;
  real total = 0;
  while (folded < 0) folded = normal_rng(0, 1);
  while (count == 0) count = poisson_rng(1);
  int claims = poisson_rng(3);
  for (i in 1:claims) total += gamma_rng(1, 2);
}
END
    echo '{target: {type: stan, file: model.stan}, M: 400, N: 20, seed: 1}' >spec.yaml
    mhsample run spec.yaml --threads 1 -o one >summary.json
    meets 'mean("folded"; 0.797885) | mean("count"; 1.581977) | mean("total"; 1.5)'
    mhsample run spec.yaml --threads 3 -o three >/dev/null
    cmp one/chains.npy three/chains.npy
}

@test "a program saved with a byte-order mark and CRLF reads the same" {
    echo '{target: {type: stan, file: model.stan, data: data.json}, N: 2, seed: 1}' >spec.yaml
    cp "$ROOT/tests/models/old_syntax.json" data.json
    cp "$ROOT/tests/models/old_syntax.stan" model.stan
    mhsample check spec.yaml >clean.json
    { printf '\xef\xbb\xbf' && sed 's/$/\r/' "$ROOT/tests/models/old_syntax.stan"; } >model.stan
    mhsample check spec.yaml | cmp - clean.json
}

@test "an unsupported function is refused with its place and a caret, and nothing is written" {
    printf 'parameters { real x; }\nmodel {\n  target += dae_tol(f, 0, 1);\n}\n' >model.stan
    run -2 mhsample run - <<<'target: {type: stan, file: model.stan}'
    contains "${lines[0]}" "model.stan:3:13: error: the function 'dae_tol' is unknown"
    [[ ${lines[2]} == '              ^' && ! -e out ]]
}

@test "an error in inline code is placed in the spec" {
    printf 'target:\n  type: stan\n  code: |\n    parameters { real x; }\n    model { z ~ normal(0, 1); }\n' >spec.yaml
    run -2 mhsample check spec.yaml
    contains "$output" "spec.yaml:5:13: error: unknown variable 'z'"
    run -2 mhsample check spec.yaml --set target.file=model.stan
    contains "$output" "both file and code"
}

@test "check leaves the search of a very costly model to the run" {
    cat > process.stan <<'STAN'
transformed data { int n = 800; array[n] real x = linspaced_array(n, 1, n); }
parameters { real<lower=0> rho; }
model { target += -log_determinant_spd(gp_exponential_cov(x, 1, rho)) - rho; }
STAN
    run --separate-stderr mhsample check process.stan
    [ "$status" -eq 0 ]
    # shellcheck disable=SC2154
    contains "$stderr" "left to the run"
    jq -e '.start[0][0] as $rho | (.start | length) == 1 and
        (.log_density[0] + $rho + 799 * (1 - (-2 / $rho | exp) | log) | fabs) < 1e-8' <<< "$output"
    run --separate-stderr mhsample check process.stan --set N=2 --set 'start=[[1], [2]]'
    jq -e '.start == [[1], [2]]' <<< "$output"
}
