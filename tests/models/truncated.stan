// Vectorised and discrete truncation, with an end that is a parameter.
data {
  int N;
  vector[N] y;
  array[N] int count;
}
parameters {
  real mu;
  real<lower=max(y)> top;
  real<lower=0> rate;
}
model {
  y ~ normal(mu, 1.5) T[-4, top];
  count ~ poisson(rate) T[1, 12];
  count[1] ~ poisson(rate) T[1, ];
  mu ~ logistic(0, 2) T[, 10];
  top ~ normal(0, 5);
}
