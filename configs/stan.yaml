# Your own model in Stan's language: failure rates of ten pumps
# The exact mean of beta is 2.397.
target:
  type: stan
  data:                         # or a JSON or CSV file
    N: 10
    failures: [5, 1, 5, 14, 3, 19, 1, 1, 4, 22]
    time: [94, 16, 63, 126, 5, 31, 1, 1, 2, 10]
  code: |                       # or file: pumps.stan
    data {
      int<lower=0> N;
      array[N] int<lower=0> failures;
      vector<lower=0>[N] time;
    }
    parameters {
      vector<lower=0>[N] lambda;
      real<lower=0> beta;
    }
    model {
      beta ~ gamma(0.01, 1);
      lambda ~ gamma(1.8, beta);
      failures ~ poisson(lambda .* time);
    }
    generated quantities {
      real new_pump = gamma_rng(1.8, beta);
    }
M: auto
seed: 1
