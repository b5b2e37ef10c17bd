// Varying intercepts by multiple indexing, non-centred by offset and multiplier.
data {
  int<lower=0> N, J;
  array[N] int<lower=1, upper=J> group;
  vector[N] x, y;
}
parameters {
  real mu, slope;
  real<lower=0> tau, sigma;
  vector<offset=mu, multiplier=tau>[J] level;
}
model {
  mu ~ normal(0, 5);
  tau ~ exponential(1);
  sigma ~ student_t(3, 0, 2.5);
  level ~ normal(mu, tau);
  y ~ normal(level[group] + slope * x, sigma);
}
generated quantities {
  array[N] real y_rep = normal_rng(level[group] + slope * x, sigma);
  int<lower=0, upper=1> rises = slope > 0;
}
