#!/usr/bin/env bats
# compare against R's loo, on the same draws.

load ../cli/common

@test "leave-one-out matches loo to 1e-6, for runs and for Stan's files" {
    cat >model.stan <<'END'
data { real nu, bend; }
transformed data {
  int N = 40;
  vector[N] x = linspaced_vector(N, -2, 2), y = x + 0.2 * x .* x + 0.6 * sin(37 * x .* x);
  y[N] += 3.5;
}
parameters { real a, b; real<lower=0> s; }
model { y ~ student_t(nu, a + b * x + bend * x .* x, s); s ~ exponential(1); }
generated quantities {
  vector[N] log_lik;
  for (i in 1:N) log_lik[i] = student_t_lpdf(y[i] | nu, a + b * x[i] + bend * x[i]^2, s);
}
END
    fit() {
        mhsample run - -q -o "$1" >/dev/null <<<"{target: {type: stan, file: model.stan, data: $2},
            jump: $3, N: $4, M: 1500, M0: 500, seed: 1, output: {export: stan}}"
    }
    fit thin '{nu: 200, bend: 0.5}' adaptive 4
    fit heavy '{nu: 3, bend: 0}' hmc 4
    fit lone '{nu: 8, bend: 0.45}' auto 1
    mhsample compare -q --pointwise thin/stan heavy/stan lone/stan >files.json
    mhsample compare -q --pointwise thin heavy lone >runs.json
    diff <(jq '.models[] | del(.path)' files.json) <(jq '.models[] | del(.path)' runs.json)
    holds runs.json '[.models[].pointwise.r_eff[]] | min < 0.2 and max > 0.7'
    jq -r '.models[] | .path as $model | paths(numbers) as $at
           | [$model, ($at | map(strings) | join(".")), getpath($at)] | @tsv' files.json >ours.tsv
    Rscript "$ROOT/tests/external/loo.R" ours.tsv thin/stan heavy/stan lone/stan
}
