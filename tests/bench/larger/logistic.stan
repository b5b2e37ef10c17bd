// Each group has its own intercept and slope, non-centred, and each item its own difficulty.
data {
  int N, J, K;
  array[N] int<lower=1, upper=J> group;
  array[N] int<lower=1, upper=K> item;
  vector[N] x;
  array[N] int<lower=0, upper=1> y;
}
parameters {
  real intercept, slope;
  real<lower=0> sd_intercept, sd_slope, sd_item;
  vector[J] a, b;
  vector[K] c;
}
model {
  intercept ~ normal(0, 2);
  slope ~ normal(0, 2);
  [sd_intercept, sd_slope, sd_item] ~ std_normal();
  a ~ std_normal();
  b ~ std_normal();
  c ~ std_normal();
  y ~ bernoulli_logit(intercept + sd_intercept * a[group] + (slope + sd_slope * b[group]) .* x
                      + sd_item * c[item]);
}
