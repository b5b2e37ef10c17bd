// The readings enter by their mean. A lower bound of zero makes Stan sample in logs.
data {
  real mean_y;
  real sd_of_mean;
}
parameters {
  real<lower=0> alpha;
  real<lower=0> delta;
}
model {
  alpha ~ gamma(2.5, 2.5);
  delta ~ gamma(5, 0.05);
  mean_y ~ normal(alpha * delta, sd_of_mean);
}
