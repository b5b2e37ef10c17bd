# One evaluation shared among threads.

load common
load runs

# unchanged_by_threads ARGUMENT...: whole on one thread, whole on five, and resumed on three.
unchanged_by_threads() {
    local common=("$@" --quiet --seed 1 --set N=4 --set M0=100)
    mhsample "${common[@]}" --set M=200 --threads 1 -o one >one.json 2>one.log
    mhsample "${common[@]}" --set M=200 --threads 5 -o five >/dev/null 2>&1
    same_draws one five
    mhsample "${common[@]}" --set M=150 --threads 2 -o resumed >/dev/null 2>&1
    mhsample "${common[@]}" --set M=200 --threads 3 -o resumed --resume >/dev/null 2>&1
    same_draws one resumed
}

@test "a long sum gives the same draws on any threads, by each precision and with bounds" {
    cat >groups.stan <<'END'
transformed data {
  array[2000] int group, y;
  for (n in 1:2000) { group[n] = 1 + n * n % 40; y[n] = n % 3 == 0; }
}
parameters { real a; real<lower=0> s; vector[40] z; }
model {
  s ~ std_normal();
  z ~ std_normal();
  for (n in 1:2000) y[n] ~ bernoulli_logit(a * sin(n) + s * z[group[n]]);
}
END
    unchanged_by_threads groups.stan --set jump=hmc
}

@test "a built-in regression of many rows has its exact mode, and the same draws on any threads" {
    # The odds are 1 to 3 where x is 0 and 3 to 1 where it is 1. No two rows are quite equal.
    awk 'BEGIN { print "y,x"; for (n = 0; n < 4000; n++)
        printf "%d,%.12f\n", (n % 8 == 0 || n % 8 > 4), (n % 8 > 3) + n * 1e-10 }' >rows.csv
    echo 'target: {type: logistic_regression, data: rows.csv, predictors: [x]}' >spec.yaml
    unchanged_by_threads spec.yaml
    holds one.json '.mode_declared | [.[]] | (.[0] + (3 | log) | fabs) < 1e-4 and
        (.[1] - (9 | log) | fabs) < 1e-4'
}

@test "large matrices give the same draws when each chain has a thread" {
    cat >process.stan <<'END'
transformed data { array[60] real x; vector[60] y; for (n in 1:60) { x[n] = n; y[n] = sin(n); } }
parameters { real<lower=0.5, upper=3> rho; real<lower=0.1, upper=1> noise; }
model { y ~ multi_normal(zeros_vector(60), add_diag(gp_exp_quad_cov(x, 1, rho), noise)); }
END
    unchanged_by_threads process.stan
}

@test "many threads leave room for the work under ulimit -v" {
    [ -z "${MH_SANITIZED:-}" ] || skip "a sanitiser reserves terabytes"
    cat >long.stan <<'END'
parameters { real a; }
model { for (n in 1:20000) target += -square(sin(a + n)) / 1000; a ~ std_normal(); }
END
    local common=(long.stan --quiet --seed 1 --set N=2 --set M0=5 --set M=10 --set search=off)
    mhsample "${common[@]}" --threads 1 -o one >/dev/null 2>&1
    (ulimit -v 200000 && mhsample "${common[@]}" --threads 64 -o many >/dev/null)
    same_draws one many
}
