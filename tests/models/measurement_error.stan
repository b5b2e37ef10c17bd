// A predictor that is seen with noise, and responses of which some are missing.
data {
  int N, N_seen, N_missing;
  array[N_seen] int at_seen;
  array[N_missing] int at_missing;
  vector[N] x_noisy;
  vector[N_seen] y_seen;
}
parameters {
  vector[N] x;
  vector[N_missing] y_missing;
  real a, b;
  real<lower=0> sigma;
}
transformed parameters {
  vector[N] y;
  y[at_seen] = y_seen;
  y[at_missing] = y_missing;
}
model {
  x ~ std_normal();
  x_noisy ~ normal(x, 0.3);
  y ~ normal(a + b * x, sigma);
  [a, b] ~ normal(0, 3);
  sigma ~ lognormal(0, 1);
}
