// Counts driven by a Gaussian process.
data {
  int N;
  array[N] real x;
  array[N] int y;
}
parameters {
  real<lower=0> reach, height;
  vector[N] z;
}
model {
  matrix[N, N] K = add_diag(gp_exp_quad_cov(x, height, reach), 1e-3);
  reach ~ inv_gamma(5, 5);
  height ~ std_normal();
  z ~ std_normal();
  y ~ poisson_log(cholesky_decompose(K) * z);
}
