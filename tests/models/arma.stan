// ARMA(1, 1), with the errors built up by a recursion.
data {
  int<lower=1> T;
  array[T] real y;
}
parameters {
  real mu;
  real<lower=-1, upper=1> phi, theta;
  real<lower=0> sigma;
}
model {
  vector[T] error;
  error[1] = y[1] - mu - phi * mu;
  for (t in 2:T) {
    error[t] = y[t] - mu;
    error[t] -= phi * y[t - 1] + theta * error[t - 1];
  }
  profile("likelihood") {
    error ~ normal(0, sigma);
  }
  sigma ~ cauchy(0, 5);
}
