// Weibull lifetimes: some seen, some censored on the right, and all truncated on the left.
data {
  int N;
  vector<lower=0>[N] time;
  array[N] int<lower=0, upper=1> seen;
  vector[N] x;
  real entry;
}
parameters {
  real<lower=0> shape;
  vector[2] b;
}
model {
  vector[N] scale = exp(b[1] + b[2] * x);
  shape ~ gamma(2, 1);
  for (i in 1:N) {
    if (seen[i]) {
      time[i] ~ weibull(shape, scale[i]) T[entry, ];
      continue;
    }
    target += weibull_lccdf(time[i] | shape, scale[i]) - log1m(weibull_cdf(entry | shape, scale[i]));
  }
}
