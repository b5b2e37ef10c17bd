// Counts in areas, over an intrinsic autoregression whose level is pinned softly.
data {
  int N, E;
  array[E] int<lower=1, upper=N> one, other;
  vector[N] x;
  array[N] int<lower=0> y;
}
parameters {
  real intercept, slope;
  real<lower=0> sd_field;
  vector[N] field;
}
model {
  intercept ~ normal(0, 5);
  slope ~ normal(0, 2);
  sd_field ~ std_normal();
  target += -dot_self(field[one] - field[other]) / 2;
  mean(field) ~ normal(0, 0.01);
  y ~ poisson_log(intercept + slope * x + sd_field * field);
}
