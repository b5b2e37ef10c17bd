# Dose and response, as it was written before Stan 2.10.
functions {
  real laplace_like_log(real y, real scale) {
    return -fabs(y) / scale - log(2 * scale);
  }
}
data {
  int<lower=0> N;
  int n[N];
  int r[N];
  real dose[N];
}
transformed data {
  real centred[N];
  for (i in 1:N)
    centred[i] <- dose[i] - mean(dose);
}
parameters {
  real alpha;
  real beta;
}
transformed parameters {
  real<lower=0,upper=1> p[N];
  for (i in 1:N)
    p[i] <- inv_logit(alpha + beta * centred[i]);
}
model {
  increment_log_prob(normal_log(alpha, 0, 1.0E1));
  beta ~ laplace_like(2);
  r ~ binomial(n, p);
}
