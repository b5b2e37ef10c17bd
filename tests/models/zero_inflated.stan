// A distribution of the program's own, with its generator.
functions {
  real zip_lpmf(int y, real zero, real rate) {
    if (y == 0)
      return log_sum_exp(bernoulli_lpmf(1 | zero), bernoulli_lpmf(0 | zero) + poisson_lupmf(0 | rate));
    return log1m(zero) + poisson_lupmf(y | rate);
  }
  int zip_rng(real zero, real rate) {
    if (bernoulli_rng(zero))
      return 0;
    return poisson_rng(rate);
  }
}
data {
  int N;
  array[N] int<lower=0> y;
}
parameters {
  real<lower=0, upper=1> zero;
  real<lower=0> rate;
}
model {
  for (count in y)
    count ~ zip(zero, rate);
  rate ~ gamma(2, 0.5);
}
generated quantities {
  int y_new = zip_rng(zero, rate);
}
