// Prior and likelihood of each rate are joined into one gamma kernel.
data {
  int n;
  vector[n] y;
  vector[n] t;
}
transformed data {
  vector[n] power = y + 0.8;
}
parameters {
  vector<lower=0>[n] lambda;
  real<lower=0> beta;
}
model {
  beta ~ gamma(0.01 + 1.8 * n, 1);
  target += dot_product(power, log(lambda)) - dot_product(lambda, t + beta);
}
