// In the older syntax, which Debian's Stan needs.
data {
  int<lower=1> N;
  real x[N];
  vector[N] y;
}
parameters {
  real<lower=0> height;
  real<lower=0> length_scale;
  real<lower=0> sigma;
}
model {
  matrix[N, N] K = cov_exp_quad(x, height, length_scale);
  real noise = square(sigma);
  for (n in 1:N) K[n, n] += noise;
  height ~ normal(0, 1);
  length_scale ~ inv_gamma(5, 5);
  sigma ~ normal(0, 1);
  y ~ multi_normal_cholesky(rep_vector(0, N), cholesky_decompose(K));
}
