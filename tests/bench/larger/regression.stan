// A logistic regression.
data {
  int N, K;
  matrix[N, K] x;
  array[N] int<lower=0, upper=1> y;
}
parameters {
  real intercept;
  vector[K] slopes;
}
model {
  intercept ~ normal(0, 2);
  slopes ~ normal(0, 2);
  y ~ bernoulli_logit(intercept + x * slopes);
}
