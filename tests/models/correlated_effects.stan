// Varying intercepts and slopes with an LKJ prior, centred and non-centred.
data {
  int N, J;
  array[N] int group;
  matrix[N, 2] X;
  vector[N] y;
}
parameters {
  cholesky_factor_corr[2] L;
  vector<lower=0>[2] tau;
  matrix[2, J] z;
  array[J] vector[2] other;
}
transformed parameters {
  matrix[J, 2] effect = (diag_pre_multiply(tau, L) * z)';
}
model {
  L ~ lkj_corr_cholesky(2);
  tau ~ exponential(1);
  to_vector(z) ~ std_normal();
  other ~ multi_normal([0, 1]', quad_form_diag(multiply_lower_tri_self_transpose(L), tau));
  y ~ normal(rows_dot_product(effect[group], X), 0.8);
}
generated quantities {
  corr_matrix[2] Omega = tcrossprod(L);
}
